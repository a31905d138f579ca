"""Speed, as ratios within one run: python -m tests.benchmarks [NAME...]"""

import asyncio
import os
import sys
import tempfile

import qasync
from PySide6.QtWidgets import QApplication

from firedesk_ui.theme import apply_theme
from tests.benchmarks import console, patchbay, streams

BENCHMARKS = [
    console.fader_backlog,
    console.large_matrix,
    patchbay.large_bay,
    streams.decoding,
    streams.painting,
    streams.demo_load,
]


async def run_all():
    for benchmark in (b for b in BENCHMARKS if b.__name__ in sys.argv or len(sys.argv) == 1):
        print(benchmark.__doc__)
        for name, figure in await benchmark():
            print(f"  {name:58} {figure}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update({f"XDG_{n}_HOME": scratch for n in ("CONFIG", "CACHE", "DATA", "STATE")})
        application = QApplication([])
        apply_theme("dark")
        application.setQuitOnLastWindowClosed(False)
        with qasync.QEventLoop(application) as loop:
            asyncio.set_event_loop(loop)
            loop.run_until_complete(run_all())
