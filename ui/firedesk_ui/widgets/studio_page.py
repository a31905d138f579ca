"""A page about the whole studio. It works only while it is on show."""

import asyncio
from collections.abc import Callable, Iterable

from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from firedesk.device.device import Device
from firedesk.events import Event, disconnect_all
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit
from firedesk_ui.widgets.binding import coalesced


class StudioPage(QWidget):
    """A studio page shows all devices at once, and asks them things only while it is on show."""

    opens_devices = True
    #: Seconds between two looks at what others may have changed.
    period = 1.0

    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self.studio = studio
        self.refresh_soon = coalesced(self, self._refresh, 15)
        self._listening: list[Callable[[], object]] = []
        self._looking: asyncio.Task[None] | None = None

    def events_of(self, device: Device) -> Iterable[Event[[]]]:
        """Those that call for a `refresh`."""
        return ()

    def refresh(self) -> None:
        raise NotImplementedError

    def follow(self, unit: StudioUnit | None) -> None:
        """It is told which device is chosen, each time that it is shown."""

    def search(self) -> bool:
        """Starts the page's own search, and returns whether it has one."""
        return False

    async def look(self) -> None:
        """Asks the devices for what is on show."""

    def showEvent(self, event: QShowEvent) -> None:
        self._looking = self._looking or asyncio.ensure_future(self.keep_looking())
        self._refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        self.stop()

    def stop(self) -> None:
        self._listen_to(())
        if self._looking:
            self._looking.cancel()
            self._looking = None

    def _refresh(self) -> None:
        if self._looking:
            devices = self.studio.devices()
            self._listen_to(
                [
                    self.studio.changed,
                    self.studio.opened,
                    *(e for d in devices for e in (d.completed, *self.events_of(d))),
                ]
            )
            for unit in self.studio.units if self.opens_devices else ():
                if not unit.failure:
                    unit.start()
            self.refresh()

    def _listen_to(self, events: Iterable[Event[[]]]) -> None:
        disconnect_all(self._listening)
        self._listening = [event.connect(self.refresh_soon) for event in events]

    async def keep_looking(self) -> None:
        while True:
            if not self.window().isMinimized():
                await self.look()
            await asyncio.sleep(self.period)
