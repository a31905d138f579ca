"""Our own connection to a device's capture stream. It keeps ALSA out, so it is made on request."""

from contextlib import AsyncExitStack
from typing import TYPE_CHECKING

from firedesk.bus.protocol import NodeGoneError, Receiver
from firedesk.device.clock.rate_plug import RatePlug
from firedesk.device.connection import Outlet
from firedesk.device.device import Device
from firedesk.errors import FiredeskError
from firedesk.metering.analyzed_stream import AnalyzedStream
from firedesk.metering.feeds import capture_levels, offer_capture
from firedesk.metering.meters import Meters, Source
from firedesk.metering.worker import load, next_period, on_worker
from firedesk.stream.flow import FlowBuffer
from firedesk.wire import plug_registers

if TYPE_CHECKING:
    from firedesk.wire.cip import Packets

_CYCLES_PER_SECOND = 8000


def pace(plug: RatePlug, buffer: FlowBuffer, received: float, elapsed: float) -> None:
    buffer.account(received, elapsed)
    plug.steer(buffer.wanted(plug.wanted_flow))


class Reception:
    def __init__(self, device: Device, meters: Meters, stream: AnalyzedStream) -> None:
        self.stream = stream
        self._device, self._meters = device, meters
        self._node = device.node
        self._outlet = Outlet(device, 0)
        self._held = AsyncExitStack()
        self._receiver: Receiver | None = None
        self._channel = -1
        #: The last packet's cycle, and the blocks until then.
        self._counted = (0, 0)

    async def open(self) -> None:
        """On failure, nothing is held."""
        await load("firedesk.stream.analyzer")
        await self._device.explore_rate_plugs()
        async with AsyncExitStack() as held:
            held.push_async_callback(self._stop_receiving)
            with self._node.exclusive():
                # If it runs already, find out whether it can be had before touching its plug.
                if (channel := (await self._device.streams.read((True, 0))).channel) is not None:
                    await self._receive(channel)
                await self._outlet.open()
                held.push_async_callback(self._outlet.close)
            await self._receive(self._outlet.channel)
            self._held = held.pop_all()

    async def run(self) -> None:
        """Until it is cancelled. Raises FiredeskError if the stream cannot be kept."""
        generation = self._node.isochronous.generation
        while True:
            await next_period()
            self._device.check_connected()
            if generation != (present := self._node.isochronous.generation):
                try:
                    await self._outlet.restore()
                    await self._receive(self._outlet.channel)
                    generation = present
                except FiredeskError as error:
                    is_stormy = present != self._node.isochronous.generation
                    if not is_stormy or isinstance(error, NodeGoneError):
                        raise
            if self._receiver and (taken := await self.stream.feed(self._receiver.take)):
                packets, heard = taken
                self._meters.take(Source.RECEIVER, capture_levels(heard), midi=heard.midi)
                offer_capture(self._meters, self.stream)
                self._hold_buffer(packets)

    async def close(self) -> None:
        self._steer(False)
        await self._held.aclose()

    @property
    def _rate_plug(self) -> RatePlug | None:
        plugs = self._device.rate_plugs or ()
        return next((p for p in plugs if self._device.routes.stream_from(p.plug) == 0), None)

    def _hold_buffer(self, packets: "Packets") -> None:
        plug, framer = self._rate_plug, self.stream.analyzer and self.stream.analyzer.framer
        self._steer(bool(plug and plug.is_ours))
        if not (plug and plug.is_ours and framer and framer.format):
            self.stream.flow = None
            return
        (cycle, blocks), self._counted = self._counted, (int(packets.cycles[-1]), framer.blocks)
        if self.stream.flow is None:
            self.stream.flow = FlowBuffer()
        elif not packets.after_gap.any():
            received = (framer.blocks - blocks) / framer.format.rate / framer.format.speed
            pace(plug, self.stream.flow, received, (self._counted[0] - cycle) / _CYCLES_PER_SECOND)

    async def _receive(self, channel: int) -> None:
        if channel != self._channel:
            await self._stop_receiving()
            self._receiver = self._node.isochronous.receive(channel, self._largest_packet())
            self._channel = channel

    def _largest_packet(self) -> int:
        """In quadlets. Some units make up for lost cycles with larger packets than they declare."""
        streams, plug = self._device.streams, self._rate_plug
        quadlets = streams.registers[True, 0].value & 0x3FF or 1024
        if (format := streams.formats.get((True, 0))) and format.rate:
            quadlets = plug_registers.payload_quadlets(len(format.codes), format.rate)
        speed = plug.speed if plug else 1
        return quadlets * (5 if self._device.family == "oxfw" else speed)

    async def _stop_receiving(self) -> None:
        receiver, self._receiver, self._channel = self._receiver, None, -1
        if receiver:
            await on_worker(receiver.close)

    def _steer(self, is_steered: bool) -> None:
        if (plug := self._rate_plug) and plug.is_steered != is_steered:
            plug.is_steered = is_steered
            plug.changed.emit()
