"""MIDI through JACK. The ports are followed with the rest of that server's."""

import asyncio
import difflib
import os
import queue
import threading
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager
from functools import partial
from itertools import count

from firedesk.errors import FiredeskError
from firedesk.host.midi import MOST_AT_ONCE, MidiLine, MidiPort, MidiSystem
from firedesk.host.midi.rtmidi import RtMidiPorts
from firedesk.host.ports import Port
from firedesk.host.server_watch import ServerWatch

#: The start of the names of our own clients.
OWN_CLIENTS = "firedesk-surface"
#: librtmidi could only call back on the real-time thread, so its queue is looked at this often,
#: in seconds: while the surface is in use, and once it has rested for a while.
_QUICK, _SLOW, _IN_USE = 0.002, 0.012, 3.0
_MOST_UNSENT = 1024
_NUMBERS = count(1)


class _JackLine:
    def __init__(
        self, ports: RtMidiPorts, is_there: Callable[[], bool], receive: Callable[[bytes], object]
    ) -> None:
        self._ports, self._is_there = ports, is_there
        self._unsent: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._reading = asyncio.create_task(self._read(receive))
        # A server that hangs would hold up whoever sends.
        threading.Thread(target=self._write, name="jack midi", daemon=True).start()

    @property
    def is_open(self) -> bool:
        return self._is_there()

    def send(self, message: bytes) -> None:
        if self._unsent.qsize() < _MOST_UNSENT:
            self._unsent.put(message)

    def close(self) -> None:
        self._reading.cancel()
        self._unsent.put(None)

    async def _read(self, receive: Callable[[bytes], object]) -> None:
        now, heard_at = asyncio.get_running_loop().time, 0.0
        while True:
            for _ in range(MOST_AT_ONCE):
                if (message := self._ports.take()) is None:
                    break
                heard_at = now()
                receive(message)
            await asyncio.sleep(_QUICK if now() - heard_at < _IN_USE else _SLOW)

    def _write(self) -> None:
        while (message := self._unsent.get()) is not None:
            if self._is_there():
                self._ports.send(message)
        self._ports.close()


class JackMidi(MidiSystem):
    def __init__(
        self, watch: ServerWatch, followed: Callable[[], AbstractAsyncContextManager[None]]
    ) -> None:
        super().__init__()
        self._watch, self._followed = watch, followed
        watch.changed.connect(self.changed.emit)

    def opened(self) -> AbstractAsyncContextManager[None]:
        return self._followed()

    def ports(self) -> list[MidiPort]:
        """A port's feedback side is the input of the same client with the nearest name."""
        found = []
        for name in self._named(is_output=True):
            own = [
                each
                for each in self._named(False)
                if each.partition(":")[0] == name.partition(":")[0]
            ]
            like = name.replace("capture", "playback")
            found.append(MidiPort(name, next(iter(difflib.get_close_matches(like, own, 1, 0)), "")))
        return found

    async def connect(self, port: MidiPort, receive: Callable[[bytes], object]) -> MidiLine:
        watch, name = self._watch, f"{OWN_CLIENTS}-{os.getpid()}-{next(_NUMBERS)}"
        ports = await asyncio.to_thread(RtMidiPorts, name)
        await watch.read()
        outputs, inputs = self._named(True, own=True), self._named(False, own=True)
        ends = (port.name, f"{name}-in:midi"), (f"{name}-out:midi", port.feedback)
        links = [(outputs[a], inputs[b]) for a, b in ends if a in outputs and b in inputs]
        made = [await watch.call(partial(watch.server.link, *link, True)) for link in links]
        await watch.read()

        def is_there() -> bool:
            """A port that has been replugged has the same name, but has lost its link."""
            return bool(watch.map and links and links[0] in watch.map.links)

        line = _JackLine(ports, is_there, receive)
        if not (made and made[0] and links[0][0].address == port.name):
            line.close()
            raise FiredeskError("JACK does not connect it.")
        return line

    def _named(self, is_output: bool, own: bool = False) -> dict[str, Port]:
        ports = self._watch.map.ports if self._watch.map else ()
        midi = (port for port in ports if port.is_midi and port.is_output == is_output)
        return {
            port.address: port for port in midi if own or not port.address.startswith(OWN_CLIENTS)
        }
