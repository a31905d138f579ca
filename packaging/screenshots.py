"""Photographs the real window.

    python packaging/screenshots.py FOLDER [--dump PATH] [--device NAME] [--theme light]

Run it under Xvfb, or with QT_QPA_PLATFORM=offscreen. QT_SCALE_FACTOR=2 gives 200 %.
"""

import argparse
import asyncio
import os
import random
import tempfile
from dataclasses import replace
from pathlib import Path

import qasync
from PySide6.QtWidgets import QApplication, QListWidget, QToolButton

from firedesk.device.device import Device
from firedesk.device.graph import Kind
from firedesk.dump import read_dump
from firedesk.patchbay.units.jacks import music_jack
from firedesk.storage.options import OptionStore
from firedesk.virtual.bus import VirtualBus
from firedesk.virtual.defined import virtual_studio
from firedesk.virtual.twin import make_twin
from firedesk_ui.flow.canvas import Canvas
from firedesk_ui.widgets.chooser import Chooser
from firedesk_ui.window.main_window import MainWindow
from firedesk_ui.window.welcome import VirtualBuses
from firedesk_ui.window.workspace import Workspace


async def _settled(window: MainWindow) -> None:
    await asyncio.sleep(0.1)
    while not window.findChild(Workspace) or any(s.progress for s in window.studio.units):  # noqa: ASYNC110
        await asyncio.sleep(0.05)


async def _patch(window: MainWindow, talker: Device, listener: Device) -> None:
    await window.studio.wiring.connect(
        [
            (
                music_jack(talker, f"music0/audio-out/{n + 2}", True),
                music_jack(listener, f"music0/audio-in/{n}", False),
            )
            for n in range(2)
        ]
    )


async def _store_and_change(window: MainWindow) -> None:
    studio, dice = window.studio, random.Random(1)
    scenes, studio_unit = studio.scenes, studio.units[0]
    for key, name in enumerate(("Tracking", "Vocal overdub", "Playback for the band"), 1):
        scene = await scenes.capture(name, studio.units if key < 3 else [studio_unit], key < 3)
        scenes.library.store(replace(scene, key=key))
        for strip in dice.sample(studio_unit.console.strips, 4) if studio_unit.console else ():
            for fader in strip.faders[:1]:
                await fader.set(dice.randint(-24, -6))
                await asyncio.sleep(0.7)


def _button(window: MainWindow, name: str) -> QToolButton:
    return next(each for each in window.findChildren(QToolButton) if each.text() == name)


async def photograph(window: MainWindow, device: str | None, folder: Path) -> None:
    async def save(name: str) -> None:
        await asyncio.sleep(1.5)
        window.grab().save(str(folder / f"{name}.png"))

    window.resize(1366, 768)
    window.show()
    window.scan(device)
    await _settled(window)
    workspace = window.findChildren(Workspace)[0]
    await save("mixer")
    console = workspace.console
    for strip in console.strips:
        if strip.inserts:
            workspace.inspector.show_blocks(strip.name, "In signal order", strip.inserts, False)
            await save(f"strip-{strip.name.lower().replace('/', '-').replace(' ', '-')}")
    for view in ("Submix", "Matrix", "Signal flow"):
        for chooser in workspace.show_view(view).findChildren(Chooser):
            chooser.choose(min(len(console.mixes), 2) - 1)
        await save(view.lower().replace(" ", "-"))
    workspace.inspector.why_wanted.emit(console.strips[0])
    await save("why")
    _button(window, "Why can't I hear it?").click()
    for node in console.device.graph.of_kind(Kind.FEATURE)[:1]:
        workspace.findChildren(Canvas)[0].nodes[node.id].setSelected(True)
        await save("signal-flow-block")
    workspace.show_view("Mixer")
    for name in ("Bus log", "Meters", "Timing", "Patchbay", "Clock", "Doctor"):
        (button := _button(window, name)).click()
        await _settled(window)
        if name == "Timing":
            await asyncio.sleep(1)
            window.findChildren(QListWidget, "choices")[0].setCurrentRow(1)
            await asyncio.sleep(20)
        if name == "Patchbay" and len(devices := window.studio.devices()) > 2:
            await _patch(window, devices[0], devices[2])
        await save(name.lower().replace(" ", "-"))
        button.click()
    await _store_and_change(window)
    for name in ("Scenes", "History"):
        _button(window, name).click()
    await save("scenes")
    await window.shut_down()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dump", type=Path)
    parser.add_argument("--device")
    parser.add_argument("--configuration", type=int, default=1, help="of a virtual unit")
    parser.add_argument("--theme", choices=("dark", "light"), default="dark")
    options = parser.parse_args()
    scratch = tempfile.TemporaryDirectory()
    for name in ("CONFIG", "DATA", "STATE"):
        os.environ[f"XDG_{name}_HOME"] = scratch.name
    OptionStore().set(theme=options.theme)
    options.folder.mkdir(parents=True, exist_ok=True)
    bus = VirtualBus([make_twin(read_dump(options.dump))] if options.dump else virtual_studio())
    for audio in (audio for node in bus.nodes for audio in node.unit.audio.values()):
        audio.active = (
            options.configuration if options.configuration in audio.banks else audio.active
        )
    application = QApplication([])
    with qasync.QEventLoop(application) as loop:
        asyncio.set_event_loop(loop)
        loop.run_until_complete(
            photograph(
                MainWindow(bus, VirtualBuses(lambda _: bus, list)), options.device, options.folder
            )
        )


if __name__ == "__main__":
    main()
