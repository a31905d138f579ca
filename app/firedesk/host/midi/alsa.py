"""MIDI through ALSA's sequencer, which also announces each port that comes or goes."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from firedesk.errors import FiredeskError
from firedesk.host.midi import MOST_AT_ONCE, MidiLine, MidiPort, MidiSystem

_CLIENT = "Firedesk"
#: A sequencer port: its client's number, and its own.
_Address = tuple[int, int]


class _AlsaLine:
    def __init__(
        self, client: Any, own: Any, source: _Address, receive: Callable[[bytes], object]
    ) -> None:
        self.is_open, self.source, self.receive = True, source, receive
        self._client, self._own = client, own

    def send(self, message: bytes) -> None:
        from alsa_midi import ALSAError, MidiBytesEvent

        with suppress(ALSAError):
            if self.is_open:
                self._client.event_output_direct(MidiBytesEvent(message), port=self._own)

    def close(self) -> None:
        from alsa_midi import ALSAError

        self.is_open = False
        with suppress(ALSAError):
            self._own.close()


class AlsaMidi(MidiSystem):
    def __init__(self) -> None:
        super().__init__()
        self._client: Any = None
        #: By the number of our own port.
        self._lines: dict[int, _AlsaLine] = {}

    @asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        loop = asyncio.get_running_loop()
        try:
            self._client, self.problem = await asyncio.to_thread(_open_client), None
        except FiredeskError as error:
            self.problem = str(error)
            yield
            return
        loop.add_reader(descriptor := self._client._fd, self._read)
        try:
            yield
        finally:
            loop.remove_reader(descriptor)
            self._client.close()
            self._client = None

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
        # No patchbay may route it elsewhere, and PipeWire has no use for it.
        own = self._client.create_port(
            port.name[:60], RW_PORT | PortCaps.NO_EXPORT, PortType.APPLICATION
        )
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

        for _ in range(MOST_AT_ONCE):
            try:
                if not (self._client and self._client.event_input_pending(fetch_sequencer=True)):
                    return
                event = self._client.event_input(prefer_bytes=True, timeout=0.001)
            except ALSAError:  # a flood has overrun the buffer, which is now empty
                continue
            if isinstance(event, MidiBytesEvent) and event.dest:
                if (line := self._lines.get(event.dest.port_id)) and line.is_open:
                    line.receive(bytes(event.midi_bytes))
            elif isinstance(event, PortExitEvent | PortStartEvent):
                for line in self._lines.values() if isinstance(event, PortExitEvent) else ():
                    line.is_open &= line.source != tuple(event.addr)
                if event.addr.client_id != self._client.client_id:
                    self.changed.emit()
        asyncio.get_running_loop().call_soon(
            self._read
        )  # the library may hold more than the kernel


def _open_client() -> Any:
    try:
        from alsa_midi import SYSTEM_ANNOUNCE, WRITE_PORT, ALSAError, PortCaps, SequencerClient
    except OSError as error:
        raise FiredeskError("ALSA's library, libasound2, is not installed") from error
    try:
        client = SequencerClient(_CLIENT)
        client.create_port("Announcements", WRITE_PORT | PortCaps.NO_EXPORT).connect_from(
            SYSTEM_ANNOUNCE
        )
    except ALSAError as error:
        raise FiredeskError(f"ALSA's sequencer cannot be opened: {error}") from error
    return client
