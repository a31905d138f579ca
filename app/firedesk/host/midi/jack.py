"""MIDI through JACK. The ports are followed with the rest of that server's."""

import asyncio
import difflib
import os
import queue
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from itertools import count

from firedesk.errors import FiredeskError
from firedesk.host.midi import GAP, MOST_AT_ONCE, MidiLine, MidiPort, MidiSystem
from firedesk.host.midi.rtmidi import RtMidiPorts
from firedesk.host.ports import Port
from firedesk.host.server_watch import ServerHangsError, ServerWatch

#: The start of the names of our own clients.
OWN_CLIENTS = "firedesk-surface"
#: librtmidi could only call back on the real-time thread, so its queue is looked at this often,
#: in seconds: while the surface is in use, and once it has rested for a while.
_QUICK, _SLOW, _IN_USE = 0.002, 0.012, 3.0
_MOST_UNSENT = 1024
#: Seconds for which a cut system exclusive message may hold up what follows it.
_LONGEST_HELD = 0.1
#: Seconds. If not even our own ends of SysEx come back for so long, the server hangs.
_LONGEST_SILENCE = 3.0
#: A new link is looked for so many times.
_LOOKS = 100
#: Seconds for a line's clients to close. librtmidi takes two of them once the server has gone.
_CLOSING = 3.0
_NUMBERS = count(1)

_Link = tuple[Port, Port]


class _JackLine:
    def __init__(
        self,
        ports: RtMidiPorts,
        is_there: Callable[[], bool],
        receive: Callable[[bytes], object],
        see_out: Callable[[threading.Thread], object],
    ) -> None:
        self._ports, self._is_there, self._see_out = ports, is_there, see_out
        self._unsent: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._reading = asyncio.create_task(self._read(receive))
        # A server that hangs would hold up whoever sends.
        self._writer = threading.Thread(target=self._write, name="jack midi", daemon=True)
        self._writer.start()

    @property
    def is_open(self) -> bool:
        return self._is_there()

    def send(self, message: bytes) -> None:
        if self._unsent.qsize() < _MOST_UNSENT:
            self._unsent.put(message)

    def close(self) -> None:
        self._reading.cancel()
        self._unsent.put(None)
        self._see_out(self._writer)

    async def _read(self, receive: Callable[[bytes], object]) -> None:
        now, heard_at = asyncio.get_running_loop().time, 0.0
        last_count, alive_at = self._ports.count, now()
        while True:
            for _ in range(MOST_AT_ONCE):
                if (message := self._ports.take()) is None:
                    break
                heard_at = now()
                receive(message)
            if self._ports.count != last_count:
                last_count, alive_at = self._ports.count, now()
            elif now() - alive_at > _LONGEST_SILENCE:
                alive_at = now()
                receive(GAP)
            await asyncio.sleep(_QUICK if now() - heard_at < _IN_USE else _SLOW)

    def _write(self) -> None:
        due = 0.0
        while True:
            with suppress(queue.Empty):
                if (message := self._unsent.get(timeout=_LONGEST_HELD)) is None:
                    break
                if self._is_there():
                    self._ports.send(message)
            if time.monotonic() >= due and self._is_there():
                due = time.monotonic() + _LONGEST_HELD
                self._ports.end_sysex()
        self._ports.close()


class JackMidi(MidiSystem):
    """This lists the MIDI ports of a JACK server, and connects to them."""

    def __init__(self, watch: ServerWatch) -> None:
        super().__init__()
        self._watch = watch
        self._closing: set[asyncio.Task[None]] = set()
        watch.changed.connect(self.changed.emit)

    @asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        async with self._watch.followed():
            try:
                yield
            finally:
                if self._closing:  # the messages that clear a surface are still on their way
                    await asyncio.wait(self._closing)

    def ports(self) -> list[MidiPort]:
        return [MidiPort(name, self._input_beside(name)) for name in self._named(is_output=True)]

    async def connect(self, port: MidiPort, receive: Callable[[bytes], object]) -> MidiLine:
        name = f"{OWN_CLIENTS}-{os.getpid()}-{next(_NUMBERS)}"
        if self._closing:  # libjack can lock up if one client closes while it hears of another
            await asyncio.wait(self._closing)
        ports = await asyncio.to_thread(RtMidiPorts, name)
        try:
            await self._watch.read()
            feedback = self._feedback_of(port)
            ends = [(port.name, f"{name}-in:midi"), (f"{name}-end:midi", f"{name}-in:midi")]
            links = await self._link(ends + [(f"{name}-out:midi", feedback)] * bool(feedback))
        except BaseException:
            (closer := threading.Thread(target=ports.close, daemon=True)).start()
            self._see_out(closer)
            raise

        def is_there() -> bool:
            """A port that has been replugged has the same name, but has lost its link.

            If the feedback side comes later than the other, the line must be made again too.
            """
            return self._has(links) and bool(feedback or not self._feedback_of(port))

        return _JackLine(ports, is_there, receive, self._see_out)

    def _see_out(self, closer: threading.Thread) -> None:
        """Keeps the watch from opening a client until that thread has closed ours.

        On meeting a restarted server, libjack frees the old one's clients, so a later close of
        one would crash the program.
        """

        async def wait() -> None:
            with suppress(ServerHangsError):
                await self._watch.call(partial(closer.join, _CLOSING))

        self._closing.add(task := asyncio.create_task(wait()))
        task.add_done_callback(self._closing.discard)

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
            await asyncio.sleep(_SLOW)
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
