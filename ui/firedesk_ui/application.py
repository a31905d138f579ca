"""Starts Qt, and runs the asyncio loop on top of it."""

import asyncio
import os
import signal
import sys

import qasync
from PySide6.QtCore import QMessageLogContext, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from firedesk.bus.protocol import Bus
from firedesk.errors import FiredeskError
from firedesk_ui.window.main_window import MainWindow
from firedesk_ui.window.welcome import VirtualBuses


def run_window(bus: Bus, device: str | None, virtual: VirtualBuses) -> None:
    application = _start_qt()
    application.setQuitOnLastWindowClosed(False)  # the loop is still needed, to shut down
    with qasync.QEventLoop(application) as loop:
        asyncio.set_event_loop(loop)
        window = MainWindow(bus, virtual)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            loop.add_signal_handler(number, window.close)
        running = loop.create_task(_run(window, device))
        running.add_done_callback(lambda _: loop.stop())
        loop.run_forever()
        # Qt leaves its loop when the display goes, and the window has yet to be shut down then.
        while not running.done():
            qInstallMessageHandler(lambda *_: None)  # it would say so again at every turn
            window.close()
            loop.run_forever()
        running.result()


async def _run(window: MainWindow, device: str | None) -> None:
    window.show()
    window.scan(device)
    await window.closed.wait()
    await window.shut_down()


def _start_qt() -> QApplication:
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise FiredeskError("There is no display for the window. For the commands, see --help.")
    qInstallMessageHandler(_exit_instead_of_aborting)
    application = QApplication(["firedesk"])
    qInstallMessageHandler(None)
    application.setApplicationName("Firedesk")
    application.setDesktopFileName("org.firedesk.Firedesk")
    return application


def _exit_instead_of_aborting(level: QtMsgType, context: QMessageLogContext, text: str) -> None:
    if level == QtMsgType.QtFatalMsg:
        print(
            "firedesk: Qt cannot use the display. Check that it is reachable, "
            "and install the system packages that docs/installing.md lists.",
            file=sys.stderr,
            flush=True,
        )
        os._exit(1)
    print(text, file=sys.stderr)
