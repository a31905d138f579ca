"""How long a command takes."""

import statistics
import subprocess
import sys
import time

from tests.rig.conftest import firedesk, serving
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.units import stagebox

RUNS = 25


def seconds(command, bus):
    began = time.perf_counter()
    subprocess.run(command, env=bus.environ(), check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


async def beside_an_owner():
    """One `set` beside `serve` at 10 ms a command, against python -c "import click"."""
    rows = []
    with Bus(UnitNode(stagebox())) as bus, serving(bus):
        seconds(firedesk("show"), bus)  # it returns once the unit has been read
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
