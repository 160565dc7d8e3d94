from contextlib import suppress

from setter_raises_but_succeeds import Poly

# After "poly.degree = 3" the exception would surface at some later, innocent call.
with suppress(SystemError):
    Poly().__setattr__("degree", 3)
