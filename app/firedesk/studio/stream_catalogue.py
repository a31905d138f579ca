"""The streams that the Timing view can show: the devices' own, the kernel's trace, and files."""

import asyncio
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.metering.analyzed_stream import AnalyzedStream
from firedesk.metering.worker import as_errand, load, next_period, on_worker
from firedesk.studio.unit import StudioUnit

if TYPE_CHECKING:
    from firedesk.stream.tracer import Tracer


class StreamCatalogue:
    """The catalogue lists every stream under analysis, and starts traces and reads files."""

    def __init__(self, units: list[StudioUnit], failed: Event[[str]]) -> None:
        #: The file that is being read, and the share of it that is done.
        self.progress: tuple[str, float] | None = None
        self._units, self._failed = units, failed
        self._traced: dict[int, AnalyzedStream] = {}
        self._tracing: asyncio.Task[None] | None = None
        self._files: list[AnalyzedStream] = []
        self._readings = 0

    def all(self) -> list[AnalyzedStream]:
        own = (
            stream
            for unit in self._units
            if unit.present
            for stream in unit.meter_sources.analyzed_streams
        )
        return [*own, *self._traced.values(), *self._files]

    @property
    def is_tracing(self) -> bool:
        return self._tracing is not None and not self._tracing.done()

    async def trace(self) -> None:
        await load("firedesk.stream.analyzer", "firedesk.stream.tracer")
        from firedesk.stream.tracer import Tracer

        if not self.is_tracing:
            self._tracing = asyncio.create_task(self._follow(Tracer()))
            await asyncio.sleep(0)  # so that it has begun, and will close the tracer

    async def stop_tracing(self) -> None:
        if self._tracing:
            self._tracing.cancel()
            await asyncio.wait([self._tracing])

    async def open_file(self, path: Path) -> list[AnalyzedStream]:
        """It takes the place of the last file. Empty if it was given up for another."""
        await load("firedesk.stream.files")
        from firedesk.stream.files import analyze

        self.stop_reading()
        reading = self._readings

        def advance(done: float) -> None:
            if reading != self._readings:
                raise _GivenUpError
            self.progress = path.name, done

        try:
            reports = await as_errand(lambda: analyze(path, advance))
        except _GivenUpError:
            return []
        finally:
            self.progress = None
        nodes = max(report.nodes for report in reports)
        self._files = []
        for report in reports:
            for each in (report, *report.other_formats):
                name = f"Channel {each.channel}"
                if report.other_formats:
                    name += f", {each.format}"
                self._files.append(AnalyzedStream(name, path.name, nodes, each))
        return self._files

    def stop_reading(self) -> None:
        self._readings += 1

    async def close(self) -> None:
        self.stop_reading()
        await self.stop_tracing()

    async def _follow(self, tracer: "Tracer") -> None:
        try:
            while True:
                await next_period()
                batches = {packets.channel: packets for packets in await on_worker(tracer.take)}
                for channel in batches.keys() - self._traced.keys():
                    self._traced[channel] = await self._new_stream(channel)
                for channel, stream in self._traced.items():
                    await stream.feed(partial(batches.get, channel))
        except FiredeskError as error:
            self._failed.emit(str(error))
        finally:
            while self._traced:
                await self._traced.popitem()[1].stop_recording()
            await as_errand(tracer.close)

    async def _new_stream(self, channel: int) -> AnalyzedStream:
        """Named after the device whose plug has that channel."""
        name, nodes = f"Channel {channel}", 2
        for device in (unit.device for unit in self._units if unit.device and unit.present):
            nodes = device.node.isochronous.node_count
            with suppress(FiredeskError):
                await device.streams.read_all()
            plugs = [p for p, found in device.streams.registers.items() if found.channel == channel]
            if plugs:
                name = f"{'' if plugs[0][0] else 'To '}{device.identity.model}"
                break
        stream = AnalyzedStream(name, "Kernel trace", nodes)
        stream.failed.connect(self._failed.emit)
        return stream


class _GivenUpError(Exception):
    pass
