"""Says that a unit's mixer cannot be read, and offers to send it the whole mix."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame, QWidget

from firedesk.device.device import Device
from firedesk.words import counted
from firedesk_ui.widgets.binding import coalesced, until_destroyed
from firedesk_ui.widgets.buttons import push_button
from firedesk_ui.widgets.dialogs import confirm
from firedesk_ui.widgets.layout import row
from firedesk_ui.widgets.text import label

SEND_WHOLE = "Send the whole mix…"


def confirm_whole_mix(parent: QWidget, send: Callable[[], object]) -> None:
    text = (
        "The unit gets every setting that it cannot tell, as it is shown here. "
        "Those that are unknown start silent, or at their usual value.\n\n"
        "The outputs that have a level go down first, and come back last. "
        "Any other output will carry its playback channel at full level."
    )
    confirm(parent.window(), SEND_WHOLE.rstrip("…"), text, send)


class LastSentBar(QFrame):
    def __init__(self, device: Device, send: Callable[[], object]) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._controls = device.write_only_controls
        self._text = label("", size=11, tone="dim")
        button = push_button(SEND_WHOLE, lambda: confirm_whole_mix(self, send))
        self.setLayout(line := row(self._text, button, spacing=8, margins=(12, 3, 8, 3)))
        line.setStretch(0, 1)
        refresh = coalesced(self, self._refresh)
        until_destroyed(self, [control.changed.connect(refresh) for control in self._controls])
        self._refresh()

    def _refresh(self) -> None:
        unknown = sum(control.shown is None for control in self._controls)
        rest = f", and “?” for {counted(unknown, 'setting')} never sent" if unknown else ""
        self._text.setText(f"This mixer cannot be read. It shows what was last sent{rest}.")
