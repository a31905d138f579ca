"""This computer's audio servers, which are followed only while something needs them."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial

from firedesk.events import Event
from firedesk.host.card import Card
from firedesk.host.jack_ports import JackPorts
from firedesk.host.pipewire.ports import PipeWirePorts
from firedesk.host.server_watch import ServerWatch
from firedesk.patchbay.programs.naming import PortNames, renaming
from firedesk.patchbay.programs.ports import ProgramPorts


class AudioServers:
    """These are PipeWire and JACK, each with its ports and links."""

    def __init__(self, cards: Callable[[], Sequence[Card]]) -> None:
        self.jack = ServerWatch(JackPorts(), cards)
        watches = [ServerWatch(PipeWirePorts(), cards), self.jack]
        self.providers = list(map(ProgramPorts, watches))
        self.changed: Event[[]] = Event()
        self._watches = watches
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
        async with AsyncExitStack() as held:
            # Side by side, so that two servers that hang are waited for only once.
            async with asyncio.TaskGroup() as entering:
                for watch in self._watches:
                    entering.create_task(held.enter_async_context(watch.followed()))
            yield

    async def close(self) -> None:
        await asyncio.gather(*(watch.close() for watch in self._watches))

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
