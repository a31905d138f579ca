"""The streams between devices: who hears whom, and those that Firedesk has set up."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Sequence
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Any

from firedesk.bus.outcomes import RefusedError
from firedesk.device.connection import Connection, uninterrupted
from firedesk.device.device import Device
from firedesk.device.intent import NOT_UNDOABLE, Intent
from firedesk.device.link import DeviceLink
from firedesk.device.patching.patches import PatchError
from firedesk.device.sockets import Socket
from firedesk.errors import FiredeskError
from firedesk.events import Event, disconnect_all
from firedesk.patchbay.units.held_stream import HeldStream
from firedesk.wire import plug_registers
from firedesk.wire.frame import UNIT
from firedesk.wire.music_commands import Place
from firedesk.wire.plugs import Plug


def card_of(device: Device) -> int:
    return device.node.isochronous.card


class DeviceStreams:
    """This starts, restores and ends the streams that Firedesk's cables between devices need."""

    def __init__(self, devices: Callable[[], list[Device]]) -> None:
        #: One of ours has ended by itself, for this reason.
        self.broken: Event[[FiredeskError]] = Event()
        #: One of ours has ended, for whatever reason.
        self.ended: Event[[]] = Event()
        self.lock = asyncio.Lock()
        self._devices = devices
        self._held: list[HeldStream] = []
        #: Where each input was before it was patched to a stream of ours.
        self._earlier: dict[tuple[DeviceLink, str], Place | None] = {}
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
        intent: Intent,
        preferred: int | None = None,
    ) -> int:
        """Annex A's procedures 2 to 4. Returns the destination plug at which the source arrives."""
        for device in (talker, listener):
            await device.streams.read_all()
        for socket in inputs:
            if not (
                socket.place and self.is_ours(listener, Plug(socket.subunit, socket.place.plug))
            ):
                self._earlier[listener.link, socket.id] = socket.place
        plugs = self._stream_plugs(listener, inputs)
        for destination, input in plugs.items():
            if self.talker_at(listener, input) == (talker, source):
                return destination.number
        destination = self._choose(listener, plugs, inputs, preferred)
        output = await self._to_bus(talker, source, undo, intent)
        if (speed := await talker.stream_speed(output)) > 1:
            raise PatchError(f"it sends at {speed} times real time")
        if held := self._holding(listener, destination):
            await self._vacate(held, undo, intent)
        await self._hold(
            Connection(talker, output, listener, plugs[destination]), destination, intent
        )
        undo.push_async_callback(self.stop, listener, destination, intent)
        return destination.number

    async def stop(self, listener: Device, destination: Plug, intent: Intent) -> None:
        if held := self._holding(listener, destination):
            await self._dissolve(held, intent)

    async def tidy(self, intent: Intent) -> None:
        """Ends those of ours that no input takes anything from."""
        for held in list(self._held):
            if not self._inputs_on(held):
                await self._dissolve(held, intent)

    @property
    def names(self) -> set[str]:
        """Of the streams that are ours."""
        return {held.name for held in self._held}

    def started_with(self, intent: Intent) -> list[str]:
        return [held.name for held in self._held if held.intent is intent]

    async def close(self, names: Collection[str] | None = None) -> None:
        """Ends those, or all. Nobody would restore them after a reset, and they keep ALSA out."""
        for chore in self._chores if names is None else ():
            chore.cancel()
        async with self.lock:
            for held in [held for held in self._held if names is None or held.name in names]:
                await self._put_back(held)

    async def hand_over(self) -> list[dict[str, Any]]:
        """Gives them all up to the next owner of the bus, which keeps them running."""
        async with self.lock:
            handed = []
            while self._held:
                disconnect_all((held := self._held.pop(0)).listening)
                link = held.connection.inlet.device.link
                earlier = {id: at for (owner, id), at in self._earlier.items() if owner is link}
                handed.append(held.hand_over(earlier))
            return handed

    async def take_over(
        self, handed: Sequence[dict[str, Any]], open_device: Callable[[str], Awaitable[Device]]
    ) -> list[str]:
        """Returns the names of those that it now keeps."""
        names = []
        for each in handed:
            try:
                held, earlier = await HeldStream.take_over(each, open_device)
            except FiredeskError as error:
                self.broken.emit(FiredeskError(f"A stream between devices has ended: {error}"))
                await quietly(partial(HeldStream.unplug, each, open_device))
                continue
            link = held.connection.inlet.device.link
            self._earlier |= {(link, id): place for id, place in earlier.items()}
            await self._keep(held)
            if held.connection.has_missed_a_reset:
                self._chore(held)
            names.append(held.name)
        return names

    def _choose(
        self,
        listener: Device,
        plugs: dict[Plug, int],
        inputs: Sequence[Socket],
        preferred: int | None,
    ) -> Plug:
        """Never one that other inputs would hear too, and plug 0, the computer's, last."""
        others = [s for s in listener.patches.inputs if s.place and s not in inputs and not s.fixed]
        hearers = {d: [s for s in others if listener.stream_of(s) == n] for d, n in plugs.items()}
        unused = [
            d for d, input in plugs.items() if listener.streams.channel((False, input)) is None
        ]
        ours = [destination for destination in plugs if self.is_ours(listener, destination)]
        if fitting := [d for d in (*unused, *ours) if not hearers[d]]:
            return max(
                fitting, key=lambda d: (d.number == preferred, plugs[d] > 0, d in unused, plugs[d])
            )
        cause = f"{listener.identity.model} has no free plug for another stream"
        if in_the_way := min((hearers[d] for d in (*unused, *ours)), key=len, default=None):
            cause += f". To free one, unplug {in_the_way[0].name}"
            if len(in_the_way) > 1:
                cause += f" and {len(in_the_way) - 1} more"
        raise PatchError(cause)

    async def _vacate(self, held: HeldStream, undo: AsyncExitStack, intent: Intent) -> None:
        """Unplugs its inputs first, or they would hear the next stream at the old positions."""
        listener, before = self._current(held.connection.inlet.device), held.connection
        places = {s.id: s.place for s in self._inputs_on(held) if not s.fixed}
        await listener.patches.apply(dict.fromkeys(places), intent)
        undo.push_async_callback(quietly, partial(listener.patches.apply, places, intent))
        await self._dissolve(held, intent)
        again = Connection(
            before.devices[0], before.outlet.end.plug[1], listener, before.inlet.plug[1]
        )
        undo.push_async_callback(quietly, partial(self._hold, again, held.destination, held.intent))

    async def _hold(self, connection: Connection, destination: Plug, intent: Intent | None) -> None:
        if (clock := connection.inlet.device.clock.source) and clock.value is None:
            await clock.read()  # it is put back to this when the stream ends
        await connection.establish(destination)
        await self._keep(
            HeldStream(connection, destination, clock.value if clock else None, intent)
        )

    async def _keep(self, held: HeldStream) -> None:
        self._held.append(held)
        nodes = [device.node for device in held.connection.devices]
        events = [event for node in nodes for event in (node.gone, node.bus_reset)]
        held.listening = [event.connect(lambda: self._chore(held)) for event in events]
        await self.read()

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

    async def _to_bus(
        self, talker: Device, source: Plug, undo: AsyncExitStack, intent: Intent
    ) -> int:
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
            undo.push_async_callback(quietly, lambda: routes.set(plug, was, intent))
        return output

    def _holding(self, listener: Device, destination: Plug) -> HeldStream | None:
        own = (h for h in self._held if h.connection.inlet.device.link is listener.link)
        return next((held for held in own if held.destination == destination), None)

    def _current(self, device: Device) -> Device:
        """A change of configuration brings a new Device on the same link."""
        return next((each for each in self._devices() if each.link is device.link), device)

    def _inputs_on(self, held: HeldStream) -> list[Socket]:
        inputs = self._current(held.connection.inlet.device).patches.inputs
        return [s for s in inputs if s.place and Plug(s.subunit, s.place.plug) == held.destination]

    async def _dissolve(self, held: HeldStream, intent: Intent) -> None:
        self._held.remove(held)
        disconnect_all(held.listening)
        await self._stop_following(held, intent)
        await held.connection.dissolve()
        await self.read()
        self.ended.emit()

    async def _put_back(self, held: HeldStream) -> None:
        listener = self._current(held.connection.inlet.device)
        keys = [(listener.link, socket.id) for socket in self._inputs_on(held) if not socket.fixed]
        with suppress(FiredeskError):
            await listener.patches.apply(
                {k[1]: self._earlier[k] for k in keys if k in self._earlier}, NOT_UNDOABLE
            )
        await self._dissolve(held, NOT_UNDOABLE)

    async def _stop_following(self, held: HeldStream, intent: Intent) -> None:
        """Otherwise the listener would be left without a clock."""
        clock = self._current(held.connection.inlet.device).clock
        stream = held.connection.inlet.plug
        follows = clock.chosen and Plug(UNIT, stream[1]) in clock.chosen.routes.values()
        if follows and clock.source and held.earlier_clock not in (None, clock.source.value):
            await quietly(partial(clock.source.set, held.earlier_clock or 0, intent))

    def _chore(self, held: HeldStream) -> None:
        self._chores.add(task := asyncio.create_task(self._restore(held)))
        task.add_done_callback(self._chores.discard)

    async def _restore(self, held: HeldStream) -> None:
        async with self.lock:
            if held not in self._held:
                return
            devices, generation = held.connection.devices, held.connection.inlet.generation
            try:
                for device in devices:
                    device.check_connected()
                if held.connection.outlet.end.generation != generation:
                    return  # one end has yet to hear of the reset, and brings a chore when it does
                await held.connection.restore()
                await self.read()
            except FiredeskError as error:
                # After yet another reset, its own chore tries again.
                if generation == held.connection.inlet.generation:
                    await uninterrupted(self._put_back(held))
                    names = " to ".join(device.identity.model for device in devices)
                    self.broken.emit(FiredeskError(f"The stream from {names} has ended: {error}."))


async def quietly(undo: Callable[[], Awaitable[None]]) -> None:
    """The failure to report is the one that made the undoing necessary."""
    with suppress(FiredeskError):
        await undo()
