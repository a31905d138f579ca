"""`async def` tests run on a simulated clock, or on Qt's loop if they use the window."""

import asyncio
import gc
import inspect
import os
import signal
from contextlib import AsyncExitStack

import async_solipsism
import pytest
from hypothesis import HealthCheck, is_hypothesis_test, settings

from tests.support.shared import SHARED

pytest_plugins = ["tests.support.audio_servers"]
os.environ["QT_QPA_PLATFORM"] = "offscreen"
#: The folders whose tests only calculate, and the one file among them that waits for a process.
_CALCULATIONS, _HELPER = ("wire", "stream"), "test_trace_helper"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("FIREDESK_EXAMPLES", "100")),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure():
    # Under nohup or a script's "&" these are ignored, and every program that a test starts would
    # ignore them too. A handler is not handed down in that way.
    for number in (signal.SIGHUP, signal.SIGINT):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        is_async = inspect.iscoroutinefunction(item.obj)
        is_simulated = is_async and "qt_loop" not in item.fixturenames
        only_calculates = item.path.parent.name in _CALCULATIONS and item.path.stem != _HELPER
        if is_simulated or is_hypothesis_test(item.obj) or only_calculates:
            item.add_marker("timeless")


def pytest_collection_finish():
    # The collector would otherwise spend much of the run on modules and tests, which all stay.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    test = pyfuncitem.obj
    if not inspect.iscoroutinefunction(test):
        return None
    arguments = {name: pyfuncitem.funcargs[name] for name in inspect.signature(test).parameters}
    unhandled = []

    async def watched():
        asyncio.get_running_loop().set_exception_handler(lambda _, news: unhandled.append(news))
        async with pyfuncitem.funcargs["cleanups"]:
            await test(**arguments)

    if "qt_loop" in pyfuncitem.funcargs:
        # As in the program. Qt's timers also fire during teardown, and ask for the loop.
        asyncio.set_event_loop(loop := pyfuncitem.funcargs["qt_loop"])
        loop.run_until_complete(watched())
    else:
        with asyncio.Runner(loop_factory=async_solipsism.EventLoop) as runner:
            runner.run(watched())
    assert not unhandled
    return True


def _without_skips(report):
    """Where the captures are at hand, CI has all that a test needs, so a skip hides a fault."""
    is_skip = report.skipped and not hasattr(report, "wasxfail")
    if is_skip and os.environ.get("CI") and SHARED.is_dir():
        report.outcome = "failed"
        report.longrepr = (
            f"Nothing may skip when CI is set and ../shared is there. {report.longrepr[2]}"
        )
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _without_skips((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _without_skips((yield))


@pytest.fixture(autouse=True)
def cleanups():
    """For fixtures that must be closed while the test's loop still runs."""
    return AsyncExitStack()


@pytest.fixture(autouse=True)
def own_xdg_folders(tmp_path, monkeypatch):
    for name in ("CONFIG", "CACHE", "DATA", "STATE"):
        monkeypatch.setenv(f"XDG_{name}_HOME", str(tmp_path / name.lower()))
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))  # never the desktop's own Firedesk
    monkeypatch.setenv("PIPEWIRE_RUNTIME_DIR", str(tmp_path))  # never the desktop's own servers
    monkeypatch.setenv("JACK_DEFAULT_SERVER", "firedesk-test-none")


@pytest.fixture
def shared():
    if not (SHARED / "captures").is_dir():
        pytest.skip("needs the captures of real devices in ../shared, which are not ours to commit")
    return SHARED


@pytest.fixture
def phase88(shared):
    return shared / "captures/terratec-phase88"


@pytest.fixture
def duet(shared):
    return shared / "captures/apogee-duet"
