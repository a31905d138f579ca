"""A bus of virtual units, behind the same protocol as the real one."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from firedesk.bus.protocol import (
    NodeGoneError,
    NoDriverError,
    NoSuchRegisterError,
    NotDeliveredError,
    Probe,
    Receiver,
    TransferError,
)
from firedesk.errors import FiredeskError
from firedesk.events import Event, disconnect_all
from firedesk.virtual.backplane import Backplane
from firedesk.virtual.defined.unit import DefinedUnit
from firedesk.virtual.faults import Ack
from firedesk.virtual.models.lookalike import Lookalike
from firedesk.virtual.unit import VirtualUnit

#: Seconds for which a unit stays off in a power cycle.
OFF_TIME = 1.5


class VirtualAllocation:
    def __init__(self, backplane: Backplane, bandwidth: int) -> None:
        self.channel = backplane.resources.allocate(bandwidth)
        self.lost: Event[[]] = Event()
        self._backplane, self._bandwidth = backplane, bandwidth
        self._held = True
        self._stop_listening = backplane.was_reset.connect(self._claim_again)

    async def release(self) -> None:
        self._stop_listening()
        if self._held:
            self._held = False
            self._backplane.resources.free(self.channel, self._bandwidth)

    def hand_over(self) -> tuple["VirtualAllocation"]:
        """A virtual bus lives in one process, so the next studio gets the very same object."""
        return (self,)

    def _claim_again(self) -> None:
        try:
            self._backplane.resources.allocate(self._bandwidth, [self.channel])
        except FiredeskError:
            self._held = False
            self._stop_listening()
            self.lost.emit()


class VirtualIsochronous:
    card = 0
    is_real = False

    def __init__(self, unit: VirtualUnit) -> None:
        self._unit = unit
        self.has_probe = isinstance(unit, DefinedUnit)

    @property
    def node_id(self) -> int:
        return self._unit.backplane.node_id(self._unit)

    @property
    def generation(self) -> int:
        return self._unit.backplane.generation

    @property
    def node_count(self) -> int:
        return len(self._unit.backplane.units) + 1

    def receive(self, channel: int, quadlets: int) -> Receiver:
        from firedesk.virtual.sound.listeners import VirtualReceiver  # it needs NumPy

        return VirtualReceiver(self._unit.backplane, channel, asyncio.get_running_loop().time)

    def probe(self) -> Probe | None:
        if not isinstance(self._unit, DefinedUnit):
            return None
        from firedesk.virtual.sound.listeners import VirtualProbe

        return VirtualProbe(self._unit, asyncio.get_running_loop().time)

    async def allocate(self, bandwidth: int) -> VirtualAllocation:
        return VirtualAllocation(self._unit.backplane, bandwidth)

    def take_over(self, handed: Sequence[Any]) -> VirtualAllocation:
        allocation: VirtualAllocation = handed[0]
        return allocation

    async def free(self, channel: int, bandwidth: int) -> None:
        self._unit.backplane.resources.free(channel, bandwidth)


class VirtualNode:
    def __init__(self, unit: VirtualUnit, delay: float = 0.0) -> None:
        self.unit = unit
        self.location = unit.origin
        self.config_rom = unit.config_rom
        self.isochronous = VirtualIsochronous(unit)
        #: Seconds from a command to its response.
        self.delay = delay
        self.responded: Event[[bytes]] = Event()
        self.bus_reset: Event[[]] = Event()
        self.gone: Event[[]] = Event()
        self.connected = True
        self.power_switch: Callable[[], None] | None = None
        self._listening: list[Callable[[], object]] = []
        self.join(Backplane())

    def join(self, backplane: Backplane) -> None:
        self._stop_listening()
        self.unit.backplane = backplane
        backplane.units.append(self.unit)
        self._listening = [
            self.unit.announced.connect(self.responded.emit),
            backplane.was_reset.connect(self.bus_reset.emit),
        ]

    async def send(self, frame: bytes) -> None:
        if not self.connected:
            raise NodeGoneError
        loop = asyncio.get_running_loop()
        self.unit.now = loop.time
        delivery, generation = self.unit.receive(frame), self.isochronous.generation
        batches: dict[float, list[bytes]] = {}  # timers that are due together keep no order
        for lateness, response in delivery.responses:
            batches.setdefault(lateness, []).append(response)
        for lateness, responses in batches.items():
            loop.call_later(self.delay + lateness, self._respond, responses, generation)
        if delivery.ack_delay:
            await asyncio.sleep(self.delay + delivery.ack_delay)
        if delivery.ack is Ack.BUSY:
            raise NotDeliveredError("busy")
        if delivery.ack is not Ack.COMPLETE:
            raise TransferError("no acknowledgement")

    async def read(self, address: int, length: int) -> bytes:
        if not self.connected:
            raise NodeGoneError
        if (data := self.unit.read(address, length)) is None:
            raise NoSuchRegisterError("address error")
        return data

    async def write(self, address: int, data: bytes) -> None:
        if not self.connected:
            raise NodeGoneError
        if not self.unit.write(address, data):
            raise NoSuchRegisterError("address error")

    async def driver_choice(self, name: str, item: int | None = None) -> int:
        choices = self.unit.driver_choices
        if name not in choices:
            raise NoDriverError
        choices[name] = choices[name] if item is None else item
        return choices[name]

    async def compare_swap(self, address: int, expected: int, new: int) -> int:
        if not self.connected:
            raise NodeGoneError
        if (found := self.unit.compare_swap(address, expected, new)) is None:
            raise NoSuchRegisterError("address error")
        return found

    def exclusive(self) -> AbstractContextManager[None]:
        return nullcontext()

    async def settled(self) -> None:
        """No driver competes for it."""

    def host_state(self) -> None:
        return None

    def reset(self) -> None:
        self.unit.backplane.reset()

    def unplug(self) -> None:
        self._stop_listening()
        self.connected = False
        self.gone.emit()
        self.unit.backplane.units.remove(self.unit)
        self.unit.reset()
        self.reset()

    def _stop_listening(self) -> None:
        disconnect_all(self._listening)

    def _respond(self, responses: list[bytes], generation: int) -> None:
        for response in responses if generation == self.isochronous.generation else ():
            self.responded.emit(response)


class VirtualBus:
    """This is a bus of simulated units, which lives inside this process."""

    is_real, epoch = False, ""
    library = "not needed for virtual units"

    def __init__(self, units: Iterable[VirtualUnit], delay: float = 0.0) -> None:
        self.controllers = ["virtual"]
        self.backplane = Backplane()
        self.nodes = [VirtualNode(unit, delay) for unit in units]

    async def scan(self) -> list[VirtualNode]:
        present = [node for node in self.nodes if node.connected]
        for node in present:
            if node.unit.backplane is not self.backplane:
                node.join(self.backplane)
                if isinstance(node.unit, DefinedUnit | Lookalike):
                    node.power_switch = partial(self._power_cycle, node, node.unit)
        return present

    async def close(self) -> None:
        self.nodes.clear()

    def _power_cycle(self, node: VirtualNode, unit: DefinedUnit | Lookalike) -> None:
        def switch_on() -> None:
            if node in self.nodes:
                self.nodes[self.nodes.index(node)] = type(node)(unit.restarted(), node.delay)
                self.backplane.reset()

        if node.connected:
            node.unplug()
            asyncio.get_running_loop().call_later(OFF_TIME, switch_on)
