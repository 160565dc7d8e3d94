"""A test suite of the usual kind: many small cases, as much Python as C. Prints its seconds."""

import importlib
import io
import math
import random
import time
import unittest

listops, modpoly, varargs = map(importlib.import_module, ("listops", "modpoly", "varargs"))
CASES = 4000


class Suite(unittest.TestCase):
    def setUp(self) -> None:
        self.random = random.Random(1)

    def numbers(self) -> list[int]:
        return [self.random.randrange(1, 10_000) for _ in range(self.random.randrange(1, 12))]

    def test_hypot(self) -> None:
        for _ in range(CASES):
            sides = self.numbers()
            self.assertAlmostEqual(varargs.hypot(sides), math.hypot(*sides), places=6)
            self.assertEqual(varargs.positive_integers(*sides), sides)

    def test_lists(self) -> None:
        for _ in range(CASES):
            items = self.numbers()
            self.assertEqual(listops.add_to_all(list(items), 7), [item + 7 for item in items])
            with self.assertRaises(TypeError):
                listops.scale_all(tuple(items))

    def test_polynomials(self) -> None:
        for _ in range(CASES // 4):
            p, q = (modpoly.ModPoly(5, 1009, self.numbers()[:5]) for _ in range(2))
            self.assertEqual(p * q, q * p)
            self.assertEqual((p + q).coefficients, (q + p).coefficients)


def run() -> float:
    start = time.perf_counter()
    tests = unittest.defaultTestLoader.loadTestsFromTestCase(Suite)
    assert unittest.TextTestRunner(io.StringIO()).run(tests).wasSuccessful()
    return time.perf_counter() - start


print(run())
