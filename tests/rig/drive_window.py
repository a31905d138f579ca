"""Runs the real entry point with no flag, and works the window from inside its process."""

import asyncio
import sys

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from firedesk.__main__ import main
from firedesk_ui.window.main_window import MainWindow
from tests.ui.user import User


async def work():
    (window,) = (w for w in QApplication.topLevelWidgets() if isinstance(w, MainWindow))
    try:
        user = User(window)
        await user.wait_for_device()
        user.drag(user.slider("Kick level"), -2000)
        await user.click("Snare mute")
    finally:
        window.close()


if __name__ == "__main__":
    application, tasks = QApplication([]), []
    QTimer.singleShot(0, lambda: tasks.append(asyncio.ensure_future(work())))
    status = main([])
    tasks[0].result()
    sys.exit(status)
