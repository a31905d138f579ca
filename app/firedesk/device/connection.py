"""A stream from one unit's output plug to another's input plug (IEC 61883-1)."""

import asyncio
from collections.abc import Coroutine
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from firedesk.bus.outcomes import RefusedError
from firedesk.bus.protocol import Allocation
from firedesk.bus.queue import Priority
from firedesk.device.device import Device
from firedesk.device.link import not_implemented
from firedesk.device.patching.ledger import Note, leftovers
from firedesk.device.patching.stream_plugs import StreamPlug
from firedesk.errors import FiredeskError
from firedesk.wire import plug_registers
from firedesk.wire.plug_registers import PlugRegister
from firedesk.wire.plugs import Plug
from firedesk.wire.signal_source import input_select, parse_input_select

#: Seconds after a bus reset in which those who own a stream claim it again.
_OWNERS_FIRST = 1.1

_Result = TypeVar("_Result")


async def uninterrupted(work: Coroutine[object, object, _Result]) -> _Result:
    """A cancellation waits for it, because what is on the bus cannot be called back."""
    task = asyncio.create_task(work)
    try:
        return await asyncio.shield(task)
    except asyncio.CancelledError:
        with suppress(FiredeskError):
            await task
        raise


@dataclass(eq=False)
class End:
    """One count in one plug register."""

    device: Device
    plug: StreamPlug
    #: The bus generation in which it was counted, or -1 if that is in doubt.
    counted_in: int | None = None
    _note: Note | None = None

    @property
    def generation(self) -> int:
        return self.device.node.isochronous.generation

    async def join(self, channel: int, speed: int | None = None) -> None:
        def edit(register: PlugRegister) -> PlugRegister:
            if not register.is_online:
                raise FiredeskError(f"{self} is off line")
            if (
                register.channel not in (None, channel)
                or register.count == plug_registers.MAX_CONNECTIONS
            ):
                raise FiredeskError(f"{self} is in use")
            return (
                register
                if self.counted_in == -1 and register.count
                else register.joined(channel, speed)
            )

        async def count() -> None:
            await self.device.streams.read(self.plug)  # this waits for news of a reset that is due
            if self.counted_in == (generation := self.generation):
                return
            await self.device.streams.change(self.plug, edit)
            self.own(channel)
            self.counted_in = generation if generation == self.generation else -1

        await uninterrupted(count())

    def own(self, channel: int) -> None:
        """The count is there, and is ours to take away."""
        self.counted_in = self.generation
        self.device.streams.ours.counts[self] = self.plug
        self.device.streams.changed.emit()
        self._forget()
        if self.device.node.isochronous.is_real:
            self._note = Note.write(self.device.identity.guid, self.plug, channel, self.generation)

    async def leave(self, channel: int) -> PlugRegister | None:
        """Returns the register as it is then. A count that a reset has cleared is not ours."""
        counted_in, self.counted_in = self.counted_in, None
        self.device.streams.ours.counts.pop(self, None)

        def edit(register: PlugRegister) -> PlugRegister:
            # Linux may tell of a reset only while the register is being read.
            is_ours = counted_in in (-1, self.generation) and register.channel == channel
            return register.left() if is_ours else register

        try:
            register = await self.device.streams.change(self.plug, edit)
        except FiredeskError:
            if self._note:
                self._note.abandon()
            return None
        self._forget()
        return register

    def hand_over(self) -> dict[str, Any]:
        """The count stays in the register, and becomes the next owner's to take away."""
        self.device.streams.ours.counts.pop(self, None)
        note, self._note = self._note, None
        return {
            "plug": self.plug[1],
            "counted_in": self.counted_in,
            "note": note and note.hand_over(),
        }

    def take_over(self, handed: dict[str, Any]) -> None:
        self.counted_in = handed["counted_in"]
        self.device.streams.ours.counts[self] = self.plug
        self._note = handed["note"] and Note(*handed["note"])

    def _forget(self) -> None:
        if self._note:
            self._note.remove()
        self._note = None

    def __str__(self) -> str:
        side = "output" if self.plug[0] else "input"
        return f"{side} plug {self.plug[1]} of {self.device.identity.model}"


async def clear_leftovers(device: Device) -> None:
    """Takes away the counts that a Firedesk has left when it crashed. A bus reset does so too."""
    if device.node.isochronous.is_real:
        for left in leftovers(device.identity.guid):
            end = End(device, left.plug, left.generation)
            if left.generation == end.generation and await end.leave(left.channel) is None:
                return  # its note stays, for the next start


class Outlet:
    """An outlet keeps a talker's output plug sending for as long as anything of ours listens."""

    def __init__(self, talker: Device, output: int) -> None:
        self.end = End(talker, (True, output))
        self.channel = -1
        self._output, self._ours = output, talker.streams.ours
        self._speed = plug_registers.S400

    async def open(self, fastest: int = plug_registers.S400) -> None:
        """Shares the stream if it runs already. On failure, nothing is held."""
        streams = self.end.device.streams
        async with self._ours.lock:
            register = await streams.read(self.end.plug)
            if register.channel is not None:
                self.channel = register.channel
            else:
                self._speed = min(fastest, await streams.speed(True))
                await self._allocate(register)
            try:
                await self.end.join(self.channel, self._speed)
            except BaseException as error:
                if isinstance(error, asyncio.CancelledError):  # the count has been made even so
                    await self.end.leave(self.channel)
                if register.channel is None:
                    await self._ours.release(self._output)
                raise

    async def restore(self) -> None:
        allocation = self._ours.allocations.get(self._output)
        if allocation and allocation.channel == self.channel:
            await self.end.join(self.channel, self._speed)
        elif self.end.counted_in != self.end.generation:
            if (await self.end.device.streams.read(self.end.plug)).channel is None:
                await asyncio.sleep(_OWNERS_FIRST)
            await self.open(self._speed)

    async def close(self) -> None:
        """Whoever leaves last gives the channel back, if it was taken by us or for us."""
        async with self._ours.lock:
            was_counted = self.end.counted_in == self.end.generation
            left = await self.end.leave(self.channel)
            if self._ours.count(self.end.plug) or (left and left.channel == self.channel):
                return
            if left and was_counted and self._output in self._ours.borrowed:
                with suppress(FiredeskError):
                    bus = self.end.device.node.isochronous
                    await bus.free(self.channel, left.bandwidth)
            await self._ours.release(self._output)

    def hand_over(self) -> dict[str, Any]:
        """The channel and its bandwidth go with the first listener that is handed over."""
        allocation = self._ours.allocations.pop(self._output, None)
        return {
            "end": self.end.hand_over(),
            "channel": self.channel,
            "speed": self._speed,
            "is_borrowed": self._output in self._ours.borrowed,
            "allocation": allocation and allocation.hand_over(),
        }

    def take_over(self, handed: dict[str, Any]) -> None:
        self.end.take_over(handed["end"])
        self.channel, self._speed = handed["channel"], handed["speed"]
        if handed["is_borrowed"]:
            self._ours.borrowed.add(self._output)
        if handed["allocation"]:
            self._keep(self.end.device.node.isochronous.take_over(handed["allocation"]))

    def _keep(self, allocation: Allocation) -> None:
        allocations = self._ours.allocations
        allocation.lost.connect(lambda: allocations.pop(self._output, None))
        allocations[self._output], self.channel = allocation, allocation.channel

    async def _allocate(self, register: PlugRegister) -> None:
        talker = self.end.device
        cost = register.joined(0, self._speed).bandwidth
        if (format := talker.streams.formats.get(self.end.plug)) and format.rate:
            positions = len(format.codes) * await talker.stream_speed(self._output)
            quadlets = plug_registers.payload_quadlets(positions, format.rate)
            cost = plug_registers.bandwidth(quadlets, self._speed)
        await self._ours.release(self._output)  # one that was kept for another, who has left
        self._keep(await talker.node.isochronous.allocate(cost))


class Connection:
    """A connection joins a talker's output plug to a listener's input plug, and parts them."""

    def __init__(self, talker: Device, output: int, listener: Device, input: int) -> None:
        self.outlet = Outlet(talker, output)
        self.inlet = End(listener, (False, input))
        #: The listener has made it, and so restores it after a bus reset.
        self.is_the_listeners = False

    @property
    def devices(self) -> tuple[Device, Device]:
        return self.outlet.end.device, self.inlet.device

    @property
    def has_missed_a_reset(self) -> bool:
        return any(end.counted_in != end.generation for end in (self.inlet, self.outlet.end))

    def hand_over(self) -> dict[str, Any]:
        """Returns plain data and open files, and leaves the devices as they are."""
        return {
            "outlet": self.outlet.hand_over(),
            "inlet": self.inlet.hand_over(),
            "is_the_listeners": self.is_the_listeners,
        }

    @classmethod
    def take_over(cls, handed: dict[str, Any], talker: Device, listener: Device) -> "Connection":
        outlet, inlet = handed["outlet"], handed["inlet"]
        connection = cls(talker, outlet["end"]["plug"], listener, inlet["plug"])
        connection.outlet.take_over(outlet)
        connection.inlet.take_over(inlet)
        connection.is_the_listeners = handed["is_the_listeners"]
        return connection

    async def establish(self, destination: Plug) -> None:
        """On failure, nothing is held."""
        try:
            await self._by_input_select(destination)
        except RefusedError as error:
            if not not_implemented(error):
                raise FiredeskError(
                    f"{self.inlet.device.identity.model} refused to connect: {error}"
                ) from error
            async with AsyncExitStack() as undo:
                await self.outlet.open(await self.inlet.device.streams.speed(False))
                undo.push_async_callback(self.outlet.close)
                undo.push_async_callback(self.inlet.leave, self.outlet.channel)
                await self.inlet.join(self.outlet.channel)
                undo.pop_all()

    async def restore(self) -> None:
        if not self.is_the_listeners:
            await self.outlet.restore()
            await self.inlet.join(self.outlet.channel)
        else:
            await self._await_its_counts()

    async def dissolve(self) -> None:
        """Takes away only our own counts. No source gives INPUT SELECT's own DISCONNECT."""
        if self.is_the_listeners and not await self._await_its_counts():
            self.inlet.counted_in = self.outlet.end.counted_in = None
        await self.inlet.leave(self.outlet.channel)
        await self.outlet.close()

    async def _by_input_select(self, destination: Plug) -> None:
        (talker, listener), output = self.devices, self.outlet.end.plug[1]
        command = input_select(talker.node.isochronous.node_id, output, destination)
        was_running = talker.streams.channel((True, output)) is not None
        try:
            result, input = parse_input_select(
                await listener.link.queue.ask(command, Priority.USER)
            )
        except RefusedError:
            raise
        except FiredeskError:  # only the response may have been lost
            await self._accept(was_running)
            await self.dissolve()
            raise
        if result:
            raise FiredeskError(
                f"{listener.identity.model} could not connect, and gave result {result:X}"
            )
        self.inlet.plug = False, input
        await self._accept(was_running)

    async def _accept(self, was_running: bool) -> None:
        self.is_the_listeners, output = True, self.outlet.end.plug[1]
        if await self._own_its_counts() and not was_running:
            await (ours := self.devices[0].streams.ours).release(output)
            ours.borrowed.add(output)

    async def _await_its_counts(self) -> bool:
        """After a reset the listener has a second in which to connect itself again."""
        if await self._own_its_counts():
            return True
        if not self.has_missed_a_reset or any(each.link.queue.ended for each in self.devices):
            return False
        await asyncio.sleep(_OWNERS_FIRST)
        return await self._own_its_counts()

    async def _own_its_counts(self) -> bool:
        """Makes the listener's counts ours, if the registers show the two connected."""
        ends = self.inlet, self.outlet.end
        with suppress(FiredeskError):
            heard, sent = [await end.device.streams.read(end.plug) for end in ends]
            if heard.channel is not None and heard.channel == sent.channel:
                self.outlet.channel = heard.channel
                for end in ends:
                    end.own(heard.channel)
                return True
        return False
