"""The button that opens a device's warnings, and the notes on its model."""

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from firedesk.device.device import Device
from firedesk.words import counted
from firedesk_ui.theme import icon
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.dialogs import show_dialog
from firedesk_ui.widgets.layout import column


class Remarks(QWidget):
    def __init__(self, device: Device) -> None:
        super().__init__()
        self._device = device
        self._button = tool_button("info", "", self._open, text=True)
        self.setLayout(column(self._button))
        until_destroyed(self, [device.completed.connect(self._refresh)])
        self._refresh()

    def _refresh(self) -> None:
        warnings, notes = self._device.concerns, self._device.notes
        counts = {"warning": len(warnings), "note": len(notes)}
        name = ", ".join(counted(n, what) for what, n in counts.items() if n)
        self._button.setIcon(icon("warning" if warnings else "info"))
        self._button.setText(str(len(warnings) + len(notes)))
        self._button.setAccessibleName(name)
        self._button.setToolTip(name)
        self._button.setVisible(bool(name))

    def _open(self) -> None:
        text = QPlainTextEdit(
            "\n\n".join((*self._device.notes, *self._device.concerns)), readOnly=True
        )
        show_dialog(self, "Notes and warnings", column(text, margins=10), 640, 300)
