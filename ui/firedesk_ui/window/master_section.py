"""What applies to a whole desk: clearing solo, and dimming or muting the monitors."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QFrame, QPushButton, QWidget

from firedesk.console.monitors import DIM
from firedesk.events import disconnect_all
from firedesk.studio.unit import StudioUnit
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.binding import at_frame_rate, until_destroyed
from firedesk_ui.widgets.buttons import small_button
from firedesk_ui.widgets.layout import column, row
from firedesk_ui.widgets.text import Caption, plain_tooltip

_SOLO_KEY, _DIM_KEY, _MUTE_KEY = "Ctrl+Shift+S", "Ctrl+Shift+M", "Ctrl+M"
_KEYS = "monitor keys"


class MasterSection(QFrame):
    """This has SOLO, DIM and MUTE ALL for the chosen device. It is in sight on every page."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("master")
        self._unit: StudioUnit | None = None
        self._followed: object = None
        self._listening: list[Callable[[], object]] = []
        self._name = Caption("", size=11, bold=True, colour=COLOURS.text)
        self._solo = _button("SOLO", "Clear solo", "solo")
        self._dim = _button("DIM", "Dim the monitors", "switch")
        self._mute = _button("MUTE ALL", "Mute the monitors", "mute")
        self._solo.clicked.connect(self._clear_solo)
        self._dim.clicked.connect(lambda on: self._unit and self._unit.switch_monitors(dim=on))
        self._mute.clicked.connect(lambda on: self._unit and self._unit.switch_monitors(mute=on))
        buttons = row(self._solo, self._dim, spacing=4), self._mute
        self.setLayout(column(self._name, 2, *buttons, spacing=4, margins=6))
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
            if unit:
                self._listening += (
                    unit.changed.connect(lambda: self.follow(unit)),
                    unit.monitoring.changed.connect(self._refresh),
                    unit.preferences.changed.connect(self._refresh),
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


def _button(text: str, name: str, role: str) -> QPushButton:
    button = small_button(text, name, role)
    button.setCheckable(True)
    button.setFixedHeight(28)
    return button
