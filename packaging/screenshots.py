"""Photographs the real window.

    python packaging/screenshots.py FOLDER [--dump PATH] [--device NAME]

Run it under Xvfb, or with QT_QPA_PLATFORM=offscreen. QT_SCALE_FACTOR=2 gives 200 %.
"""

import argparse
import asyncio
from pathlib import Path

import qasync
from PySide6.QtWidgets import QApplication

from firedesk.device.graph import Kind
from firedesk.virtual.bus import VirtualBus
from firedesk.virtual.defined import virtual_studio
from firedesk.virtual.dump import read_dump
from firedesk.virtual.twin import make_twin
from firedesk_ui.flow.view import FlowView
from firedesk_ui.theme import apply_theme
from firedesk_ui.window.main_window import MainWindow
from firedesk_ui.window.workspace import Workspace


async def photograph(window: MainWindow, device: str | None, folder: Path) -> None:
    async def save(name: str) -> None:
        await asyncio.sleep(0.2)
        window.grab().save(str(folder / f"{name}.png"))

    window.resize(1366, 768)
    window.show()
    window.scan(device)
    while not window.findChild(Workspace) or any(s.progress for s in window.studio.slots):  # noqa: ASYNC110
        await asyncio.sleep(0.05)
    workspace = window.findChildren(Workspace)[0]
    await save("mixer")
    flow = workspace.show_view("Signal flow")
    assert isinstance(flow, FlowView)
    await save("signal-flow")
    for kind in (Kind.FEATURE, Kind.MIXER):
        for node in workspace.console.device.graph.of_kind(kind)[:1]:
            flow.canvas.scene().clearSelection()
            flow.canvas.nodes[node.id].setSelected(True)
            await save(f"signal-flow-{kind.name.lower()}")
    await window.shut_down()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--dump", type=Path)
    parser.add_argument("--device")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    bus = VirtualBus([make_twin(read_dump(options.dump))] if options.dump else virtual_studio())
    application = QApplication([])
    apply_theme(application)
    with qasync.QEventLoop(application) as loop:
        asyncio.set_event_loop(loop)
        loop.run_until_complete(
            photograph(MainWindow(bus, lambda: bus), options.device, options.folder)
        )


if __name__ == "__main__":
    main()
