"""Tell primes from composites: (x + a)^n = x^n + a holds modulo a prime n."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from modpoly import ModPoly


@contextmanager
def raises(kind: type[BaseException], text: str = "") -> Iterator[None]:
    try:
        yield
    except kind as error:
        assert text in str(error), error
    else:
        raise AssertionError(f"{kind.__name__} was not raised")


def looks_prime(n: int, r: int = 3, a: int = 2) -> bool:
    x = ModPoly(r, n)
    return (x + a) ** n == x**n + a


x = ModPoly(4, 7)
assert (x.r_modulus, x.n_modulus, x.coefficients, x.degree) == (4, 7, (0, 1, 0, 0), 1)
assert repr(x) == "ModPoly(4, 7, (0, 1, 0, 0))"
assert ModPoly(4, 7, []).degree == -1
assert ModPoly(1, 7).coefficients == (1,)
assert ModPoly(r_modulus=2, n_modulus=7, coefficients=iter([-1, 9, 3])).coefficients == (2, 2)

assert (x + x + 3).coefficients == (3, 2, 0, 0)
assert ((1 + x) * (x + 6)).coefficients == (6, 0, 1, 0)
assert 3 * x == x * 10
assert x**4 == x**0 == ModPoly(4, 7, [1])
assert x != x + 1 and x != ModPoly(4, 11) and x != ModPoly(5, 7) and x != "x"
assert len({x, x**5, x**2}) == 2

big = 2**100 + 277
assert (ModPoly(2, big, [big - 1, 2**99]) ** 2).coefficients == ((1 + 2**198) % big, 277)

assert looks_prime(31) and looks_prime(2**61 - 1)
assert not looks_prime(33)
assert not looks_prime(561, r=7)  # A Carmichael number: it fools Fermat's test, but not this.

for name in ("coefficients", "degree", "r_modulus", "n_modulus"):
    with raises(AttributeError):
        setattr(x, name, 1)
x.__init__(9, 9)
assert x == ModPoly(4, 7)

with raises(ValueError, "r_modulus"):
    ModPoly(0, 7)
with raises(ValueError, "n_modulus"):
    ModPoly(4, 1)
with raises(ValueError, "n_modulus"):
    ModPoly(4, -big)
for arguments in ((4,), (4, 7.0), (4, 7, 1), (4, 7, [1000, "two"])):
    with raises(TypeError):
        ModPoly(*arguments)
with raises(ValueError, "different moduli"):
    _ = x + ModPoly(4, 11)
with raises(ValueError, "exponent"):
    _ = x**-1
with raises(TypeError):
    _ = 0.5 * x
with raises(TypeError):
    _ = 2**x
with raises(TypeError):
    pow(2, 3, x)
with raises(TypeError):
    _ = x < x + 1

assert ModPoly in gc.get_referents(x)

print("modpoly: (x + 2)^7 =", (x + 2) ** 7)
