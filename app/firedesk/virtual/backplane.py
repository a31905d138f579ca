"""What the virtual units on one bus share: node ids, the resource manager, and bus resets."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from firedesk.bus.protocol import NoBandwidthError, NoChannelError, NodeGoneError
from firedesk.events import Event
from firedesk.wire.plug_registers import TOTAL_BANDWIDTH, PlugRegister

LOCAL_BUS = 0xFFC0
_USABLE_CHANNELS = frozenset(range(63)) - {31}  # 31 and 63 are for broadcasts


class BusMember(Protocol):
    """A BusMember is a virtual unit as its bus and the other units on that bus see it."""

    #: All units on its bus have been reset, so it may claim its connections again.
    recovering: Event[[]]

    def plug_register(self, is_output: bool, plug: int) -> PlugRegister | None: ...

    def set_plug_register(self, is_output: bool, plug: int, register: PlugRegister) -> None: ...

    def reset(self) -> None: ...


@dataclass
class ResourceManager:
    """A ResourceManager hands out a virtual bus's isochronous channels and bandwidth."""

    bandwidth: int = TOTAL_BANDWIDTH
    channels: set[int] = field(default_factory=lambda: set(_USABLE_CHANNELS))

    def allocate(self, bandwidth: int, among: Iterable[int] = range(64)) -> int:
        if (channel := min(self.channels.intersection(among), default=None)) is None:
            raise NoChannelError
        if bandwidth > self.bandwidth:
            raise NoBandwidthError
        self.channels.remove(channel)
        self.bandwidth -= bandwidth
        return channel

    def free(self, channel: int, bandwidth: int) -> None:
        self.channels.add(channel)
        self.bandwidth = min(self.bandwidth + bandwidth, TOTAL_BANDWIDTH)


class Backplane:
    """A Backplane joins the virtual units of one bus, numbers them, and resets them together."""

    def __init__(self) -> None:
        #: By node id. None is a node that is no virtual unit.
        self.units: list[BusMember | None] = []
        self.resources = ResourceManager()
        self.generation = 0
        #: The channels that the computer has a receiver on.
        self.received: set[int] = set()
        #: Every unit has been reset, and has claimed again what it held.
        self.was_reset: Event[[]] = Event()

    def node_id(self, unit: BusMember) -> int:
        if unit not in self.units:
            raise NodeGoneError
        return LOCAL_BUS | self.units.index(unit)

    def unit_at(self, node_id: int) -> BusMember | None:
        return next(iter(self.units[node_id & 0x3F :]), None)

    def sender_on(self, channel: int | None) -> BusMember | None:
        for unit in filter(None, self.units if channel is not None else ()):
            if (register := unit.plug_register(True, 0)) and register.channel == channel:
                return unit
        return None

    def reset(self) -> None:
        self.generation += 1
        self.resources = ResourceManager()
        units = [unit for unit in self.units if unit]
        for unit in units:
            unit.reset()
        for unit in units:
            unit.recovering.emit()
        self.was_reset.emit()
