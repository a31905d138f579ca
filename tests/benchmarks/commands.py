"""How long a command takes."""

import os
import statistics
import subprocess
import sys
import time

from tests.rig.conftest import firedesk, serving, until_quiet
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.units import interface, stagebox

RUNS = 25


def seconds(command, bus):
    began = time.perf_counter()
    subprocess.run(command, env=bus.environ(), check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


async def beside_an_owner():
    """One `set` beside `serve` at 10 ms a command, against python -c "import click"."""
    rows = []
    # An installed Firedesk has its byte code, and so has click.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = os.environ["XDG_CACHE_HOME"]
    with Bus(UnitNode(stagebox())) as bus, serving(bus):
        seconds(firedesk("show"), bus)
        until_quiet(bus)
        bus.fcp_delay = 0.01
        for address in ("audio0/feature/1/volume/1", "strip/1/fader"):
            pairs = [
                (
                    seconds(firedesk("set", f"{address}={-10 - run}"), bus),
                    seconds([sys.executable, "-c", "import click"], bus),
                )
                for run in range(RUNS)
            ]
            ours, theirs = map(statistics.median, zip(*pairs, strict=True))
            figure = f"{ours / theirs:.2f}: {ours * 1000:.0f} against {theirs * 1000:.0f} ms"
            rows.append((f"set {address}", figure))
    return rows


async def commands_of_a_set():
    """The AV/C commands of one `set`: alone and cold, alone with a warm cache, beside `serve`."""
    rows = []
    for name, make in (("descriptors", interface), ("BridgeCo", stagebox)):
        with Bus(UnitNode(make())) as bus:

            def count(address, level, bus=bus):
                bus.log.clear()
                seconds(firedesk("set", f"{address}={level}"), bus)
                return len(bus.commands())

            addresses = "audio0/feature/1/volume/1", "monitor/level"
            cold = count(addresses[0], 0)
            seconds(firedesk("show"), bus)
            warm = [
                count(address, level) for address, level in zip(addresses, (0, -30), strict=True)
            ]
            with serving(bus):
                seconds(firedesk("show"), bus)
                until_quiet(bus)
                beside = [count(a, level) for a, level in zip(addresses, (0, -31), strict=True)]
        rows.append((f"{name}: one control", f"{cold}, {warm[0]}, {beside[0]}"))
        rows.append((f"{name}: a stereo fader, by its desk address", f"-, {warm[1]}, {beside[1]}"))
    return rows
