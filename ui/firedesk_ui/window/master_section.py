"""What applies to the whole desk: clearing solo, and dimming or muting the monitors."""

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QPushButton, QWidget

from firedesk.console.console import Console
from firedesk.console.monitors import DIM
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.buttons import small_button
from firedesk_ui.widgets.layout import row
from firedesk_ui.widgets.text import plain_tooltip


class MasterSection(QWidget):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console
        solo, monitors = console.solo, console.monitors
        self._solo = _button("SOLO", "Clear solo", "solo", "Ctrl+Shift+S")
        self._dim = _button("DIM", "Dim the monitors", "switch", "Ctrl+Shift+M")
        self._mute = _button("MUTE ALL", "Mute the monitors", "mute", "Ctrl+M")
        self._solo.clicked.connect(lambda: solo.clear())
        self._dim.clicked.connect(lambda on: monitors.dim(on))
        self._mute.clicked.connect(lambda on: monitors.mute_all(on))
        self.setLayout(row(self._solo, self._dim, self._mute, spacing=4))
        events = (
            solo.changed,
            monitors.changed,
            console.preferences.changed,
            *(c.changed for c in monitors.controls),
        )
        until_destroyed(self, [event.connect(self._refresh) for event in events])
        self._refresh()

    def _refresh(self) -> None:
        console, monitors = self._console, self._console.monitors
        names = ", ".join(map(console.name_of, monitors.strips()))
        for button, on, usable, tip in (
            (self._solo, bool(console.solo.soloed), False, "Clear solo"),
            (self._dim, monitors.shows_dimmed, bool(names), f"Turn down by {-DIM:g} dB: {names}"),
            (self._mute, monitors.shows_muted, bool(names), f"Mute: {names}"),
        ):
            button.setChecked(on)
            button.setEnabled(on or usable)
            button.setToolTip(plain_tooltip(f"{tip} ({button.shortcut().toString()})"))


def _button(text: str, name: str, role: str, shortcut: str) -> QPushButton:
    button = small_button(text, name, role)
    button.setCheckable(True)
    button.setShortcut(QKeySequence(shortcut))
    button.setFixedSize(button.fontMetrics().horizontalAdvance(text) + 20, 26)
    return button
