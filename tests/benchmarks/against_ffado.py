"""Whole programs on the rig, timed from outside in the same way. FIREDESK names ours."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.programs import need, wait_until
from tests.support.units import posing, stagebox, value_in, with_guid

OURS = os.environ.get("FIREDESK", str(Path(sys.executable).with_name("firedesk")))
#: Each with the place of a fader on a screen without a window manager, and that fader's control.
#: FFADO's all come at once. Ours is the one that is read last.
MIXERS = {
    "FFADO": ("ffado-mixer", "61 349", "audio0/feature/1/volume/1"),
    "Firedesk": (OURS, "753 445", "audio0/feature/7/volume/1"),
}
ESI, RUNS = 0x000F1B, 3


@contextmanager
def rig(home):
    """The unit poses as a Quatafire 610, for which ffado-mixer has a panel."""
    unit = with_guid(posing(stagebox(), (ESI, 0x010064, "Quatafire 610")), ESI << 40 | 1)
    with Bus(UnitNode(unit)) as bus:
        bus.fcp_delay = 0.01
        own = {
            name: value
            for name, value in bus.environ().items()
            if not name.startswith(("XDG_", "PYTHON"))
        }
        yield bus, unit, own | {"HOME": home}


@contextmanager
def started(command, environment=None):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=environment, start_new_session=True, **quiet) as process:
        try:
            yield process
        finally:
            os.killpg(process.pid, signal.SIGTERM)
            wait_until(lambda: not resident(process.pid))  # children save their files as they go


def resident(session):
    """In MB, without D-Bus itself."""
    listing = ["ps", "-o", "rss=,comm=", "-s", str(session)]
    lines = subprocess.run(listing, capture_output=True, text=True).stdout.splitlines()
    return sum(int(rss) for rss, name, *_ in map(str.split, lines) if name[:4] != "dbus") / 1024


def launch(mixer, home):
    """A wheel turns over a fader all the while, until the unit has moved from its level."""
    program, place, id = MIXERS[mixer]
    wheel = f"xdotool mousemove {place} click --repeat 3000 --delay 25 5".split()
    with rig(home) as (bus, unit, environment):
        level, start = value_in(unit, id), time.perf_counter()
        with started(["dbus-run-session", "--", program], environment) as process:
            with started(wheel):
                wait_until(lambda: 0 < abs(value_in(unit, id) - level) < 20)
            took, commands = time.perf_counter() - start, len(bus.commands())
            time.sleep(12)  # for what is read in the background, and for the caches
            return took, commands, resident(process.pid)


def compared(figures, unit, digits=2):
    ours, theirs = (statistics.median(figures[name]) for name in ("Firedesk", "FFADO"))
    return f"{ours / theirs:.2f} x ({ours:.{digits}f} against {theirs:.{digits}f} {unit})"


async def launching():
    """Against ffado-mixer with ffado-dbus-server, at 10 ms a command (medians of 3)"""
    need("ffado-mixer", "xdotool", "dbus-run-session")
    runs = {(name, is_warm): [] for name in MIXERS for is_warm in (False, True)}
    for name in [*MIXERS] * RUNS:
        with tempfile.TemporaryDirectory() as home:
            for is_warm in (False, True):
                runs[name, is_warm].append(launch(name, home))

    def column(is_warm, place):
        return {name: [run[place] for run in runs[name, is_warm]] for name in MIXERS}

    return [
        ("launch to a fader that moves the unit, no cache", compared(column(False, 0), "s")),
        ("  commands until then", compared(column(False, 1), "", 0)),
        ("the same, with warm caches", compared(column(True, 0), "s")),
        ("resident memory", compared(column(True, 2), "MB", 0)),
    ]


async def cold_show():
    """`show` against `ffado-test Discover`, at 10 ms a command (medians of 3)"""
    need("ffado-test")
    commands = {"FFADO": ["ffado-test", "Discover"], "Firedesk": [OURS, "show"]}
    times, counts = ({name: [] for name in commands} for _ in range(2))
    for name in [*commands] * RUNS:
        with tempfile.TemporaryDirectory() as home, rig(home) as (bus, _, environment):
            times[name].append(timed(commands[name], environment))
            counts[name].append(len(bus.commands()))
    return [("time", compared(times, "s")), ("commands", compared(counts, "", 0))]


def timed(command, environment):
    start = time.perf_counter()
    subprocess.run(command, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start
