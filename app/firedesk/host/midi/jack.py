"""MIDI through JACK. The ports are followed with the rest of that server's."""

import asyncio
import difflib
import os
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from itertools import count

from firedesk.errors import FiredeskError
from firedesk.host.midi import MidiLine, MidiPort, MidiSystem
from firedesk.host.midi.jack_line import JackLine
from firedesk.host.ports import Port
from firedesk.host.server_watch import ServerWatch

#: The start of the names of our own clients.
OWN_CLIENTS = "firedesk-surface"
#: A new link is looked for so many times, with so many seconds between.
_LOOKS, _PAUSE = 100, 0.012
_NUMBERS = count(1)

_Link = tuple[Port, Port]


class JackMidi(MidiSystem):
    """This lists the MIDI ports of a JACK server, and connects to them."""

    def __init__(self, watch: ServerWatch) -> None:
        super().__init__()
        self._watch = watch
        self._relays: set[asyncio.Task[None]] = set()
        self._turn = asyncio.Lock()
        watch.changed.connect(self.changed.emit)

    @asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        async with self._watch.followed():
            try:
                yield
            finally:
                if self._relays:  # the messages that clear a surface are still on their way
                    await asyncio.wait(self._relays)

    def ports(self) -> list[MidiPort]:
        return [MidiPort(name, self._input_beside(name)) for name in self._named(is_output=True)]

    async def connect(self, port: MidiPort, receive: Callable[[bytes], object]) -> MidiLine:
        name = f"{OWN_CLIENTS}-{os.getpid()}-{next(_NUMBERS)}"
        line = JackLine(name, receive, self._turn)
        self._relays.add(line.running)
        line.running.add_done_callback(self._note_end)
        try:
            await line.wait_for_ports()
            await self._watch.read()
            feedback = self._feedback_of(port)
            ends = [(port.name, f"{name}-in:midi"), (f"{name}-end:midi", f"{name}-in:midi")]
            links = await self._link(ends + [(f"{name}-out:midi", feedback)] * bool(feedback))
        except BaseException:
            line.close()
            raise

        def is_there() -> bool:
            """A port that has been replugged has the same name, but has lost its link.

            If the feedback side comes later than the other, the line must be made again too.
            """
            return self._has(links) and bool(feedback or not self._feedback_of(port))

        line.is_linked = is_there
        line.running.add_done_callback(lambda _: self.changed.emit())
        return line

    def _note_end(self, relay: asyncio.Task[None]) -> None:
        self._relays.discard(relay)
        if not relay.cancelled():
            relay.result()

    async def _link(self, ends: list[tuple[str, str]]) -> list[_Link]:
        watch = self._watch
        outputs, inputs = self._named(True, own=True), self._named(False, own=True)
        links = [(outputs[a], inputs[b]) for a, b in ends if a in outputs and b in inputs]
        made = [await watch.call(partial(watch.server.link, *link, True)) for link in links]
        # A link only comes about with the server's next cycle, and what is sent before is lost.
        for _ in range(_LOOKS) if sum(made) == len(ends) else ():
            await watch.read()
            if self._has(links):
                return links
            await asyncio.sleep(_PAUSE)
        raise FiredeskError("JACK does not connect it.")

    def _has(self, links: list[_Link]) -> bool:
        return bool((map := self._watch.map) and map.links.issuperset(links))

    def _feedback_of(self, port: MidiPort) -> str:
        """No JACK port goes both ways, so one that names itself leaves the choice to us."""
        if port.feedback == port.name:
            return self._input_beside(port.name)
        return port.feedback if port.feedback in self._named(is_output=False) else ""

    def _input_beside(self, output: str) -> str:
        """The input of the same client with the nearest name, or "" if it has none."""
        client = output.partition(":")[0]
        own = [each for each in self._named(is_output=False) if each.partition(":")[0] == client]
        like = output.replace("capture", "playback")
        return next(iter(difflib.get_close_matches(like, own, 1, 0)), "")

    def _named(self, is_output: bool, own: bool = False) -> dict[str, Port]:
        ports = seen.ports if (seen := self._watch.map) else ()
        midi = (port for port in ports if port.is_midi and port.is_output == is_output)
        return {
            port.address: port for port in midi if own or not port.address.startswith(OWN_CLIENTS)
        }
