import asyncio

import pytest
import qasync
from PySide6.QtCore import QEvent

from firedesk.virtual.bus import VirtualBus
from firedesk_ui.window.main_window import MainWindow
from firedesk_ui.window.welcome import VirtualBuses
from tests.support.units import Tap, desk, lookalike
from tests.ui.user import User


@pytest.fixture(scope="session")
def qt_loop(qapp):
    qapp.setQuitOnLastWindowClosed(False)
    with qasync.QEventLoop(qapp) as loop:
        yield loop


@pytest.fixture
def open_window(qt_loop, qapp, qtbot, cleanups):
    """Opens the real window on some units, and gives a user to work it."""
    windows = []

    async def open_(*units, bus=None, delay=0.0, wait=True):
        if bus is None:
            bus = VirtualBus([])
            bus.nodes = [Tap(unit, delay) for unit in units]
        windows.append(
            window := MainWindow(bus, VirtualBuses(_virtual_bus, lambda: ["Apogee Duet"]))
        )
        cleanups.push_async_callback(window.shut_down)
        window.resize(1366, 768)
        window.show()
        window.activateWindow()
        window.scan()
        user = User(window, bus.nodes[0] if units else None)
        await (user.wait_for_device() if wait else asyncio.sleep(0.01))
        return user

    yield open_
    for window in windows:
        window.close()
        window.deleteLater()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def _virtual_bus(model):
    return VirtualBus([lookalike(model) if model else desk()])
