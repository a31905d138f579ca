"""Links to programs, in the history and in scenes."""

import asyncio
from collections.abc import Collection, Iterable, Sequence
from functools import partial

from firedesk.device.intent import NOT_UNDOABLE, Intent
from firedesk.errors import FiredeskError
from firedesk.events import Event, first_of
from firedesk.host.ports import Port
from firedesk.patchbay.programs.ports import PortPair, ProgramPorts
from firedesk.patchbay.programs.servers import AudioServers
from firedesk.recall.history import History, Reversal
from firedesk.storage.scene import KeptLink
from firedesk.words import counted

#: In the history, it stands where a device's GUID would.
_THE_COMPUTER = "computer"


class Links:
    """This keeps links by the names of their ends, and makes them again."""

    def __init__(self, servers: AudioServers, history: History) -> None:
        #: Their ends are not both there. Each is made once, when they are.
        self.waiting: list[KeptLink] = []
        #: `waiting` has changed.
        self.changed: Event[[]] = Event()
        #: Something has been done, or has failed, that nobody was waiting for.
        self.announced: Event[[str]] = Event()
        self._servers, self._history = servers, history
        self._waiter: asyncio.Task[None] | None = None
        self._news = asyncio.Event()
        servers.changed.connect(self._news.set)
        for provider in servers.providers:
            provider.relinked.connect(self._note)

    async def present(self, guids: Collection[str] | None) -> list[KeptLink]:
        """Those with an end on one of these devices. For None, all that the servers have."""
        async with self._servers.followed():
            if not self._servers.names:
                raise FiredeskError("There are no links to keep: neither PipeWire nor JACK runs.")
            return sorted(
                _kept(link)
                for provider in self._servers.providers
                for link in provider.map.links
                if guids is None or any(p.channel and p.channel.guid in guids for p in link)
            )

    async def missing(self, links: Sequence[KeptLink]) -> list[KeptLink]:
        if not links:
            return []
        async with self._servers.followed():
            there = {
                KeptLink(output, input)
                for provider in self._servers.providers
                for link in provider.map.links
                for output in _names(link[0])
                for input in _names(link[1])
            }
            return [link for link in dict.fromkeys(links) if link not in there]

    async def recall(self, links: Sequence[KeptLink], intent: Intent) -> None:
        """Makes those that it can. The rest wait, in place of any that an earlier scene left."""
        before, left = list(self.waiting), await self._set(links, True, intent)
        self._wait_for(left)
        if left != before:
            undo, redo = (partial(self._wait_again, each) for each in (before, left))
            self._history.note_reversal(_THE_COMPUTER, Reversal(undo, redo), intent, "Links")

    def forget_waiting(self) -> None:
        self._wait_for([])

    async def close(self) -> None:
        self.forget_waiting()
        if self._waiter:
            await asyncio.wait([self._waiter])

    def _note(self, links: list[PortPair], on: bool, intent: Intent) -> None:
        kept = list(map(_kept, links))
        undo, redo = (partial(self._turn, kept, each) for each in (not on, on))
        self._history.note_reversal(_THE_COMPUTER, Reversal(undo, redo), intent, "Links")

    async def _turn(self, links: list[KeptLink], on: bool) -> None:
        if (left := await self._set(links, on, NOT_UNDOABLE)) and on:
            self.announced.emit(f"{counted(len(left), 'link')} left out: an end has gone.")

    async def _set(self, links: Iterable[KeptLink], on: bool, intent: Intent) -> list[KeptLink]:
        """Returns those whose ends are not both on one server."""
        if not (left := list(dict.fromkeys(links))):
            return []
        async with self._servers.followed():
            for provider in self._servers.providers:
                found = _found(provider, left)
                await provider.set_links(list(found.values()), on, intent)
                left = [link for link in left if link not in found]
        return left

    async def _wait_again(self, links: list[KeptLink]) -> None:
        self._wait_for(links)

    def _wait_for(self, links: list[KeptLink]) -> None:
        if links != self.waiting:
            self.waiting = links
            self.changed.emit()
        self._news.set()
        if links and (self._waiter is None or self._waiter.done()):
            self._waiter = asyncio.create_task(self._make_when_they_appear())

    async def _make_when_they_appear(self) -> None:
        while self.waiting:
            async with self._servers.followed():
                while self.waiting:
                    self._news.clear()
                    for provider in self._servers.providers:
                        await self._make_waiting(provider)
                    await first_of(self._news)

    async def _make_waiting(self, provider: ProgramPorts) -> None:
        if found := _found(provider, self.waiting):
            self._wait_for([link for link in self.waiting if link not in found])
            program = next(
                (p.program for link in found.values() for p in link if not p.channel), ""
            )
            try:
                await provider.set_links(list(found.values()), True, Intent(f"Link {program}"))
                self.announced.emit(f"Made {counted(len(found), 'link')} for {program}.")
            except FiredeskError as error:
                self.announced.emit(str(error))


def _names(port: Port) -> list[str]:
    """A device's port goes by its channel, because its name differs from server to server."""
    return [str(port.channel), port.address] if port.channel else [port.address]


def _kept(link: PortPair) -> KeptLink:
    return KeptLink(_names(link[0])[0], _names(link[1])[0])


def _found(provider: ProgramPorts, links: Iterable[KeptLink]) -> dict[KeptLink, PortPair]:
    ports = {(name, port.is_output): port for port in provider.map.ports for name in _names(port)}
    ends = {
        link: (ports.get((link.output, True)), ports.get((link.input, False))) for link in links
    }
    return {link: (a, b) for link, (a, b) in ends.items() if a and b and a.is_midi == b.is_midi}
