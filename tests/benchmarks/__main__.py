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

#: The name "targets" stands for these.
TARGETS = (
    against_ffado.launching,
    against_ffado.launching_with_vendors,
    against_ffado.one_get,
    streams.decoding,
    streams.timing_view,
)
BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        *TARGETS,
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
    names = [each.__name__ for each in TARGETS] if sys.argv[1:] == ["targets"] else sys.argv[1:]
    if len(names := names or list(BENCHMARKS)) == 1:
        run(BENCHMARKS[names[0]])
    else:
        for name in names:  # a process each, so that none inherits memory or windows
            subprocess.run([sys.executable, "-m", "tests.benchmarks", name], check=True)
