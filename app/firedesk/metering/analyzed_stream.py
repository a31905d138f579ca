"""One stream under analysis."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from firedesk.errors import FiredeskError
from firedesk.events import Event
from firedesk.metering.worker import as_errand, load, on_worker
from firedesk.stream.flow import FlowBuffer

if TYPE_CHECKING:
    from firedesk.stream.analyzer import Analyzer, Recorder, Report
    from firedesk.stream.contents import Heard
    from firedesk.wire.cip import Packets


class AnalyzedStream:
    """This is one stream whose packets are being measured, or have been, for the Timing view."""

    def __init__(
        self,
        name: str,
        source: str,
        nodes: int,
        report: "Report | None" = None,
        labels: Callable[[], dict[int, str]] = dict,
        keep_running: Callable[[], Callable[[], object]] | None = None,
    ) -> None:
        """With a report it is a file's, and stays as it is.

        `labels` gives the device's names by position. `keep_running` is for a source that runs
        only while it is wanted: it wants it, until the function that it returns is called.
        """
        self.name, self.source, self.nodes, self.report = name, source, nodes, report
        self.labels, self._keep_running = labels, keep_running
        self.flow: FlowBuffer | None = None
        self.recording: Path | None = None
        self.is_live = report is None
        self.is_on_request = keep_running is None
        #: A recording has ended by itself, for this reason.
        self.failed: Event[[str]] = Event()
        self.analyzer: Analyzer | None = None
        self._waiting_since: float | None = None
        self._stop_looking: Callable[[], object] = lambda: None

    async def feed(self, take: Callable[[], "Packets | None"]) -> "tuple[Packets, Heard] | None":
        """`take` is called on the worker."""
        from firedesk.stream.analyzer import Analyzer, RecordingError

        analyzer = self.analyzer = self.analyzer or Analyzer()

        def work() -> "tuple[Packets, Heard] | None":
            return (packets, analyzer.feed(packets, time.time())) if (packets := take()) else None

        try:
            taken = await on_worker(work)
        except RecordingError as error:
            await self.stop_recording()
            self.failed.emit(str(error))
            return None
        self._waiting_since = None if taken else self._waiting_since or _now()
        return taken

    async def refresh(self) -> None:
        if self.analyzer:
            waited = _now() - self._waiting_since if self._waiting_since else 0.0
            self.report = await on_worker(partial(self.analyzer.report, waited=waited))

    async def record(self, path: Path, as_sound: bool) -> None:
        await load("firedesk.stream.recorders")
        from firedesk.stream.recorders import PacketRecorder, WavRecorder

        await self.stop_recording()
        await self.refresh()
        if not (self.analyzer and self.report):
            raise FiredeskError(f"{self.name} has no packets to record.")
        if as_sound and not any(sequence.level for sequence in self.report.sequences):
            raise FiredeskError(f"{self.name} has no samples to record. Record its packets.")
        recorder: Recorder = await as_errand(
            lambda: WavRecorder(path) if as_sound else PacketRecorder(path)
        )
        self.analyzer.recorder, self.recording = recorder, path
        if self._keep_running:
            self._stop_looking = self._keep_running()

    async def stop_recording(self) -> None:
        if self.analyzer and (recorder := self.analyzer.recorder):
            self.analyzer.recorder = self.recording = None
            self._stop_looking()
            await on_worker(recorder.close)


def _now() -> float:
    return asyncio.get_running_loop().time()
