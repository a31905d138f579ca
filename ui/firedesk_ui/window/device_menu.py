"""The settings of a device as a whole."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from firedesk.console.console import Console
from firedesk.device.controls.control import Control
from firedesk.studio.unit import StudioUnit
from firedesk_ui.support.dump import save_dump
from firedesk_ui.widgets.buttons import add_check
from firedesk_ui.widgets.dialogs import confirm
from firedesk_ui.window.last_sent import SEND_WHOLE, confirm_whole_mix


class DeviceMenu(QMenu):
    def __init__(
        self, console: Console, unit: StudioUnit, parent: QWidget, send_whole: Callable[[], object]
    ) -> None:
        super().__init__(parent)
        self._console = console
        self._unit = unit
        self._window, self._send_whole = parent, send_whole
        self.aboutToShow.connect(self._fill)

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
        add_check(
            self,
            "Fader groups",
            console.preferences.groups_enabled,
            console.preferences.enable_groups,
        )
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
        add_check(
            self, "Restore its mix without asking", preferences.restore, preferences.set_restore
        )
        if any(c.traits.deliberate is not None for c in console.device.controls.values()):
            text = "Let scenes and restores switch 48 V on"
            add_check(self, text, preferences.recall_phantom, self._allow_phantom)
        if console.device.write_only_controls:
            self.addAction(SEND_WHOLE, partial(confirm_whole_mix, self._window, self._send_whole))
        self.addAction("Read everything again\tCtrl+Shift+R", self._unit.ask_again)
        self.addAction("Save a dump…", partial(save_dump, self._window, self._unit))
        node = console.device.node
        if node.power_switch:
            self.addAction("Switch off and on", node.power_switch)

    def _allow_phantom(self, allowed: bool) -> None:
        choose = partial(self._console.preferences.set_recall_phantom, allowed)
        if not allowed:
            choose()
            return
        text = (
            "A scene or a restore will then switch phantom power on wherever it was on, "
            "whatever is plugged in by then. The same goes for a fixed output level."
        )
        confirm(self._window, "Recall phantom power", text, choose)

    def _confirm(self, control: Control, id: int) -> None:
        if id != control.value:
            confirm(
                self._window,
                "Change the configuration",
                "Another configuration rewires the device, and has levels of its own.\n"
                "Turn your monitors down first.",
                lambda: self._console.change_configuration(control, id),
            )
