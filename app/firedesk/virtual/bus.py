"""A bus of virtual units, behind the same protocol as the real one."""

import asyncio
from collections.abc import Iterable

from firedesk.bus.protocol import NodeGoneError, NotDeliveredError, TransferError
from firedesk.events import Event
from firedesk.virtual.faults import Ack
from firedesk.virtual.unit import VirtualUnit


class VirtualNode:
    def __init__(self, unit: VirtualUnit, delay: float = 0.0) -> None:
        self.unit = unit
        self.location = unit.origin
        self.config_rom = unit.config_rom
        #: Seconds from a command to its response.
        self.delay = delay
        self.responded: Event[[bytes]] = Event()
        self.bus_reset: Event[[]] = Event()
        self.gone: Event[[]] = Event()
        self.connected = True
        self._generation = 0
        self._stop_listening = unit.announced.connect(self.responded.emit)

    async def send(self, frame: bytes) -> None:
        if not self.connected:
            raise NodeGoneError
        delivery, loop = self.unit.receive(frame), asyncio.get_running_loop()
        batches: dict[float, list[bytes]] = {}  # timers that are due together keep no order
        for lateness, response in delivery.responses:
            batches.setdefault(lateness, []).append(response)
        for lateness, responses in batches.items():
            loop.call_later(self.delay + lateness, self._respond, responses, self._generation)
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
            raise TransferError("address error")
        return data

    async def settled(self) -> None:
        """No driver competes for it."""

    def host_state(self) -> None:
        return None

    def reset(self) -> None:
        self._generation += 1
        self.unit.reset()
        self.bus_reset.emit()

    def unplug(self) -> None:
        self._generation += 1
        self._stop_listening()
        self.connected = False
        self.gone.emit()

    def _respond(self, responses: list[bytes], generation: int) -> None:
        for response in responses if generation == self._generation else ():
            self.responded.emit(response)


class VirtualBus:
    is_real = False
    library = "not needed for virtual units"

    def __init__(self, units: Iterable[VirtualUnit], delay: float = 0.0) -> None:
        self.controllers = ["virtual"]
        self.nodes = [VirtualNode(unit, delay) for unit in units]

    async def scan(self) -> list[VirtualNode]:
        return [node for node in self.nodes if node.connected]

    async def close(self) -> None:
        self.nodes.clear()
