"""Names where a device's meters come from."""

import asyncio
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from firedesk.events import disconnect_all
from firedesk.metering.meter import STALE
from firedesk.metering.meters import Meters
from firedesk_ui.theme import font
from firedesk_ui.widgets.binding import coalesced, until_destroyed

_HOW = "Meters appear while PipeWire or JACK uses the device, or after Receive in Timing."


class SourceLabel(QLabel):
    """This label says where the meters on screen come from, or that they have no data."""

    def __init__(self, meters: Meters | None = None) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText)
        self.setFont(font(11))
        self.setProperty("tone", "dim")
        self._listening: list[Callable[[], object]] = []
        self._soon = coalesced(self, self._show, round(1000 * STALE))
        until_destroyed(self, [self._stop_listening])
        self.follow(meters)

    def follow(self, meters: Meters | None) -> None:
        self._stop_listening()
        self._meters = meters
        if meters:
            self._listening = [
                e.connect(self._soon) for e in (meters.updated, meters.demand_changed)
            ]
        self._show()

    def _stop_listening(self) -> None:
        disconnect_all(self._listening)

    def _show(self) -> None:
        if not (self._meters and self._meters.is_wanted):
            self.clear()
        elif sources := self._meters.sources(asyncio.get_event_loop().time()):
            self.setText(f"Meters from {' and '.join(source.value for source in sources)}")
            self.setToolTip("")
            self._soon()  # to notice when they stop
        else:
            self.setText(f"Meters: no data. {self._meters.hint}".strip(" ."))
            self.setToolTip(_HOW)
