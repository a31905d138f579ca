"""The ports of one audio server, as jacks of the patchbay."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from firedesk.device.intent import Intent
from firedesk.errors import FiredeskError
from firedesk.events import Event, next_emission
from firedesk.host.ports import Port, PortMap
from firedesk.host.server_watch import ServerHangsError, ServerWatch
from firedesk.patchbay.jacks import Cable, Jack, JackOwner, Pair, Panel
from firedesk.wire.music_status import MusicPlugType
from firedesk.wire.text import plain_text

PortPair = tuple[Port, Port]

#: Seconds within which a change must show, and within which its reversal is another patchbay's.
_TO_SHOW, _AT_ONCE = 2.0, 1.5


class LinkError(FiredeskError):
    """This error says why a link on an audio server was not made, or not removed."""


@dataclass(frozen=True, kw_only=True)
class PortJack(Jack):
    port: Port = field(compare=False)


class ProgramPorts:
    """This provider makes and removes links on one audio server, and only when it is asked to."""

    def __init__(self, watch: ServerWatch) -> None:
        self.watch, self.name = watch, watch.server.name
        #: Firedesk has made those links, or has removed them, with that intent.
        self.relinked: Event[[list[PortPair], bool, Intent]] = Event()
        #: Another program has taken a change straight back. The text says so.
        self.overruled: Event[[str]] = Event()
        self._recent: dict[PortPair, tuple[bool, float]] = {}
        self._panel: tuple[PortMap | None, Panel] = None, Panel()
        self._busy = asyncio.Lock()
        watch.changed.connect(self._notice_reversals)

    @property
    def map(self) -> PortMap:
        return self.watch.map or PortMap()

    def panel(self) -> Panel:
        if self._panel[0] is not self.watch.map:
            jacks = {port: _jack(port) for port in self.map.ports}
            order = {port: place for place, port in enumerate(jacks)}
            links = sorted(self.map.links, key=lambda link: (order[link[0]], order[link[1]]))
            cables = [Cable(jacks[output], jacks[input]) for output, input in links]
            self._panel = self.watch.map, Panel(list(jacks.values()), cables)
        return self._panel[1]

    def why_not(self, output: Jack, input: Jack) -> str | None:
        if output.type == input.type:
            return None
        kinds = ("audio", "MIDI") if input.type == MusicPlugType.MIDI else ("MIDI", "audio")
        return "the output is {}, and the input {}".format(*kinds)

    async def connect(self, pairs: Sequence[Pair], intent: Intent) -> None:
        await self.set_links(_ports(pairs), True, intent)

    async def disconnect(self, pairs: Sequence[Pair], intent: Intent) -> None:
        await self.set_links(_ports(pairs), False, intent)

    async def set_links(self, links: Sequence[PortPair], on: bool, intent: Intent) -> None:
        """All of them, or none: after a failure, those that were done are taken back."""
        async with self._busy:
            done: list[PortPair] = []
            try:
                for link in dict.fromkeys(links):
                    if (link in self.map.links) != on:
                        await self._ask(link, on)
                        done.append(link)
            except ServerHangsError as error:
                raise LinkError(f"{error}, so the links may or may not have changed.") from error
            except LinkError:
                for link in filter(self._is_there, done):
                    await self.watch.call(partial(self.watch.server.link, *link, not on))
                raise
            if done:
                self.relinked.emit(done, on, intent)
                await self._see(done, on)

    async def _ask(self, link: PortPair, on: bool) -> None:
        # A number that the server had for a port may be another port's by now.
        present = {port: port for port in self.map.ports}
        ends = present.get(link[0]), present.get(link[1])
        if ends[0] and ends[1]:
            if await self.watch.call(partial(self.watch.server.link, ends[0], ends[1], on)):
                return
            if (link in ((await self.watch.read()) or PortMap()).links) == on:
                return
        gone = next((port for port in link if port not in self.map.ports), None)
        reason = f"{_in_words(gone)} has gone" if gone else f"{self.name} has refused"
        reason = reason if self.watch.server.is_open else f"{self.name} has stopped"
        verb = "linked to" if on else "unlinked from"
        raise LinkError(f"{_in_words(link[0])} was not {verb} {_in_words(link[1])}: {reason}.")

    async def _see(self, links: list[PortPair], on: bool) -> None:
        """Waits until they show, so that whoever goes on from here starts from the truth."""
        now = asyncio.get_running_loop().time
        waiting, end = set(links), now() + _TO_SHOW
        while self.watch.map and now() < end:
            shown = {link for link in waiting if (link in self.map.links) == on}
            self._recent |= dict.fromkeys(shown, (on, now()))
            if not (waiting := set(filter(self._is_there, waiting - shown))):
                return
            with suppress(TimeoutError):
                await asyncio.wait_for(next_emission(self.watch.changed), end - now())
        for link in list(waiting)[:1] if self.watch.map else ():
            self._tell_overruled(link, on)

    def _is_there(self, link: PortPair) -> bool:
        return set(link) <= set(self.map.ports)

    def _notice_reversals(self) -> None:
        now = asyncio.get_running_loop().time()
        self._recent = {link: it for link, it in self._recent.items() if now - it[1] < _AT_ONCE}
        for link, (on, _) in list(self._recent.items()):
            if (link in self.map.links) != on:
                del self._recent[link]
                if self._is_there(link) and not self._busy.locked():
                    self._tell_overruled(link, on)

    def _tell_overruled(self, link: PortPair, on: bool) -> None:
        self.overruled.emit(
            f"Another patchbay has {'removed' if on else 'put back'} the link from "
            f"{_in_words(link[0])} to {_in_words(link[1])}. Change it there."
        )


def _ports(pairs: Sequence[Pair]) -> list[PortPair]:
    return [
        (a.port, b.port) for a, b in pairs if isinstance(a, PortJack) and isinstance(b, PortJack)
    ]


def _in_words(port: Port) -> str:
    name = plain_text(port.pretty_name)
    return name or port.channel.label if port.channel else f"{port.program} {name or port.name}"


def _jack(port: Port) -> PortJack:
    return PortJack(
        owner=JackOwner(f"{port.server}/{port.program}", port.program, is_program=True),
        key=port.address,
        is_output=port.is_output,
        label=plain_text(port.pretty_name) or port.name,
        group="MIDI" if port.is_midi else "Audio",
        type=MusicPlugType.MIDI if port.is_midi else MusicPlugType.AUDIO,
        channel=port.channel,
        details=(f"{port.server} calls it {plain_text(port.address)}",),
        port=port,
    )
