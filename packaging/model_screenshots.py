"""Photographs the Mixer and the Settings of virtual units of real models.

    python packaging/model_screenshots.py FOLDER [NAME...] [--view VIEW...]

Without a name, it takes every model. Run it under Xvfb, or with QT_QPA_PLATFORM=offscreen.
"""

import argparse
import asyncio
import os
import re
import tempfile
from pathlib import Path

import qasync
from PySide6.QtWidgets import QApplication, QScrollArea

from firedesk.virtual.bus import VirtualBus
from firedesk.virtual.models.catalogue import Model, all_models, find_model
from firedesk.virtual.models.lookalike import Lookalike
from firedesk_ui.window.main_window import MainWindow
from firedesk_ui.window.welcome import VirtualBuses
from firedesk_ui.window.workspace import Workspace


async def photograph(model: Model, views: list[str], folder: Path) -> None:
    async def save(ending: str) -> None:
        await asyncio.sleep(0.3)
        name = re.sub(r"\W+", "-", f"{model.title} {ending}".lower())
        window.grab().save(str(folder / f"{name}.png"))

    bus = VirtualBus([Lookalike(model)])
    window = MainWindow(bus, VirtualBuses(lambda _: bus, list))
    window.resize(1366, 768)
    window.show()
    window.scan()
    while not window.findChild(Workspace) or window.studio.units[0].progress:  # noqa: ASYNC110
        await asyncio.sleep(0.1)
    unit = window.studio.units[0]
    if unit.device and any(control.is_level for control in unit.device.write_only_controls):
        await window.studio.restorer.send_whole(unit)
    await asyncio.sleep(0.1)
    for name in views:
        view = window.findChildren(Workspace)[-1].show_view(name)
        await save(name)
        if isinstance(view, QScrollArea) and (bar := view.horizontalScrollBar()).maximum():
            bar.setValue(bar.maximum())
            await save(f"{name} end")
    window.findChildren(Workspace)[-1].show_view("Mixer")
    window.close()
    await window.shut_down()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--view", nargs="+", default=["Mixer"])
    options = parser.parse_args()
    scratch = tempfile.TemporaryDirectory()
    for name in ("CONFIG", "DATA", "STATE"):
        os.environ[f"XDG_{name}_HOME"] = scratch.name
    options.folder.mkdir(parents=True, exist_ok=True)
    application = QApplication([])
    application.setQuitOnLastWindowClosed(False)
    with qasync.QEventLoop(application) as loop:
        asyncio.set_event_loop(loop)
        for model in list(map(find_model, options.names)) or all_models():
            loop.run_until_complete(photograph(model, options.view, options.folder))


if __name__ == "__main__":
    main()
