"""The real entry point, with no flag. It obeys the calls that `remote_window` sends it."""

# ruff: noqa: E402

import gc

# This needs Qt before the entry point would load it, and so takes the same precautions itself.
gc.disable()

import asyncio
import json
import sys
import threading

import firedesk.remote.owner.owner  # noqa: F401
from firedesk.__main__ import main
from firedesk.bus.hinawa.library import NodeHandle

# isort: split
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from firedesk_ui.window.main_window import MainWindow
from tests.rig.remote import RemoteUser


async def _obey():
    (window,) = (w for w in QApplication.topLevelWidgets() if isinstance(w, MainWindow))
    try:
        user = RemoteUser(window)
        while line := await asyncio.to_thread(sys.stdin.readline):
            method, arguments = json.loads(line)
            result = getattr(user, method)(*arguments)
            print(json.dumps(await result if asyncio.iscoroutine(result) else result), flush=True)
    finally:
        window.close()


def _off_the_windows_thread(blocking):
    def checked(*arguments):
        assert threading.current_thread() is not threading.main_thread()
        return blocking(*arguments)

    return checked


if __name__ == "__main__":
    NodeHandle.write_command = _off_the_windows_thread(NodeHandle.write_command)
    NodeHandle.read = _off_the_windows_thread(NodeHandle.read)
    application, tasks = QApplication([]), []
    QTimer.singleShot(0, lambda: tasks.append(asyncio.ensure_future(_obey())))
    status = main([])
    tasks[0].result()
    sys.exit(status)
