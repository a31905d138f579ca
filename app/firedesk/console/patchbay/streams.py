"""The streams between devices: who hears whom, and those that Firedesk has set up."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field

from firedesk.bus.queue import RefusedError
from firedesk.device.device import Device
from firedesk.device.patching.connection import Connection, Outlet
from firedesk.device.patching.patches import PatchError
from firedesk.device.patching.sockets import Socket
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.wire import plug_registers
from firedesk.wire.frame import UNIT
from firedesk.wire.music_commands import Place
from firedesk.wire.signal_source import Plug


@dataclass(eq=False)
class _Held:
    connection: Connection
    #: The listener's destination plug, and where the inputs patched to it were before.
    destination: Plug
    earlier: dict[str, Place | None] = field(default_factory=dict)
    listening: list[Callable[[], object]] = field(default_factory=list)


def card_of(device: Device) -> int:
    return device.link.queue.node.isochronous.card


class Streams:
    def __init__(self, devices: Callable[[], list[Device]]) -> None:
        #: One of ours has ended by itself, for this reason.
        self.broken: Event[[FiredeskError]] = Event()
        self.lock = asyncio.Lock()
        self._devices = devices
        self._held: list[_Held] = []
        #: Those that we have left, on which others still listen.
        self._orphans: list[Outlet] = []
        self._chores: set[asyncio.Task[None]] = set()

    def __len__(self) -> int:
        return len(self._held)

    async def read(self) -> None:
        for device in self._devices():
            with suppress(FiredeskError):
                await device.streams.read_all()

    def talker_at(self, listener: Device, input: int | None) -> tuple[Device, Plug | None] | None:
        """The device that sends to an input plug, and the source plug that it sends."""
        channel = None if input is None else listener.streams.channel((False, input))
        for talker in self._devices() if channel is not None else ():
            for (is_output, number), register in talker.streams.registers.items():
                if (
                    is_output
                    and register.channel == channel
                    and card_of(talker) == card_of(listener)
                ):
                    return talker, talker.routes.sources.get(Plug(UNIT, number))
        return None

    def is_ours(self, listener: Device, destination: Plug) -> bool:
        return self._holding(listener, destination) is not None

    def bandwidth(self) -> int:
        """In use on the busiest bus, as far as the devices' plug registers show."""
        costs: dict[tuple[int, int], int] = {}
        for device in self._devices():
            for plug, register in device.streams.registers.items():
                format = device.streams.formats.get(plug)
                if register.channel is not None and plug[0]:
                    costs[card_of(device), register.channel] = register.bandwidth
                elif register.channel is not None and format and format.rate:  # from the computer
                    quadlets = plug_registers.payload_quadlets(len(format.codes), format.rate)
                    costs.setdefault(
                        (card_of(device), register.channel),
                        plug_registers.bandwidth(quadlets, plug_registers.S400),
                    )
        return max(
            (sum(n for (c, _), n in costs.items() if c == card) for card, _ in costs), default=0
        )

    async def feed(
        self,
        talker: Device,
        source: Plug,
        listener: Device,
        inputs: Sequence[Socket],
        undo: AsyncExitStack,
    ) -> int:
        """Annex A's procedures 2 to 4. Returns the destination plug at which the source arrives."""
        for device in (talker, listener):
            await device.streams.read_all()
        plugs = self._stream_plugs(listener, inputs)
        for destination, input in plugs.items():
            if self.talker_at(listener, input) == (talker, source):
                self._note_earlier(listener, destination, inputs)
                return destination.number
        free = [d for d, input in plugs.items() if listener.streams.channel((False, input)) is None]
        if not free:
            raise PatchError(f"{listener.identity.model} has no free plug for another stream")
        # Spare the inputs that are not being patched, and then plug 0, which the computer uses.
        moving = {socket.id for socket in inputs}
        staying = {s.place.plug for s in listener.patches.inputs if s.place and s.id not in moving}
        destination = max(free, key=lambda d: (d.number not in staying, plugs[d]))
        connection = Connection(
            talker, await self._to_bus(talker, source, undo), listener, plugs[destination]
        )
        await connection.establish(destination)
        self._held.append(held := _Held(connection, destination))
        undo.push_async_callback(self._dissolve, held)
        self._note_earlier(listener, destination, inputs)
        nodes = [device.link.queue.node for device in connection.devices]
        held.listening = [node.gone.connect(lambda: self._chore(held)) for node in nodes]
        held.listening.append(nodes[0].bus_reset.connect(lambda: self._chore(held)))
        await self.read()
        return destination.number

    async def stop(self, listener: Device, destination: Plug) -> None:
        if held := self._holding(listener, destination):
            await self._dissolve(held)

    def adopt(self, outlet: Outlet) -> None:
        self._orphans.append(outlet)

    async def tidy(self) -> None:
        """Ends those of ours that no input takes anything from."""
        for held in list(self._held):
            if not self._inputs_on(held):
                await self._dissolve(held)

    async def close(self) -> None:
        """Nobody would restore them after a bus reset, and they may keep ALSA out."""
        for chore in self._chores:
            chore.cancel()
        async with self.lock:
            for held in list(self._held):
                back = {
                    s.id: held.earlier[s.id] for s in self._inputs_on(held) if s.id in held.earlier
                }
                with suppress(FiredeskError):
                    await self._current(held.connection.inlet.device).patches.apply(back)
                await self._dissolve(held)
            while self._orphans:
                await self._orphans.pop().release()

    def _stream_plugs(self, listener: Device, inputs: Sequence[Socket]) -> dict[Plug, int]:
        """The destination plugs that the inputs could use, each with its unit's input plug."""
        fixed = {socket.place.plug for socket in inputs if socket.fixed and socket.place}
        return {
            destination: input
            for destination in listener.routes.sources
            if destination.subunit == inputs[0].subunit
            and (not fixed or destination.number in fixed)
            if (input := listener.routes.stream_into(destination)) is not None
            if destination not in listener.routes.sync_plugs
        }

    async def _to_bus(self, talker: Device, source: Plug, undo: AsyncExitStack) -> int:
        routes, before = talker.routes, dict(talker.routes.sources)
        output = routes.stream_from(source)
        running = output is not None and talker.streams.channel((True, output)) is not None
        if output is not None and (running or not talker.patches.places):
            return output
        try:
            output = await routes.send_to_bus(source)
        except RefusedError as error:
            if output is None:
                raise PatchError(
                    f"{talker.identity.model} cannot send that to the bus: {error}"
                ) from error
        if (was := before.get(plug := Plug(UNIT, output))) != source:
            undo.push_async_callback(quietly, lambda: routes.set(plug, was))
        return output

    def _holding(self, listener: Device, destination: Plug) -> _Held | None:
        own = (h for h in self._held if h.connection.inlet.device.link is listener.link)
        return next((held for held in own if held.destination == destination), None)

    def _note_earlier(self, listener: Device, destination: Plug, inputs: Sequence[Socket]) -> None:
        if held := self._holding(listener, destination):
            held.earlier = {socket.id: socket.place for socket in inputs} | held.earlier

    def _current(self, device: Device) -> Device:
        """A change of configuration brings a new Device on the same link."""
        return next((each for each in self._devices() if each.link is device.link), device)

    def _inputs_on(self, held: _Held) -> list[Socket]:
        inputs = self._current(held.connection.inlet.device).patches.inputs
        return [s for s in inputs if s.place and Plug(s.subunit, s.place.plug) == held.destination]

    async def _dissolve(self, held: _Held) -> None:
        self._held.remove(held)
        for disconnect in held.listening:
            disconnect()
        if not await held.connection.dissolve():
            self._orphans.append(held.connection.outlet)
        self._orphans = [outlet for outlet in self._orphans if not await outlet.close()]
        await self.read()

    def _chore(self, held: _Held) -> None:
        self._chores.add(task := asyncio.create_task(self._restore(held)))
        task.add_done_callback(self._chores.discard)

    async def _restore(self, held: _Held) -> None:
        async with self.lock:
            if held not in self._held:
                return
            devices, generation = held.connection.devices, held.connection.inlet.generation
            try:
                for device in devices:
                    device.check_connected()
                await held.connection.restore()
                await self.read()
            except FiredeskError as error:
                if (
                    generation == held.connection.inlet.generation
                ):  # else the next reset tries again
                    await self._dissolve(held)
                    names = " to ".join(device.identity.model for device in devices)
                    self.broken.emit(FiredeskError(f"The stream from {names} has ended: {error}."))


async def quietly(undo: Callable[[], Awaitable[None]]) -> None:
    """The failure to report is the one that made the undoing necessary."""
    with suppress(FiredeskError):
        await undo()
