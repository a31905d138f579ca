"""A bus of virtual units, behind the same protocol as the real one."""

import asyncio
from collections.abc import Iterable

from firedesk.bus.protocol import NodeGoneError
from firedesk.events import Event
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
        unit.announced.connect(self.responded.emit)

    async def send(self, frame: bytes) -> None:
        if not self.connected:
            raise NodeGoneError
        for response in self.unit.answer(frame):
            asyncio.get_running_loop().call_later(self.delay, self.responded.emit, response)

    def reset(self) -> None:
        self.unit.reset()
        self.bus_reset.emit()

    def unplug(self) -> None:
        self.connected = False
        self.gone.emit()


class VirtualBus:
    def __init__(self, units: Iterable[VirtualUnit], delay: float = 0.0) -> None:
        self.nodes = [VirtualNode(unit, delay) for unit in units]

    async def scan(self) -> list[VirtualNode]:
        return [node for node in self.nodes if node.connected]

    async def close(self) -> None:
        self.nodes.clear()
