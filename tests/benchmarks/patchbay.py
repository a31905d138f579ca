import asyncio
import statistics
from time import perf_counter

from firedesk_ui.patchbay.cables import CableView
from firedesk_ui.patchbay.grid import GridView
from tests.benchmarks.console import window_on
from tests.support.studio import wide
from tests.ui.user import until


async def scroll(view, areas):
    frames = []
    for step in range(120):
        start = perf_counter()
        for area in areas:
            for bar in (area.horizontalScrollBar(), area.verticalScrollBar()):
                bar.setValue(abs(step % 20 - 10) * bar.maximum() // 10)
        view.repaint()
        frames.append(perf_counter() - start)
        await asyncio.sleep(0.005)
    return statistics.median(frames)


async def open_and_scroll(size):
    async with window_on(wide(size)) as user:
        start = perf_counter()
        await user.click("Patchbay")
        await until(lambda: user.all(CableView))
        user.window.repaint()
        opened = perf_counter() - start
        (cables,) = user.all(CableView)
        assert len(cables.inputs.places) == size <= len(cables.outputs.places)
        on_cables = await scroll(cables, [cables.inputs, cables.outputs])
        await user.click("Grid")
        (grid,) = user.all(GridView)
        return opened, on_cables, await scroll(grid, [grid])


async def large_bay():
    """The patchbay at 1366x768: 512 x 512 music plugs against 64 x 64"""
    small, large = [await open_and_scroll(size) for size in (64, 512)]
    names = ("click to first paint", "scrolling the cables, a frame", "scrolling the grid, a frame")
    return [
        (name, f"{long / short:.2f} x ({1000 * long:.1f} ms)")
        for name, short, long in zip(names, small, large, strict=True)
    ]
