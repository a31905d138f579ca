"""Whole programs on the rig, timed from outside in the same way. FIREDESK names ours."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from firedesk.virtual.models.fireworks import FireworksTarget
from firedesk.wire.vendor import efc
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.oracles import ffado_moves
from tests.rig.oracles.nodes import node_for
from tests.support.programs import need, wait_until
from tests.support.shared import SHARED
from tests.support.units import posing, stagebox, value_in, with_guid

OURS = os.environ.get("FIREDESK", str(Path(sys.executable).with_name("firedesk")))
MIXERS = {"FFADO": "ffado-mixer", "Firedesk": OURS}
ESI, RUNS = 0x000F1B, 3
_SAFFIRE_INPUT_1, _MONITOR_GAIN = 0x1_0000_0000, (efc.MONITOR, 0)


class Fader(NamedTuple):
    """Its place on a screen without a window manager, and how to read the unit's own level."""

    place: str
    level: Callable[[], object]


def quatafire():
    """ffado-mixer has a panel for that model. Its faders all come at once, and ours is the last."""
    unit = with_guid(posing(stagebox(), (ESI, 0x010064, "Quatafire 610")), ESI << 40 | 1)
    return UnitNode(unit), {
        "FFADO": Fader("61 349", partial(value_in, unit, "audio0/feature/1/volume/1")),
        "Firedesk": Fader("753 445", partial(value_in, unit, "audio0/feature/7/volume/1")),
    }


def saffire():
    node = node_for("Saffire Pro 26", SHARED, *ffado_moves.MOVES["Saffire Pro 26"][:2])
    level = partial(node.read, _SAFFIRE_INPUT_1, 4)
    return node, {"FFADO": Fader("84 328", level), "Firedesk": Fader("224 450", level)}


def audiofire():
    node = node_for("AudioFire12", SHARED, *ffado_moves.MOVES["AudioFire12"][:2])
    target = next(each for each in node.unit.responders if isinstance(each, FireworksTarget))
    level = partial(target.value, _MONITOR_GAIN, 0, 0)
    return node, {"FFADO": Fader("76 376", level), "Firedesk": Fader("224 450", level)}


@contextmanager
def slow(bus, home):
    """Gives the environment of a user whose unit takes 10 ms a command."""
    with bus:
        bus.fcp_delay = 0.01
        own = {k: v for k, v in bus.environ().items() if not k.startswith(("XDG_", "PYTHON"))}
        yield own | {"HOME": home}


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


def launch(model, mixer, home):
    """A wheel turns over a fader all the while, until the unit has moved from its level."""
    node, faders = model()
    place, level = faders[mixer]
    wheel = f"xdotool mousemove {place} click --repeat 3000 --delay 25 5".split()
    with slow(bus := Bus(node), home) as environment:
        before, start = level(), time.perf_counter()
        with started(["dbus-run-session", "--", MIXERS[mixer]], environment) as process:
            with started(wheel):
                wait_until(lambda: level() != before)
            took, commands = time.perf_counter() - start, len(bus.commands())
            time.sleep(10)  # for what is read in the background, and for the caches
            return took, commands, resident(process.pid)


def compared(figures, unit, target="", digits=2):
    ours, theirs = (statistics.median(figures[name]) for name in ("Firedesk", "FFADO"))
    both = f"{ours:.{digits}f} against {theirs:.{digits}f} {unit}"
    return f"{ours / theirs:.2f} x ({both})" + f"; the target is {target}" * bool(target)


def cold_and_warm(measure):
    """Gives a function of `is_warm` and a place in what `measure` returns, for `compared`."""
    runs = {(name, is_warm): [] for name in MIXERS for is_warm in (False, True)}
    for name in [*MIXERS] * RUNS:
        with tempfile.TemporaryDirectory() as home:
            for is_warm in (False, True):
                runs[name, is_warm].append(measure(name, home))
    return lambda is_warm, at: {name: [run[at] for run in runs[name, is_warm]] for name in MIXERS}


async def launching():
    """Against ffado-mixer with ffado-dbus-server, at 10 ms a command (medians of 3)"""
    need("ffado-mixer", "xdotool", "dbus-run-session")
    column = cold_and_warm(partial(launch, quatafire))
    return [
        ("launch to a fader that moves the unit, no cache", compared(column(False, 0), "s", 0.25)),
        ("  commands until then", compared(column(False, 1), "commands", digits=0)),
        ("the same, with warm caches", compared(column(True, 0), "s", 0.6)),
        ("resident memory", compared(column(True, 2), "MB", 0.78, 0)),
    ]


async def launching_with_vendors():
    """The same, on units whose mixers have their makers' own protocols"""
    need("ffado-mixer", "xdotool", "dbus-run-session")
    rows = []
    for name, model in (("Saffire Pro 26", saffire), ("AudioFire12", audiofire)):
        column = cold_and_warm(partial(launch, model))
        rows.append((f"{name}, no cache", compared(column(False, 0), "s", 1)))
        rows.append((f"{name}, with warm caches", compared(column(True, 0), "s", 1)))
    return rows


async def one_get():
    """`get` of one control against `ffado-test Discover`, at 10 ms a command (medians of 3)"""
    need("ffado-test")
    sys.path.append(str(SHARED / "fwsim"))
    import fa66
    import fwsim

    commands = {
        "FFADO": ["ffado-test", "Discover"],
        "Firedesk": [OURS, "get", "audio0/feature/1/volume/1"],
    }

    def measure(name, home):
        with slow(bus := fwsim.Bus(fa66.Fa66()), home) as environment:
            took = timed(commands[name], environment)
            return took, sum(each.kind == "FCP_COMMAND" for each in bus.log)

    column = cold_and_warm(measure)
    return [
        ("no cache", compared(column(False, 0), "s", 0.5)),
        ("  commands", compared(column(False, 1), "commands", digits=0)),
        ("with warm caches", compared(column(True, 0), "s", 1)),
        ("  commands", compared(column(True, 1), "commands", digits=0)),
    ]


async def cold_show():
    """`show` against `ffado-test Discover`, at 10 ms a command (medians of 3)"""
    need("ffado-test")
    commands = {"FFADO": ["ffado-test", "Discover"], "Firedesk": [OURS, "show"]}
    times, counts = ({name: [] for name in commands} for _ in range(2))
    for name in [*commands] * RUNS:
        bus = Bus(quatafire()[0])
        with tempfile.TemporaryDirectory() as home, slow(bus, home) as environment:
            times[name].append(timed(commands[name], environment))
            counts[name].append(len(bus.commands()))
    return [("time", compared(times, "s")), ("commands", compared(counts, "commands", digits=0))]


def timed(command, environment):
    start = time.perf_counter()
    subprocess.run(command, env=environment, capture_output=True, check=True)
    return time.perf_counter() - start
