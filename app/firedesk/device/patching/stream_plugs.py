"""A unit's isochronous plugs: what they carry, and whether they are connected."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from firedesk.bus.protocol import NoSuchRegisterError, NotDeliveredError, TransferError
from firedesk.device.link import Link
from firedesk.device.survey import Survey
from firedesk.device.survey.formats import stream_plugs
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire import plug_registers
from firedesk.wire.plug_registers import PlugRegister, register_address
from firedesk.wire.stream_format import StreamFormat

#: Whether it is an output, and its number.
StreamPlug = tuple[bool, int]

_TRIES = 10


class StreamPlugs:
    def __init__(self, link: Link) -> None:
        self.formats: dict[StreamPlug, StreamFormat | None] = {}
        #: As last read. Those that cannot be read are left out.
        self.registers: dict[StreamPlug, PlugRegister] = {}
        #: Those that Firedesk has had connected.
        self.ours: set[StreamPlug] = set()
        self.changed: Event[[]] = Event()
        self._link = link

    def take(self, survey: Survey) -> None:
        self.formats = {}
        for address in stream_plugs(survey) if survey.plugs else ():
            notes = survey.notes.get(address)
            listed = [each for each in notes.formats if each.rate == survey.rate] if notes else []
            self.formats[address.is_output, address.plug.number] = (notes and notes.format) or next(
                iter(listed), None
            )

    def channel(self, plug: StreamPlug) -> int | None:
        return self.registers[plug].channel if plug in self.registers else None

    async def read_all(self) -> None:
        for plug in self.formats:
            with suppress(NoSuchRegisterError):
                await self.read(plug)

    async def read(self, plug: StreamPlug) -> PlugRegister:
        return self._note(plug, int.from_bytes(await self._link.read(register_address(*plug), 4)))

    async def speed(self, is_output: bool) -> int:
        master = plug_registers.OUTPUT_MASTER if is_output else plug_registers.INPUT_MASTER
        return plug_registers.speed_of(await self._link.read(master, 4))

    async def change(
        self, plug: StreamPlug, edit: Callable[[PlugRegister], PlugRegister]
    ) -> PlugRegister:
        """Others may change it at any moment, so `edit` may be asked more than once."""
        for _ in range(_TRIES):
            old = await self.read(plug)
            if (new := edit(old)) == old:
                return old
            try:
                found = await self._link.queue.node.compare_swap(
                    register_address(*plug), old.value, new.value
                )
            except NotDeliveredError:
                await asyncio.sleep(0.02)
                continue
            except TransferError:  # it may have arrived all the same
                if await self.read(plug) == new:
                    return new
                raise
            if found == old.value:
                return self._note(plug, new.value)
        raise FiredeskError("its plug register keeps changing")

    def _note(self, plug: StreamPlug, value: int) -> PlugRegister:
        if self.registers.get(plug) != PlugRegister(value):
            self.registers[plug] = PlugRegister(value)
            self.changed.emit()
        return self.registers[plug]
