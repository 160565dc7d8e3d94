from coefficients_never_stored import Poly

print(Poly(3, 1).constant)
