"""Takes the options, marks and fixtures of common pytest plugins that never run here."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple


class Plugin(NamedTuple):
    reason: str
    # Its modules and entry points.
    names: str
    # "=" follows an option that takes a value, and "?" one that may.
    options: str
    marks: str = ""


PLUGINS = {
    "pytest-cov": Plugin(
        "it needs sqlite3 and a native tracer; --coverage gives the lines of C",
        "pytest_cov pytest_cov.plugin coverage",
        "--cov? --cov-report= --cov-config= --cov-fail-under= --cov-context= --cov-precision= "
        "--cov-append --cov-branch --cov-reset --no-cov --no-cov-on-fail",
        "no_cover",
    ),
    "pytest-xdist": Plugin(
        "it needs subprocesses",
        "xdist xdist.plugin xdist.looponfail",
        "-n|--numprocesses= --maxprocesses= --max-worker-restart= --dist= --tx= --px= -d "
        "--rsyncdir= --rsyncignore= --testrunuid= --maxschedchunk= --loadscope-reorder "
        "--no-loadscope-reorder -f|--looponfail",
        "xdist_group",
    ),
    "pytest-timeout": Plugin(
        "it needs timers or threads; Cextant has a --timeout of its own",
        "timeout pytest_timeout",
        "--timeout= --timeout-method= --timeout_method= --session-timeout= "
        "--timeout-disable-debugger-detection",
        "timeout",
    ),
    "pytest-benchmark": Plugin(
        "times mean nothing here, so each benchmark runs once",
        "benchmark pytest_benchmark pytest_benchmark.plugin",
        " ".join(
            f"--benchmark-{option}"
            for option in "min-time= max-time= min-rounds= timer= calibration-precision= warmup? "
            "warmup-iterations= disable-gc skip disable enable only save= autosave save-data json= "
            "compare? compare-fail= cprofile= cprofile-loops= cprofile-top= cprofile-dump? "
            "time-unit= storage= netrc? verbose quiet sort= group-by= columns= name= histogram?".split()
        ),
        "benchmark",
    ),
}
NAMES = [name for plugin in PLUGINS.values() for name in plugin.names.split()]
HOOK = re.compile(
    r"pytest_(?:xdist_|benchmark_|timeout_|configure_node$|testnode(?:ready|down)$|handlecrashitem$)"
)
_VALUES: dict[str, dict[str, object]] = {
    "=": {},
    "?": {"nargs": "?", "const": True},
    "": {"action": "store_true"},
}


def add_options(parser: Any) -> None:
    group = parser.getgroup("ignored", "accepted and ignored, since their plugins cannot run here")
    for plugin in PLUGINS.values():
        for option in plugin.options.split():
            names = option.rstrip("=?")
            # Only this method takes a short option in lower case.
            group._addoption(*names.split("|"), **_VALUES[option[len(names) :]])


def add_marks(config: Any) -> None:
    for name, plugin in PLUGINS.items():
        for mark in plugin.marks.split():
            config.addinivalue_line("markers", f"{mark}: ignored, since {name} cannot run here")


class Benchmark:
    """Calls what it is given once."""

    disabled, enabled, stats = True, False, None

    def __init__(self, name: str) -> None:
        self.name, self.group = name, None
        self.extra_info: dict[str, object] = {}

    def __call__(
        self, function: Callable[..., object], /, *args: object, **named: object
    ) -> object:
        return function(*args, **named)

    def pedantic(
        self,
        target: Callable[..., object],
        args: tuple[object, ...] = (),
        kwargs: Mapping[str, object] | None = None,
        setup: Callable[[], Any] | None = None,
        teardown: Callable[..., object] | None = None,
        **_: object,
    ) -> object:
        args, kwargs = (setup and setup()) or (args, kwargs)
        result = target(*args, **(kwargs or {}))
        if teardown:
            teardown(*args, **(kwargs or {}))
        return result


def fixtures(pytest: Any) -> object:
    class Fixtures:
        @pytest.fixture
        def benchmark(self, request: Any) -> Benchmark:
            return Benchmark(request.node.name)

        @pytest.fixture(scope="session")
        def worker_id(self) -> str:
            return "master"

        @pytest.fixture(scope="session")
        def testrun_uid(self) -> str:
            return "0" * 32

        @pytest.fixture
        def no_cover(self) -> None:
            return None

        @pytest.fixture
        def cov(self) -> None:
            return None

    return Fixtures()
