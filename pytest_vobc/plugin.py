"""The plug-in's entry point: its options and hooks, and the `bench` fixture."""

from collections.abc import Generator, Iterator

import pytest

from pytest_vobc.fixture import BenchFixture, our_options
from pytest_vobc.link import BenchLink, ask

_LINK: "pytest.StashKey[BenchLink]" = pytest.StashKey()
_NOTICE = "vobc.notice"
_RUNNER = "vobc.runner"


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("vobc", "the `bench` fixture (lockstep unless told otherwise)")
    group.addoption("--vobc-real-time", action="store_true", help="Run in real time.")
    group.addoption(
        "--vobc-can",
        action="append",
        default=[],
        metavar="[BUS=]INTERFACE:CHANNEL",
        help="Put a bus on an adapter or on vcan, as `vobc run --can` does.",
    )
    group.addoption("--vobc-bench", metavar="FILE", help="A bench file: adapters and real devices.")
    group.addoption("--vobc-broker", metavar="URL", help="An MQTT broker of your own.")
    group.addoption(
        "--vobc-require-hardware",
        action="store_true",
        help="Fail where hardware is absent, instead of falling back to emulation.",
    )
    group.addoption("--vobc-seed", type=int, metavar="N", help="In place of each scenario's seed.")
    group.addoption("--vobc-out", metavar="DIR", help="Keep a run folder for each test here.")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "vobc_accept: made by pytest_vobc.acceptance.suite.")
    shares_a_bus = config.getoption("vobc_can") or config.getoption("vobc_bench")
    if shares_a_bus and len(config.getoption("tx", None) or ()) > 1:
        raise pytest.UsageError(
            "With --vobc-can or --vobc-bench, tests that ran at once would share one bus. "
            "Leave out -n."
        )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    if marker := metafunc.definition.get_closest_marker("vobc_accept"):
        config = metafunc.config
        where = (our_options(config), config.invocation_params.dir)
        metafunc.parametrize("vobc_case", ask(config, "case_ids", *marker.args, *where))


@pytest.fixture
def bench(request: pytest.FixtureRequest) -> Iterator[BenchFixture]:
    """A railway to test on. Begin with `bench.start(scenario)`."""
    link = request.node.stash[_LINK] = BenchLink(request.node)
    yield BenchFixture(request.node, link.call)
    # A run is left only if another fixture started it, and the test was then never called.
    link.close(GeneratorExit())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """The verdict is drawn here, since in the fixture's teardown the test would show as passed."""
    __tracebackhide__ = True
    error = None
    try:
        yield
        # Only now, since the test itself may have asked for the fixture.
        if _LINK in item.stash:
            item.stash[_LINK].conclude()
    except BaseException as raised:
        error = raised
        raise
    finally:
        if _LINK in item.stash:
            item.stash[_LINK].close(error)


def pytest_terminal_summary(terminalreporter: "pytest.TerminalReporter") -> None:
    """Says what the tests ran on, so that a fallback to emulation cannot go unseen."""
    said = [
        f"{'ran in' if name == _RUNNER else 'notice:'} {value}"
        for reports in terminalreporter.stats.values()
        for report in reports
        for name, value in getattr(report, "user_properties", ())
        if name in (_RUNNER, _NOTICE)
    ]
    for line in dict.fromkeys(said):
        terminalreporter.write_line(f"vobc: {line}", yellow=line.startswith("notice"))
