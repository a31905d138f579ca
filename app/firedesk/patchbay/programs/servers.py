"""This computer's audio servers, which are followed only while something needs them."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from functools import partial

from firedesk.events import Event
from firedesk.host.card import Card
from firedesk.host.jack_ports import JackPorts
from firedesk.host.pipewire.ports import PipeWirePorts
from firedesk.host.server_watch import ServerWatch
from firedesk.patchbay.programs.naming import PortNames, renaming
from firedesk.patchbay.programs.ports import ProgramPorts

#: Seconds. A server that hangs must not hold up a recall or a command for longer.
_FIRST_LOOK = 4.0


class AudioServers:
    """These are PipeWire and JACK, each with its ports and links."""

    def __init__(self, cards: Callable[[], Sequence[Card]]) -> None:
        self.jack = ServerWatch(JackPorts(), cards)
        watches = [ServerWatch(PipeWirePorts(), cards), self.jack]
        self.providers = list(map(ProgramPorts, watches))
        self.changed: Event[[]] = Event()
        self._watches, self._users = watches, 0
        self._running: list[asyncio.Task[None]] = []
        self._switching = asyncio.Lock()
        for watch in watches:
            watch.changed.connect(self.changed.emit)

    @property
    def names(self) -> list[str]:
        """Of those that are there, as far as they are followed."""
        return [watch.server.name for watch in self._watches if watch.map]

    @property
    def may_be_running(self) -> bool:
        return any(watch.server.is_running() for watch in self._watches)

    @asynccontextmanager
    async def followed(self) -> AsyncIterator[None]:
        """Inside it, their ports and links are current."""
        self._users += 1
        try:
            async with self._switching:
                self._running = self._running or [
                    asyncio.create_task(w.run()) for w in self._watches
                ]
            looks = [asyncio.create_task(watch.has_looked.wait()) for watch in self._watches]
            try:
                await asyncio.wait(looks, timeout=_FIRST_LOOK)
            finally:
                for look in looks:
                    look.cancel()
            yield
        finally:
            self._users -= 1
            await asyncio.shield(self._stop_if_unused())

    def look_again(self) -> None:
        """A device has come or gone, so other ports may be its own."""
        for watch in self._watches:
            watch.look_again()

    async def name_ports(self, names: PortNames) -> bool:
        """Returns whether the servers have taken every name."""
        is_done = True
        for watch in self._watches:
            present = await watch.read()
            for port in present.ports if present else ():
                wanted = names.get(port.channel) if port.channel else None
                if wanted is not None and (changes := renaming(port, wanted)):
                    is_done &= await watch.call(partial(watch.server.describe, port, changes))
        return is_done

    async def _stop_if_unused(self) -> None:
        async with self._switching:
            if self._running and not self._users:
                running, self._running = self._running, []
                for task in running:
                    task.cancel()
                await asyncio.wait(running, timeout=_FIRST_LOOK)
