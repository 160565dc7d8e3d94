from second_init_leaks import Poly

poly = Poly(0, 1)
poly.__init__(2, 3)
del poly
