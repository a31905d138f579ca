import asyncio
import statistics
import tempfile
from itertools import pairwise
from pathlib import Path
from time import perf_counter

from firedesk.stream.files import analyze
from firedesk.wire.general import unit_info
from firedesk_ui.patchbay.cables import CableView
from tests.benchmarks.console import window_on
from tests.support.streams import as_firebug, stream
from tests.support.studio import wide
from tests.support.units import defined, desk
from tests.ui.user import until


def with_strips(count):
    """Each is eight blocks in a row, and all go into one mixer."""
    chains = [[f"In {n}", *(f"Block {n}.{k}" for k in range(8))] for n in range(count)]
    links = (pair for chain in chains for pair in pairwise(chain))
    blocks = "\n".join(
        f'{id} = {{ name = "{name}", source = "{source}", each = "level" }}'
        for id, (source, name) in enumerate(links, 1)
    )
    return defined(f"""
        vendor = "Test"
        model = "Strips"
        guid = {count}
        model_id = 1
        inputs = {{ {", ".join(f'"{chain[0]}" = 1' for chain in chains)} }}
        controls.level = {{ mute = {{}}, volume = {{ min = -60, max = 0, step = 1, default = 0 }} }}
        controls.crosspoint.gain = {{ min = -inf, max = 6, step = 0.5, default = -inf }}
        [[configurations]]
        outputs = ["Mix"]
        [configurations.feature]
        {blocks}
        [configurations.processing.1]
        name = "Mix"
        type = "mixer"
        channels = 2
        each = "crosspoint"
        sources = {[chain[-1] for chain in chains]}
    """)


async def blocks(times):
    unit, start = with_strips(3 * times), perf_counter()
    async with window_on(unit) as user:
        await user.click("Signal flow")
        user.window.repaint()
        return perf_counter() - start


async def plugs(times):
    unit, start = wide(50 * times, guid=times), perf_counter()
    async with window_on(unit) as user:
        await user.click("Patchbay")
        await until(lambda: user.all(CableView))
        user.window.repaint()
        return perf_counter() - start


async def stream_log(times):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "log.txt")).write_text(as_firebug(stream(times)))
        start = perf_counter()
        assert analyze(path)[0].packets == 8000 * times
        return perf_counter() - start


async def bus_log(times):
    async with window_on(desk()) as user:
        user.window.studio.log.entries.clear()
        for _ in range(500 * times):
            await user.device.link.queue.ask(unit_info())
        start = perf_counter()
        await user.click("Bus log")
        user.find("Filter the bus log").setText("no such text")
        await asyncio.sleep(0.3)
        user.window.repaint()
        return perf_counter() - start - 0.3


async def one_round(work):
    """Ten usual runs surround the large one, so that a machine's quick spells favour neither."""
    times = [await work(size) for size in (*[1] * 5, 10, *[1] * 5)]
    large = times.pop(5)
    return large / statistics.mean(times), large


async def tenfold():
    """Ten times the size against the usual (the median of 3 rounds)"""
    rows = []
    for name, work in {
        "240 blocks against 24: open, read, Mixer and Signal flow": blocks,
        "500 x 500 music plugs against 50 x 50: open, and Patchbay": plugs,
        "80,000 packets of a FireBug log against 8,000: analyze": stream_log,
        "5,000 commands in the bus log against 500: show and filter": bus_log,
    }.items():
        await work(1)  # the first run pays for imports
        ratio, large = sorted([await one_round(work) for _ in range(3)])[1]
        rows.append((name, f"{ratio:.1f} x ({large:.2f} s)"))
    return rows
