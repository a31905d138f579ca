"""MIDI through ALSA's sequencer, which also announces each port that comes or goes."""

import asyncio
import errno
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from firedesk.errors import FiredeskError
from firedesk.host.midi import GAP, MOST_AT_ONCE, MidiLine, MidiPort, MidiSystem

_CLIENT = "Firedesk"
#: A sequencer port: its client's number, and its own.
_Address = tuple[int, int]
#: So many events wait for us in the kernel, which allows no more. Each takes up to so many bytes.
_POOL, _CELL = 2000, 32


class _AlsaLine:
    def __init__(
        self, client: Any, own: Any, source: _Address, receive: Callable[[bytes], object]
    ) -> None:
        self.is_open, self.source, self.receive = True, source, receive
        self._client, self._own = client, own

    def send(self, message: bytes) -> None:
        from alsa_midi import ALSAError, MidiBytesEvent

        if not self.is_open:
            return
        try:
            # The library's `event_output_direct` only fills the buffer too.
            self._client.event_output(MidiBytesEvent(message), port=self._own)
            self._client.drain_output()
        except ALSAError:  # It would stay in the buffer, and hold up every other surface.
            self._client.drop_output_buffer()

    def check(self) -> None:
        """The kernel ends a subscription with its port, even if a new one has that address."""
        from alsa_midi import SubscriptionQueryType

        if self.is_open:
            self.is_open = bool(self._own.list_subscribers(SubscriptionQueryType.WRITE))

    def close(self) -> None:
        from alsa_midi import ALSAError

        self.is_open = False
        with suppress(ALSAError):
            self._own.close()


class AlsaMidi(MidiSystem):
    """This lists the ports of ALSA's sequencer, and connects to them."""

    def __init__(self) -> None:
        super().__init__()
        self._client: Any = None
        #: The library deletes a port as soon as nothing refers to it.
        self._announcements: Any = None
        self._next_read: asyncio.Handle | None = None
        #: By the number of our own port.
        self._lines: dict[int, _AlsaLine] = {}

    @asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()
        try:
            self._client, self._announcements = await asyncio.to_thread(_open_client)
        except FiredeskError as error:
            self.problem = str(error)
            yield
            return
        self.problem = None
        loop.add_reader(descriptor := self._client._fd, self._read)
        try:
            yield
        finally:
            loop.remove_reader(descriptor)
            for line in self._lines.values():
                line.close()
            self._client.close()
            self._client = self._announcements = None

    def ports(self) -> list[MidiPort]:
        return [MidiPort(name, name) for name in self._addresses(sends=True)]

    async def connect(self, port: MidiPort, receive: Callable[[bytes], object]) -> MidiLine:
        from alsa_midi import RW_PORT, ALSAError, PortCaps, PortType

        source, target = (
            self._addresses(True).get(port.name),
            self._addresses(False).get(port.feedback),
        )
        if source is None:
            raise FiredeskError("It has gone.")
        # ALSA would cut a long name within a letter, and the library could then list no port.
        name = port.name.encode()[:60].decode(errors="ignore")
        # No patchbay may route it elsewhere, and PipeWire has no use for it.
        own = self._client.create_port(name, RW_PORT | PortCaps.NO_EXPORT, PortType.APPLICATION)
        line = self._lines[own.port_id] = _AlsaLine(self._client, own, source, receive)
        try:
            own.connect_from(source)
            if target:
                own.connect_to(target)
        except ALSAError as error:
            line.close()
            raise FiredeskError(f"ALSA does not connect it: {error}.") from error
        return line

    def _addresses(self, sends: bool) -> dict[str, _Address]:
        listed = (
            self._client.list_ports(input=sends, output=not sends, sort=False)
            if self._client
            else ()
        )
        others = (port for port in listed if port.client_name != _CLIENT)
        return {f"{p.client_name}:{p.name}": (p.client_id, p.port_id) for p in others}

    def _read(self) -> None:
        from alsa_midi import ALSAError, MidiBytesEvent, PortExitEvent, PortStartEvent

        if self._next_read:  # Otherwise a flood would add one more read to each turn of the loop.
            self._next_read.cancel()
        for _ in range(MOST_AT_ONCE if self._client else 0):
            try:
                event = self._client.event_input(prefer_bytes=True)
            except ALSAError as error:
                if error.errnum == -errno.EAGAIN:
                    return
                if error.errnum == -errno.ENOSPC:
                    self._recover()
                continue
            if isinstance(event, MidiBytesEvent) and event.dest:
                line = self._lines.get(event.dest.port_id)
                if line and line.is_open and line.source == event.source:
                    line.receive(bytes(event.midi_bytes))
            elif isinstance(event, PortExitEvent | PortStartEvent):
                for line in self._lines.values() if isinstance(event, PortExitEvent) else ():
                    line.is_open &= line.source != tuple(event.addr)
                if event.addr.client_id != self._client.client_id:
                    self.changed.emit()
        if self._client:  # The library may hold events of which the descriptor says nothing.
            self._next_read = asyncio.get_running_loop().call_soon(self._read)

    def _recover(self) -> None:
        """After an overrun the kernel drops all that was waiting, and its announcements too."""
        for line in self._lines.values():
            line.check()
            if line.is_open:  # The rest of a SysEx must not pass for moves of the last fader.
                line.receive(GAP)
        self.changed.emit()


def _open_client() -> tuple[Any, Any]:
    """Gives the client, and its port for announcements."""
    try:
        from alsa_midi import SYSTEM_ANNOUNCE, WRITE_PORT, ALSAError, PortCaps
        from alsa_midi import client as clients
    except OSError as error:
        raise FiredeskError("ALSA's library, libasound2, is not installed") from error
    try:
        # Its subclass would spin for as long as a port has no room for a message.
        client = clients.SequencerClientBase(_CLIENT)
        client.set_client_pool_input(_POOL)
        # A SysEx that fits the pool but not this buffer could never be read.
        client.set_input_buffer_size((_POOL + 1) * _CELL)
        announcements = client.create_port("Announcements", WRITE_PORT | PortCaps.NO_EXPORT)
        announcements.connect_from(SYSTEM_ANNOUNCE)
    except ALSAError as error:
        raise FiredeskError(f"ALSA's sequencer cannot be opened: {error}") from error
    return client, announcements
