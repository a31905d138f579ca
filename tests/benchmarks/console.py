import asyncio
import statistics
from contextlib import AsyncExitStack, asynccontextmanager
from time import perf_counter

from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton

from firedesk.storage.surfaces import MACKIE
from firedesk.virtual.bus import VirtualBus
from firedesk.wire.general import unit_info
from firedesk_ui.widgets.matrix import Matrix
from firedesk_ui.window.main_window import MainWindow
from firedesk_ui.window.welcome import VirtualBuses
from firedesk_ui.window.workspace import Workspace
from tests.support.midi import plugged_in
from tests.support.units import Tap, desk, lookalike, square_mixer, value_in
from tests.ui.user import LEFT, PLAIN, User, until


class SlowTap(Tap):
    """Takes its delay over a command before it acts on it, as a real unit would."""

    async def send(self, frame):
        self.sent.append(frame)
        asyncio.get_running_loop().call_later(self.delay, self._act, frame)

    def _act(self, frame):
        responses = self.unit.answer(frame)
        if frame[0] == 0:
            self.last_write = perf_counter()
        for response in responses:
            self.responded.emit(response)


@asynccontextmanager
async def window_on(*units, delay=0.0, wait=True):
    bus = VirtualBus([])
    bus.nodes = [SlowTap(unit, delay) for unit in units]
    window = MainWindow(bus, VirtualBuses(lambda _: bus, list))
    window.resize(1366, 768)
    window.show()
    window.scan()
    user = User(window, bus.nodes[0])
    await (user.wait_for_device() if wait else asyncio.sleep(0))
    yield user
    await window.shut_down()
    window.hide()  # closing would leave its layout to the next one


async def round_trip(device):
    times = []
    for _ in range(20):
        start = perf_counter()
        await device.link.ask(unit_info())
        times.append(perf_counter() - start)
    return statistics.median(times)


async def drag_for_a_second(user, fader):
    """Returns when the button was pressed, and when it was released."""
    at = fader.rect().center()
    QTest.mousePress(fader, LEFT, PLAIN, at)
    start = perf_counter()
    user.tap.sent.clear()
    for move in range(1000):
        point = at + QPoint(0, abs(move % 100 - 50))
        QTest.mouseEvent(QTest.MouseAction.MouseMove, fader, LEFT, PLAIN, point)
        await asyncio.sleep(max(start + move / 1000 - perf_counter(), 0))
    QTest.mouseRelease(fader, LEFT, PLAIN, point)
    return start, perf_counter()


async def fader_backlog():
    """1,000 mouse moves in a second, with polling on, at 10 ms a command (worst of 5 drags)"""
    rows = []
    async with window_on(unit := desk()) as user:
        user.tap.delay = 0.01
        trip = await round_trip(user.device)
        rows.append(("one round trip", f"{1000 * trip:.1f} ms"))
        for name, id in (("Kick level", "1/volume/1"), ("Keys level left", "6/volume/2")):
            lags, lengths, fader = [], [], user.slider(name)
            for _ in range(5):
                pressed, released = await drag_for_a_second(user, fader)
                wanted = fader.parameter.value
                await user.device.settle()
                assert value_in(unit, f"audio0/feature/{id}") == wanted
                lags.append((user.tap.last_write - released) / trip)
                lengths.append(released - pressed)
            sent = f"{len(user.tap.writes)} writes in {max(lengths):.2f} s"
            summary = f"{max(lags):.2f} round trips ({sent})"
            rows.append((f"{name}: release to the last value on the device", summary))
    return rows


async def surface_move():
    """A Mackie fader at 10 ms a command: from its last message until that is on the device"""
    async with window_on(unit := desk()) as user, AsyncExitStack() as held:
        user.tap.delay = 0.01
        trip = await round_trip(user.device)
        surface = await plugged_in(held, user.window.studio, MACKIE)
        rows = [("one round trip", f"{1000 * trip:.1f} ms")]
        for name, moves in (("one move, 50 ms after the touch", 1), ("a sweep of 100 moves", 100)):
            lags = []
            for turn in range(10):
                surface.receive(bytes.fromhex("90 68 7F"))
                await asyncio.sleep(0.05)
                for move in reversed(range(moves)):
                    await asyncio.sleep(0.002)
                    surface.receive(bytes([0xE0, 0, 10 + turn + move]))
                moved = perf_counter()
                await surface.play("90 68 00")
                shown = user.slider("Kick level").parameter.value
                assert value_in(unit, "audio0/feature/1/volume/1") == shown
                lags.append((user.tap.last_write - moved) / trip)
            figures = f"median {statistics.median(lags):.2f}, worst {max(lags):.2f} round trips"
            rows.append((name, figures))
    return rows


async def open_and_scroll(size):
    async with window_on(square_mixer(size)) as user:
        tab = user.find("Matrix", QAbstractButton)
        start = perf_counter()
        QTest.mouseClick(tab, LEFT)
        await until(lambda: user.all(Matrix))
        user.window.repaint()
        opened = perf_counter() - start
        (matrix,) = user.all(Matrix)
        frames = []
        for step in range(120):
            start = perf_counter()
            for bar in (matrix.horizontalScrollBar(), matrix.verticalScrollBar()):
                bar.setValue(abs(step % 20 - 10) * 12)
            matrix.viewport().repaint()
            frames.append(perf_counter() - start)
            await asyncio.sleep(0.005)
    return opened, statistics.median(frames)


async def large_matrix():
    """The Matrix view at 1366x768: 64 x 64 against 32 x 32, which fills the same window"""
    (small_open, small_frame), (large_open, large_frame) = [
        await open_and_scroll(n) for n in (32, 64)
    ]
    return [
        ("click to first paint", f"{large_open / small_open:.2f} x ({1000 * large_open:.0f} ms)"),
        (
            "scrolling, repainting every cell in view",
            f"{large_frame / small_frame:.2f} x ({1000 * large_frame:.1f} ms a frame)",
        ),
    ]


async def first_mix():
    """An Onyx 1200F at 10 ms a command, from the scan until the Mixer has its values"""

    def has_values(controls):
        return bool(controls) and all(c.value is not None for c in controls if c.readable)

    def on_screen():
        return [c for workspace in user.all(Workspace) for c in workspace.visible_controls()]

    start = perf_counter()
    async with window_on(lookalike("Onyx 1200F"), delay=0.01, wait=False) as user:
        await until(lambda: has_values(on_screen()))
        shown, controls = perf_counter() - start, user.device.controls.values()
        first_mix = user.device.controls_of("mix/1-2")
        await until(lambda: has_values([c for c in first_mix if not c.traits.is_late]))
        first = perf_counter() - start
        await user.wait_for_device()
        everything = perf_counter() - start
    return [
        ("all that is on screen", f"{shown / everything:.3f} x ({shown:.2f} s)"),
        (
            "the level, pan and mute of all 30 inputs in the first mix",
            f"{first / everything:.3f} x ({first:.2f} s)",
        ),
        (f"all {len(controls)} values", f"{everything:.1f} s"),
    ]
