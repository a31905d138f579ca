"""Firedesk's end of a relay to JACK MIDI."""

import asyncio
import socket
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress

from firedesk.errors import FiredeskError
from firedesk.host.midi import GAP

_RELAY = "-B", "-P", "-m", "firedesk.host.midi.jack_relay"
#: Bytes that are read before the loop gets a turn, and that may wait for a relay that is stuck.
_AT_ONCE, _MOST_UNSENT = 2048, 16384
#: Seconds. A relay that says nothing for so long is stuck, or its server is.
_LONGEST_SILENCE = 3.0
#: Seconds for a relay to close its clients. librtmidi takes two once the server has gone.
_CLOSING = 3.0


class JackLine:
    """A line starts a relay whose ports begin with `name`, and talks to it."""

    def __init__(self, name: str, receive: Callable[[bytes], object], turn: asyncio.Lock) -> None:
        """Lines that share a `turn` start and end their relays one at a time.

        While libjack opens a client, it misses the news that another has closed. The next client
        to get that one's number then never wakes, and holds up the whole server.
        """
        #: Whoever links the relay's ports says here whether the links still stand.
        self.is_linked: Callable[[], bool] = lambda: False
        self._name, self._receive, self._turn = name, receive, turn
        self._writer: asyncio.StreamWriter | None = None
        self._ending: asyncio.Task[None] | None = None
        self._started: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        #: It is done once the relay has ended, for whatever reason.
        self.running = asyncio.create_task(self._run())

    @property
    def is_open(self) -> bool:
        return self._writer is not None and not self._ending and self.is_linked()

    async def wait_for_ports(self) -> None:
        """Raises FiredeskError."""
        if problem := await asyncio.shield(self._started):
            raise FiredeskError(problem)

    def send(self, message: bytes) -> None:
        writer = self._writer
        has_room = writer and writer.transport.get_write_buffer_size() < _MOST_UNSENT
        if writer and has_room and not (self._ending or writer.is_closing()):
            writer.write(f"{message.hex()}\n".encode())

    def close(self) -> None:
        """The relay still sends what it has been given, which clears the surface."""
        self._receive = lambda _: None
        self._ending = self._ending or asyncio.create_task(self._end())

    async def _end(self) -> None:
        async with self._turn:
            if self._writer:
                with suppress(OSError):
                    self._writer.write_eof()
            # To kill it sooner would make the server wait for its clients.
            await asyncio.wait([self.running], timeout=_CLOSING)
            self.running.cancel()

    async def _run(self) -> None:
        own, theirs = socket.socketpair()
        relay = writer = None
        try:
            async with self._turn:
                with theirs:
                    relay = _start_relay(self._name, theirs)
                reader, writer = await asyncio.open_connection(sock=own)
                self._writer = writer
                first = await reader.readline()
            if first:
                self._started.set_result(first.decode().strip())
                await self._read(reader)
        except OSError:
            pass
        finally:
            self._writer = None
            if not self._started.done():
                self._started.set_result("JACK does not answer.")
            writer.transport.abort() if writer else own.close()
            theirs.close()
            if relay:
                relay.kill()
                relay.wait()

    async def _read(self, reader: asyncio.StreamReader) -> None:
        unfinished = b""
        while not reader.at_eof():
            try:
                data = await asyncio.wait_for(reader.read(_AT_ONCE), _LONGEST_SILENCE)
            except TimeoutError:
                self._receive(GAP)
                continue
            *lines, unfinished = (unfinished + data).split(b"\n")
            for line in filter(None, lines):
                self._receive(bytes.fromhex(line.decode()))
            await asyncio.sleep(0)


def _start_relay(name: str, line: socket.socket) -> "subprocess.Popen[bytes]":
    """It has a session of its own, so that Ctrl+C does not end it before the surface is cleared."""
    return subprocess.Popen(
        (sys.executable, *_RELAY, name),
        stdin=line.fileno(),
        stdout=line.fileno(),
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
