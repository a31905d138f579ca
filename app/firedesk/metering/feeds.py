"""The sources that run by themselves while a device's meters are looked at."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING

from firedesk.bus.protocol import NodeGoneError
from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.device.hardware_meters import meter_points, peaks_in
from firedesk.device.vendor.field_back_end import is_absence
from firedesk.errors import FiredeskError
from firedesk.metering.analyzed_stream import AnalyzedStream
from firedesk.metering.meters import Level, Meters, Source
from firedesk.metering.worker import load, next_period
from firedesk.wire.vendor.map import MeterBlock

if TYPE_CHECKING:
    from firedesk.stream.contents import Heard

#: Seconds between two reads of a device's own meters.
HARDWARE_PERIOD = 0.05


def capture_levels(heard: "Heard") -> dict[Point, Level]:
    return {Point.of_stream(True, position): level for position, level in heard.levels.items()}


def offer_capture(meters: Meters, stream: AnalyzedStream) -> None:
    """The samples of the packets that the stream has just been fed."""
    if analyzer := stream.analyzer:
        analyzer.keeps_samples = meters.sampled.is_heard
        if (format := analyzer.framer.format) and (samples := analyzer.take_samples()) is not None:
            columns = {Point.of_stream(True, at): column for at, column in enumerate(samples.T)}
            meters.sampled.emit(stream, format.rate, columns)


async def from_hardware(
    device: Device, meters: Meters, block: MeterBlock, may_poll: Callable[[], bool]
) -> None:
    while True:
        try:
            if may_poll():
                peaks = peaks_in(block, data := await device.vendor_line.poll(block.word))
                if block.ends_with_clock:
                    device.clock.take_status(block, data)
                readings = zip(meter_points(device, block), peaks, strict=False)
                meters.take(Source.HARDWARE, {p: (peak, None) for p, peak in readings if p}, block)
        except NodeGoneError:
            raise
        except FiredeskError as error:
            if is_absence(error):
                return
            await asyncio.sleep(10 * HARDWARE_PERIOD)
        await asyncio.sleep(HARDWARE_PERIOD)


async def from_virtual_unit(device: Device, meters: Meters, stream: AnalyzedStream) -> None:
    await load("firedesk.stream.analyzer")
    probe = device.node.isochronous.probe()
    while probe:
        await next_period()
        if taken := await stream.feed(probe.take):
            inside = {Point(*at): level for at, level in probe.levels.items()}
            meters.take(Source.VIRTUAL, capture_levels(taken[1]) | inside, midi=taken[1].midi)
            if meters.sampled.is_heard:
                rate, own = probe.samples()
                meters.sampled.emit(probe, rate, {Point(*at): column for at, column in own.items()})
                offer_capture(meters, stream)
