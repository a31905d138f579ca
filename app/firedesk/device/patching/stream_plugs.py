"""A unit's isochronous plugs: what they carry, and whether they are connected."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from firedesk.bus.protocol import Allocation, NoSuchRegisterError, NotDeliveredError, TransferError
from firedesk.bus.queue import QueueTimes
from firedesk.device.link import DeviceLink
from firedesk.device.survey import Survey
from firedesk.device.survey.formats import stream_plugs
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire import plug_registers
from firedesk.wire.frame import UNIT
from firedesk.wire.music_status import MusicPlugType
from firedesk.wire.plug_registers import PlugRegister, register_address
from firedesk.wire.plugs import Plug
from firedesk.wire.stream_format import AUDIO, MIDI, StreamFormat, plug_type

#: Whether it is an output, and its number.
StreamPlug = tuple[bool, int]
#: The computer's streams use these.
FIRST_PLUGS = ((False, 0), (True, 0))

_TRIES = 10


@dataclass
class Holdings:
    """What Firedesk holds on a unit's plugs. Cables and the receiver share it."""

    #: Each of our counts in a register, by whatever keeps it.
    counts: dict[object, StreamPlug] = field(default_factory=dict)
    #: By output plug: the channels that we have allocated.
    allocations: dict[int, Allocation] = field(default_factory=dict)
    #: The output plugs whose channel a listener has allocated at our request.
    borrowed: set[int] = field(default_factory=set)
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)

    def count(self, plug: StreamPlug) -> int:
        return list(self.counts.values()).count(plug)

    async def release(self, *outputs: int) -> None:
        for output in outputs:
            self.borrowed.discard(output)
            if allocation := self.allocations.pop(output, None):
                await allocation.release()


class StreamPlugs:
    """These are a unit's isochronous plugs, with their formats and their plug registers."""

    def __init__(self, link: DeviceLink) -> None:
        self.formats: dict[StreamPlug, StreamFormat | None] = {}
        #: All that each plug says it can carry.
        self.listed: dict[StreamPlug, list[StreamFormat]] = {}
        #: As last read. Those that cannot be read are left out.
        self.registers: dict[StreamPlug, PlugRegister] = {}
        self.ours = Holdings()
        self.changed: Event[[]] = Event()
        self._link = link
        self._orders: dict[StreamPlug, list[int]] = {}

    def take(self, survey: Survey) -> None:
        self.formats, self.listed, self._orders = {}, {}, dict(_cluster_orders(survey))
        for address in stream_plugs(survey) if survey.plugs else ():
            notes = survey.notes.get(address)
            self.listed[address.is_output, address.plug.number] = notes.formats if notes else []
            listed = [each for each in notes.formats if each.rate == survey.rate] if notes else []
            self.formats[address.is_output, address.plug.number] = (notes and notes.format) or next(
                iter(listed), None
            )

    def audio_positions(self, plug: StreamPlug, count: int = 0) -> list[int]:
        """In the order of ALSA's channels. `count` is how many there are if the unit is silent."""
        format = self.formats.get(plug)
        types = map(plug_type, format.codes if format else [AUDIO] * count)
        audio = [at for at, type in enumerate(types) if type is MusicPlugType.AUDIO]
        told = self._orders.get(plug, [])
        return [at for at in told if at in audio or not format] or audio

    def channel(self, plug: StreamPlug) -> int | None:
        return self.registers[plug].channel if plug in self.registers else None

    def is_used_by_others(self, plug: StreamPlug) -> bool:
        ours = self.ours.count(plug)
        return self.channel(plug) is not None and (not ours or self.registers[plug].count > ours)

    async def read_all(self, *others: StreamPlug) -> None:
        """`others` are read even if the unit has not said that it has them."""
        for plug in dict.fromkeys([*self.formats, *others]):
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
        bus, tries = self._link.queue.node.isochronous, 0
        while tries < _TRIES:
            old, generation = await self.read(plug), bus.generation
            if (new := edit(old)) == old:
                return old
            try:
                found = await self._link.queue.node.compare_swap(
                    register_address(*plug), old.value, new.value
                )
            except NotDeliveredError:
                tries += generation == bus.generation
                await asyncio.sleep(QueueTimes.pause)
                continue
            except TransferError:  # it may have arrived all the same
                if await self.read(plug) == new:
                    return new
                raise
            if found == old.value:
                return self._note(plug, new.value)
            tries += 1
        raise FiredeskError("its plug register keeps changing")

    def _note(self, plug: StreamPlug, value: int) -> PlugRegister:
        if self.registers.get(plug) != PlugRegister(value):
            self.registers[plug] = PlugRegister(value)
            self.changed.emit()
        return self.registers[plug]


def _cluster_orders(survey: Survey) -> Iterator[tuple[StreamPlug, list[int]]]:
    """The positions of the first streams, cluster by cluster. BridgeCo's own word comes last."""
    first = Plug(UNIT, 0)
    for music in survey.music:
        for is_output, plugs in (
            (False, music.status.destination_plugs),
            (True, music.status.source_plugs),
        ):
            for plug in plugs:
                own = Plug(music.subunit, plug.id)
                if survey.routes.get(first if is_output else own) == (own if is_output else first):
                    audio = (c for c in plug.clusters if c.stream_format < MIDI)
                    yield (is_output, 0), [s.position for c in audio for s in c.signals]
    for address, notes in survey.notes.items():
        if address.plug == first and notes.clusters:
            yield (address.is_output, 0), [at - 1 for _, each in notes.clusters for at in each]
