"""Speed, as ratios within one run: python -m tests.benchmarks"""

import asyncio
import os
import tempfile

import qasync
from PySide6.QtWidgets import QApplication

from firedesk_ui.theme import apply_theme
from tests.benchmarks import console


async def run_all():
    for benchmark in (console.fader_backlog, console.large_matrix):
        print(benchmark.__doc__)
        for name, figure in await benchmark():
            print(f"  {name:58} {figure}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["XDG_CONFIG_HOME"]:
        application = QApplication([])
        apply_theme(application)
        application.setQuitOnLastWindowClosed(False)
        with qasync.QEventLoop(application) as loop:
            asyncio.set_event_loop(loop)
            loop.run_until_complete(run_all())
