"""The settings of a device as a whole."""

import asyncio
from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from firedesk.console.console import Console
from firedesk.device.controls.control import Control
from firedesk_ui.widgets.buttons import add_check
from firedesk_ui.widgets.dialogs import confirm


class DeviceMenu(QMenu):
    def __init__(self, console: Console, save_dump: Callable[[], object], parent: QWidget) -> None:
        super().__init__(parent)
        self._console = console
        self._save_dump = save_dump
        self._window = parent
        self._reading: asyncio.Task[None] | None = None
        self.aboutToShow.connect(self._fill)

    def read_again(self) -> None:
        if self._reading is None or self._reading.done():
            device = self._console.device
            self._reading = asyncio.ensure_future(device.read_again())

    def _fill(self) -> None:
        console, preferences = self._console, self._console.preferences
        self.clear()
        for control in console.device.configuration_controls:
            for id, name in control.choices.items():
                add_check(
                    self,
                    name,
                    id == control.value,
                    lambda _, c=control, id=id: self._confirm(c, id),
                )
            self.addSeparator()
        add_check(self, "Fader groups", console.levels.groups_enabled, console.levels.enable_groups)
        hidden = [strip for strip in console.strips if preferences.of_strip(strip.id).hidden]
        for strip in hidden:
            name = console.name_of(strip).replace("&", "&&")
            self.addAction(f"Show {name}", partial(preferences.set_strip, strip.id, hidden=False))
        self.addSeparator()
        add_check(
            self,
            "Never poll this device",
            not console.polls,
            lambda on: preferences.set_poll(not on),
        )
        self.addAction("Read all values again\tF5", self.read_again)
        self.addAction("Save a dump…", self._save_dump)

    def _confirm(self, control: Control, id: int) -> None:
        if id != control.value:
            confirm(
                self._window,
                "Change the configuration",
                "Another configuration rewires the device, and has levels of its own.\n"
                "Turn your monitors down first.",
                lambda: self._console.change_configuration(control, id),
            )
