"""Everything that listens to one device: its meters' sources, and its streams under analysis."""

import asyncio
from collections.abc import Callable, Coroutine

from firedesk.device.device import Device
from firedesk.device.signal_points import capture_labels
from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.host.server_watch import ServerWatch
from firedesk.metering import feeds
from firedesk.metering.analyzed_stream import AnalyzedStream
from firedesk.metering.meters import Meters
from firedesk.metering.reception import Reception
from firedesk.metering.server_feed import ServerFeed

#: Seconds for which sources run on when nobody looks, so that a change of view leaves no gap.
LINGER = 1.0


class MeterSources:
    """This runs whatever can measure one device's signals, for as long as somebody looks."""

    def __init__(self, failed: Event[[str]], jack: ServerWatch) -> None:
        self.meters = Meters()
        self._failed, self._jack = failed, jack
        self._inside: AnalyzedStream | None = None
        self._reception: tuple[Reception, asyncio.Task[None]] | None = None
        self._switching = asyncio.Lock()

    @property
    def analyzed_streams(self) -> list[AnalyzedStream]:
        return list(filter(None, [self._inside, self._reception and self._reception[0].stream]))

    @property
    def is_receiving(self) -> bool:
        return self._reception is not None

    async def run(self, device: Device, may_poll: Callable[[], bool]) -> None:
        """Until it is cancelled."""
        meters, changed = self.meters, asyncio.Event()
        stop_listening = meters.demand_changed.connect(changed.set)

        async def until(wanted: bool) -> None:
            while meters.is_wanted != wanted:
                changed.clear()
                await changed.wait()

        meters.follow(device)
        try:
            while True:
                await until(True)
                async with asyncio.TaskGroup() as group:
                    tasks = list(map(group.create_task, self._feeds(device, may_poll)))
                    while meters.is_wanted:
                        await until(False)
                        await asyncio.sleep(LINGER)
                    for task in tasks:
                        task.cancel()
        finally:
            stop_listening()
            meters.follow(None)
            if device.link.queue.ended and (stream := self._inside) and (path := stream.recording):
                await stream.stop_recording()
                self._failed.emit(f"{stream.name} has gone, so {path.name} ends there.")

    async def receive(self, device: Device) -> None:
        async with self._switching:
            if self._reception is None:
                reception = Reception(device, self.meters, self._new_stream(device, "Received"))
                try:
                    await reception.open()
                except FiredeskError as error:
                    name = device.identity.model
                    raise FiredeskError(f"{name} cannot be received: {error}.") from error
                self._reception = reception, asyncio.create_task(self._keep(reception))

    async def stop_receiving(self) -> None:
        async with self._switching:
            if self._reception:
                reception, task = self._reception
                task.cancel()
                await asyncio.wait([task])
                await self._end(reception)

    async def close(self) -> None:
        await self.stop_receiving()
        if self._inside:
            await self._inside.stop_recording()
        self._inside = None

    def _feeds(
        self, device: Device, may_poll: Callable[[], bool]
    ) -> list[Coroutine[object, object, None]]:
        meters, bus = self.meters, device.node.isochronous
        blocks = device.meter_blocks
        sources = [feeds.from_hardware(device, meters, block, may_poll) for block in blocks]
        if bus.is_real:
            sources.append(ServerFeed(device, meters, self._jack).run())
        elif bus.has_probe:
            self._inside = self._inside or self._new_stream(device, "Virtual unit", meters.look)
            sources.append(feeds.from_virtual_unit(device, meters, self._inside))
        return sources

    def _new_stream(
        self,
        device: Device,
        source: str,
        keep_running: Callable[[], Callable[[], object]] | None = None,
    ) -> AnalyzedStream:
        nodes = device.node.isochronous.node_count
        stream = AnalyzedStream(
            device.identity.model,
            source,
            nodes,
            labels=lambda: capture_labels(device),
            keep_running=keep_running,
        )
        stream.failed.connect(self._failed.emit)
        return stream

    async def _keep(self, reception: Reception) -> None:
        try:
            await reception.run()
        except FiredeskError as error:
            self._failed.emit(f"{reception.stream.name} is no longer received: {error}.")
            await asyncio.shield(self._end(reception))

    async def _end(self, reception: Reception) -> None:
        self._reception = None
        await reception.stream.stop_recording()
        await reception.close()
