"""The monitor section, which is in sight on every page."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QFrame, QWidget

from firedesk.console.monitors import DIM
from firedesk.device.controls.control import Control
from firedesk.events import disconnect_all
from firedesk.studio.unit import StudioUnit
from firedesk_ui.control_room.setup import ask_for_roles
from firedesk_ui.control_room.switches import TALK_KEY, MonitorLevel, RoomSwitches, room_button
from firedesk_ui.surfaces.learnable import learnable
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.binding import at_frame_rate, until_destroyed
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.layout import column, replace_child, row
from firedesk_ui.widgets.text import LEFT, Caption, plain_tooltip

_SOLO_KEY, _DIM_KEY, _MUTE_KEY = "Ctrl+Shift+S", "Ctrl+Shift+M", "Ctrl+M"
_KEYS = "monitor keys"


class MasterSection(QFrame):
    """This has the control room of the chosen device, and the button that clears its solos."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("master")
        self._unit: StudioUnit | None = None
        self._followed: object = None
        self._listening: list[Callable[[], object]] = []
        self._name = Caption("", size=11, bold=True, colour=COLOURS.text, align=LEFT)
        self._solo = room_button("SOLO", "Clear solo", "solo")
        self._dim = room_button("DIM", "Dim the monitors", "switch")
        self._mute = room_button("MUTE ALL", "Mute the monitors", "mute")
        self._solo.clicked.connect(self._clear_solo)
        self._dim.clicked.connect(lambda on: self._unit and self._unit.switch_monitors(dim=on))
        self._mute.clicked.connect(lambda on: self._unit and self._unit.switch_monitors(mute=on))
        learnable(self._solo, "monitor/clear-solo")
        learnable(self._dim, "monitor/dim")
        learnable(self._mute, "monitor/mute")
        self._level, self._switches = QWidget(), QWidget()
        self._setup = tool_button("settings", "Set up the control room", self._set_up, role="small")
        heading = row(self._name, self._setup, spacing=0)
        heading.setStretch(0, 1)
        buttons = row(self._solo, self._dim, spacing=4), self._mute
        self.setLayout(column(heading, self._level, *buttons, self._switches, spacing=4, margins=6))
        self._talk_key = QShortcut(QKeySequence(TALK_KEY), self, self._tap_talkback)
        self._talk_key.setAutoRepeat(False)
        self._refresh_soon = at_frame_rate(self, self._refresh)
        # An open menu takes every key but those of the whole application.
        self._bind_keys(self, Qt.ShortcutContext.ApplicationShortcut)
        if isinstance(application := QApplication.instance(), QApplication):
            application.focusWindowChanged.connect(self._reach_dialogs)
        until_destroyed(self, [lambda: disconnect_all(self._listening)])
        self._refresh()

    def follow(self, unit: StudioUnit | None) -> None:
        console = unit.console if unit else None
        if (unit, console) != self._followed:
            self._unit, self._followed = unit, (unit, console)
            disconnect_all(self._listening)
            self._level = replace_child(
                self._level, MonitorLevel(console) if console else QWidget()
            )
            switches = RoomSwitches(unit, console) if unit and console else QWidget()
            self._switches = replace_child(self._switches, switches)
            self._setup.setEnabled(console is not None)
            if unit:
                self._listening += (
                    unit.changed.connect(lambda: self.follow(unit)),
                    unit.monitoring.changed.connect(self._refresh),
                    unit.preferences.changed.connect(self._refresh),
                    unit.watch(self._watched),
                )
            for control in console.monitors.controls if console else ():
                self._listening.append(control.changed.connect(self._refresh_soon))
        self._refresh()

    def _bind_keys(self, parent: QWidget, context: Qt.ShortcutContext) -> None:
        for key, button in (
            (_SOLO_KEY, self._solo),
            (_DIM_KEY, self._dim),
            (_MUTE_KEY, self._mute),
        ):
            shortcut = QShortcut(QKeySequence(key), parent, button.click)
            shortcut.setContext(context)
            shortcut.setAutoRepeat(False)  # a key that is held must not end what it has begun
            shortcut.setObjectName(_KEYS)

    def _reach_dialogs(self) -> None:
        """A modal dialog blocks even the application's keys, so it gets its own."""
        modal, own = QApplication.activeModalWidget(), Qt.FindChildOption.FindDirectChildrenOnly
        if modal and not modal.findChild(QShortcut, _KEYS, own):
            self._bind_keys(modal, Qt.ShortcutContext.WindowShortcut)

    def _watched(self) -> list[Control]:
        console = self._unit.console if self._unit and not self.window().isMinimized() else None
        return [c for strip in console.level_strips() for c in strip.faders] if console else []

    def _set_up(self) -> None:
        if self._unit and self._unit.console:
            ask_for_roles(self.window(), self._unit.console)

    def _tap_talkback(self) -> None:
        if isinstance(self._switches, RoomSwitches):
            self._switches.talk.click()

    def _clear_solo(self) -> None:
        if self._unit and self._unit.console:
            self._unit.console.switch_solo(None, False)

    def _refresh(self) -> None:
        unit = self._unit
        console = unit.console if unit else None
        if console:
            monitors, names = (
                console.monitors,
                ", ".join(map(console.name_of, console.monitors.strips())),
            )
            lit = bool(console.solo.soloed), monitors.shows_dimmed, monitors.shows_muted
        else:  # they can be switched on for a device that is about to open
            names = "the monitors" if unit and not unit.refusal else ""
            lit = False, bool(unit and unit.monitoring.dimmed), bool(unit and unit.monitoring.muted)
        self._name.set_text(unit.identity.model if unit else "Monitors")
        for button, on, usable, tip in zip(
            (self._solo, self._dim, self._mute),
            lit,
            (False, bool(names), bool(names)),
            (
                f"Clear solo ({_SOLO_KEY})",
                f"Turn down by {-DIM:g} dB: {names} ({_DIM_KEY})",
                f"Mute: {names} ({_MUTE_KEY})",
            ),
            strict=True,
        ):
            button.setChecked(on)
            button.setEnabled(on or usable)
            button.setToolTip(plain_tooltip(tip))
