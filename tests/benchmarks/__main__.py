"""Speed, as ratios within one run: python -m tests.benchmarks [NAME...]"""

import asyncio
import os
import subprocess
import sys
import tempfile

import qasync
from PySide6.QtWidgets import QApplication

from firedesk_ui.theme import apply_theme
from tests.benchmarks import against_ffado, commands, console, endurance, growth, patchbay, streams

BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        against_ffado.launching,
        against_ffado.cold_show,
        commands.beside_an_owner,
        commands.commands_of_a_set,
        streams.demo_load,
        growth.tenfold,
        console.fader_backlog,
        console.surface_move,
        console.large_matrix,
        console.first_mix,
        patchbay.large_bay,
        streams.decoding,
        streams.painting,
        endurance.endurance,
    )
}


def run(benchmark):
    print(benchmark.__doc__, flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.update({f"XDG_{n}_HOME": scratch for n in ("CONFIG", "CACHE", "DATA", "STATE")})
        os.environ["XDG_RUNTIME_DIR"] = scratch
        application = QApplication([])
        apply_theme("dark")
        application.setQuitOnLastWindowClosed(False)
        with qasync.QEventLoop(application) as loop:
            asyncio.set_event_loop(loop)
            for name, figure in loop.run_until_complete(benchmark()):
                print(f"  {name:62} {figure}")


if __name__ == "__main__":
    if len(names := sys.argv[1:] or list(BENCHMARKS)) == 1:
        run(BENCHMARKS[names[0]])
    else:
        for name in names:  # a process each, so that none inherits memory or windows
            subprocess.run([sys.executable, "-m", "tests.benchmarks", name], check=True)
