import asyncio
import random
import statistics
from time import perf_counter, process_time, thread_time

import numpy as np

from firedesk.console.meter_bridge import Group
from firedesk.device.graph import Point
from firedesk.metering.meters import Meters
from firedesk.stream.analyzer import Analyzer
from firedesk.virtual.defined import virtual_studio
from firedesk_ui.meters.bars import MeterBars
from firedesk_ui.meters.bridge import BridgeBars, lay_out
from tests.benchmarks.console import window_on
from tests.support.streams import batches, sine, stream


def fastest(work, times=5):
    durations = []
    for _ in range(times):
        start = perf_counter()
        work()
        durations.append(perf_counter() - start)
    return min(durations)


async def decoding():
    """Decoding, metering and timing 4 s of 32 channels at 96 kHz, against copying the bytes"""
    packets, rows = stream(4, 96000, [sine(-n, 997, 96000) for n in range(32)], ppm=20), []
    for name, size in (("in batches of 250 ms, as from a file", 2000), ("of 40 ms, as live", 320)):
        parts = list(batches(packets, size))

        def analyse(parts=parts):
            analyzer = Analyzer()
            for part in parts:
                analyzer.feed(part)
            assert abs(analyzer.report(is_final=True).figures.ppm - 20) < 0.5

        copy = fastest(lambda parts=parts: [np.copy(part.payload).size for part in parts])
        took = fastest(analyse)
        figure = f"{took / copy:.1f} x ({4 / took:.0f} times real time)"
        rows.append((name, figure + "; the target is 10" * (size == 320)))
    return rows


async def painting():
    """128 meters, 200 pixels high, all moving"""
    meters, frames = Meters(), []
    groups = [Group("", "", tuple(Point(str(n), c) for c in range(8))) for n in range(16)]
    bars = BridgeBars(meters, lay_out(groups))
    bars.setFixedHeight(200)
    bars.show()
    await asyncio.sleep(0.2)
    for frame in range(300):
        for meter in bars.meters:
            meter.take(peak := random.random() ** 4, peak**2 / 4, False, frame)
        start = perf_counter()
        bars.advance(frame)
        bars.repaint()
        frames.append(perf_counter() - start)
        await asyncio.sleep(0.005)
    bars.close()
    return [("a frame", f"{1000 * statistics.median(frames):.2f} ms")]


async def load_for(seconds):
    """The shares of a core for the window's thread and for the process, and the longest stall."""
    start, own, whole, stalls = perf_counter(), thread_time(), process_time(), [0]
    while (before := perf_counter()) - start < seconds:
        await asyncio.sleep(0.025)
        stalls.append(perf_counter() - before - 0.025)
    took = perf_counter() - start
    return (thread_time() - own) / took, (process_time() - whole) / took, max(stalls)


async def timing_view():
    """The Timing view against the Meters view, on the demo studio (medians of 3 turns each)"""
    loads = {"Timing": [], "Meters": []}
    async with window_on(*virtual_studio()) as user:
        for view in [*loads] * 3:
            await user.click(view)
            await asyncio.sleep(3)
            loads[view].append(await load_for(6))
    rows = []
    for place, name in enumerate(("the window's thread", "the whole process")):
        timing, meters = (statistics.median(run[place] for run in own) for own in loads.values())
        both = f"{timing:.0%} against {meters:.0%} of a core"
        rows.append((name, f"{timing / meters:.2f} x ({both}); the target is 1"))
    stall = max(run[2] for run in loads["Timing"])
    return [*rows, ("longest stall", f"{1000 * stall:.0f} ms; the target is 50")]


async def demo_load():
    """The demo studio at 1366x768, in shares of one core"""
    rows = []
    async with window_on(*virtual_studio()) as user:
        for view in ("Mixer", "Signal flow", "Meters", "Patchbay", "Timing", "Doctor"):
            await user.click(view)
            await asyncio.sleep(3)
            own, whole, stall = await load_for(6)
            count = sum(len(bars.meters) for bars in user.all(MeterBars))
            figures = f"window {own:.0%}, all {whole:.0%}; longest stall {1000 * stall:.0f} ms"
            rows.append((f"{view}{f', {count} meters' * bool(count)}", figures))
        await user.click("Meters")
        user.window.showMinimized()
        await asyncio.sleep(3)
        before = process_time()
        await asyncio.sleep(10)
        rows.append(("minimised", f"all {(process_time() - before) / 10:.2%}"))
    return rows
