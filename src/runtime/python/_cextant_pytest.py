"""Fits pytest to Pyodide, and has it count the tests that cannot run here apart from failures."""

import sys
from collections.abc import Generator
from importlib import import_module
from typing import Any

import _cextant_absent_plugins as absent
import _cextant_bytecode as bytecode
import _cextant_plugins as plugins
import _cextant_tally as tally
from _cextant_limits import Limit, limit_behind


def _skip(report: Any, path: object, line: int, limit: Limit) -> None:
    report.outcome = "skipped"
    report.longrepr = (str(path), line, limit.reason)
    report.cextant_limit = True
    tally.count_unable(limit)


def _count(report: Any) -> None:
    if report.failed:
        tally.count("failed" if report.when == "call" else "broken")
    elif report.skipped and not hasattr(report, "cextant_limit"):
        # A test that was expected to fail has run all the same.
        tally.count("passed" if hasattr(report, "wasxfail") else "skipped")
    elif report.passed and report.when == "call" and not hasattr(report, "context"):
        tally.count("passed")


def _plugin(pytest: Any) -> object:
    class Plugin:
        def pytest_addoption(self, parser: Any) -> None:
            absent.add_options(parser)

        @pytest.hookimpl(hookwrapper=True, tryfirst=True)
        def pytest_load_initial_conftests(
            self, early_config: Any, parser: Any, args: list[str]
        ) -> Generator[None, Any]:
            plugins.drop_their_warning_filters(early_config)
            outcome = yield
            if not outcome.excinfo:
                plugins.drop_their_options(early_config, parser, args)

        def pytest_configure(self, config: Any) -> None:
            absent.add_marks(config)
            # One module that cannot be imported would keep all the others from running.
            config.option.continue_on_collection_errors = True

        def pytest_sessionstart(self, session: Any) -> None:
            if not session.config.option.collectonly:
                tally.start()

        @pytest.hookimpl(hookwrapper=True, tryfirst=True)
        def pytest_make_collect_report(self, collector: Any) -> Generator[None, Any]:
            outcome = yield
            report = None if outcome.excinfo else outcome.get_result()
            failure = getattr(getattr(report, "call", None), "excinfo", None)
            if report and report.failed and (limit := failure and limit_behind(failure.value)):
                _skip(report, collector.path, 1, limit)

        @pytest.hookimpl(hookwrapper=True, tryfirst=True)
        def pytest_runtest_makereport(self, item: Any, call: Any) -> Generator[None, Any]:
            report = (yield).get_result()
            if report.failed and (limit := call.excinfo and limit_behind(call.excinfo.value)):
                _skip(report, item.path, (item.location[1] or 0) + 1, limit)

        def pytest_collectreport(self, report: Any) -> None:
            _count(report)

        def pytest_runtest_logreport(self, report: Any) -> None:
            _count(report)

    return Plugin()


def adapt(pytest: Any) -> None:
    """Runs just after pytest has been imported."""
    bytecode.include_rewritten_assertions(pytest.__version__)
    # For faulthandler_timeout, which would start a thread.
    faulthandler: Any = import_module("faulthandler")
    faulthandler.dump_traceback_later = lambda *_, **__: None
    configuration: Any = sys.modules.get("_pytest.config")
    if not hasattr(configuration, "get_config"):
        return
    get_config = configuration.get_config

    def get_adapted_config(*args: object, **named: object) -> Any:
        config = get_config(*args, **named)
        plugins.sift(config.pluginmanager)
        plugins.ignore_their_settings(config)
        config.pluginmanager.register(_plugin(pytest), "cextant")
        config.pluginmanager.register(absent.fixtures(pytest), "cextant-fixtures")
        return config

    configuration.get_config = get_adapted_config
