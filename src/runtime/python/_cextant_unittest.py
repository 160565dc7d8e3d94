"""Has unittest's runner count the tests that cannot run here apart from those that fail."""

from typing import Any
from unittest import TestCase, TextTestResult

import _cextant_tally
from _cextant_limits import limit_behind


def _is_a_test(test: object) -> bool:
    """As against a module that could not be loaded, or a class that could not be set up."""
    return isinstance(test, TestCase) and type(test).__module__ != "unittest.loader"


def install() -> None:
    result: Any = TextTestResult
    add_error, add_subtest = result.addError, result.addSubTest
    start, stop = result.startTestRun, result.stopTestRun

    def skips(self: Any, test: TestCase, error: Any) -> bool:
        limit = error and limit_behind(error[1])
        if limit:
            vars(self).setdefault("_unable", []).append(test)
            _cextant_tally.count_unable(limit)
            self.addSkip(test, limit.reason)
        return bool(limit)

    def addError(self: Any, test: TestCase, err: Any) -> None:
        if not skips(self, test, err):
            add_error(self, test, err)

    def addSubTest(self: Any, test: TestCase, subtest: TestCase, err: Any) -> None:
        if not skips(self, subtest, err):
            add_subtest(self, test, subtest, err)

    def startTestRun(self: Any) -> None:
        _cextant_tally.start()
        start(self)

    def stopTestRun(self: Any) -> None:
        def cases(entries: list[tuple[Any, str]]) -> dict[int, object]:
            tests = (getattr(test, "test_case", test) for test, _ in entries)
            return {id(test): test for test in tests}

        wrong = cases(self.errors + self.failures)
        wrong.update((id(test), test) for test in self.unexpectedSuccesses)
        failed = sum(map(_is_a_test, wrong.values()))
        started = {**wrong, **cases(self.skipped)}.values()
        unfinished = sum(isinstance(test, TestCase) for test in started)
        _cextant_tally.count("passed", max(self.testsRun - unfinished, 0))
        _cextant_tally.count("failed", failed)
        _cextant_tally.count("broken", len(wrong) - failed)
        _cextant_tally.count("skipped", len(self.skipped) - len(vars(self).get("_unable", [])))
        stop(self)

    result.addError, result.addSubTest = addError, addSubTest
    result.startTestRun, result.stopTestRun = startTestRun, stopTestRun
