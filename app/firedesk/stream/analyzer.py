"""Everything that is to be known about one stream."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from firedesk.errors import FiredeskError
from firedesk.stream.contents import Contents, Heard, Sequence, StreamMidiPort
from firedesk.stream.dialect import Quirk
from firedesk.stream.framing import Format, Framer
from firedesk.stream.incidents import Incident, Incidents, Trouble
from firedesk.stream.timing import Figures, StampAnalyzer, Window
from firedesk.wire.cip import Packets, Samples, Words

_NO_NODE = 0x3F
MAX_FORMATS = 8
#: Seconds without data, after which a stream has stopped.
STOPPED = 1.0
#: Fewer stamps give no rate or jitter, and fewer packets no share of stamps that are missing.
_FEWEST_STAMPS, _FEWEST_PACKETS = 8, 32


class RecordingError(FiredeskError):
    """This error says that a stream could not be recorded to a file."""


class Recorder(Protocol):
    """A Recorder is given a stream's packets as they are analyzed, to write them to a file."""

    def write(
        self, packets: Packets, format: Format | None, heard: Heard, samples: Words | None
    ) -> None: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Report:
    """A Report is a snapshot of all that an Analyzer has found out about a stream."""

    channel: int
    seconds: float
    packets: int
    empty_packets: int
    skipped: Mapping[str, int]
    unknown_labels: int
    #: The share of the time stamps that were due and did not come. It is 0 for a few packets.
    missing_stamps: float
    #: Seconds since the last data.
    silence: float
    format: Format | None
    is_blocking: bool | None
    dbc_breaks: int
    #: The fewest nodes that its bus can have, by the sender's id.
    nodes: int
    quirks: tuple[Quirk, ...]
    troubles: Mapping[Trouble, int]
    incidents: tuple[Incident, ...]
    #: The clock's rate and jitter, or None without usable time stamps.
    figures: Figures | None
    window: Window | None
    history: tuple[tuple[float, float, float], ...]
    sequences: tuple[Sequence, ...]
    midi: tuple[StreamMidiPort, ...]
    #: In a final report: the same, for each other format that the stream has had.
    other_formats: tuple["Report", ...] = ()
    #: These two are about the file that the stream was read from.
    is_cut_off: bool = False
    unreadable_lines: int = 0

    @property
    def measured_rate(self) -> float | None:
        if not (self.format and self.figures):
            return None
        return self.format.rate * self.format.speed * (1 + self.figures.ppm / 1e6)


@dataclass(eq=False)
class _Stretch:
    """All that has come in one format."""

    format: Format
    timing: StampAnalyzer
    contents: Contents
    is_blocking: bool | None = None


class Analyzer:
    """An Analyzer takes one stream's packets, and reports its format, timing and contents.

    Its memory does not grow. Each format has timing and levels of its own.
    """

    def __init__(self) -> None:
        self.recorder: Recorder | None = None
        #: Whether the samples are kept for `take_samples`.
        self.keeps_samples = False
        self._kept: list[Samples] = []
        self._incidents = Incidents()
        self.framer = Framer(self._incidents)
        self._channel = self._sender = 0
        self._stretches: dict[Format | None, _Stretch] = {}

    def feed(self, packets: Packets, now: float | None = None) -> Heard:
        """`now` is the date at which a live stream's last packet came."""
        heard = Heard({})
        if len(packets):
            self._channel = packets.channel
            self._incidents.reach(packets.cycles, now)
            for part in self.framer.split(packets):
                heard = self._feed(part)
        return heard

    def take_samples(self) -> Samples | None:
        """Those that were kept since the last call, with a column for each position."""
        kept, self._kept = self._kept, []
        return (
            np.concatenate([k for k in kept if k.shape[1] == kept[-1].shape[1]]) if kept else None
        )

    def report(self, is_final: bool = False, waited: float = 0.0) -> Report:
        """A final one has the whole of the longest format, and its worst window.

        Others have the latest. `waited` is the seconds for which no packet at all has come.
        """
        self._catch_up()
        if not (is_final and self._stretches):
            return self._report(self._stretches.get(self.framer.format), False, waited)
        longest_first = sorted(self._stretches.values(), key=lambda each: -each.timing.seconds)
        report, *others = (self._report(each, True, 0.0) for each in longest_first)
        return replace(report, other_formats=tuple(others))

    def _feed(self, packets: Packets) -> Heard:
        heard, samples = Heard({}), None
        if frames := self.framer.frame(packets):
            stretch = self._stretches.get(frames.format) or self._begin(frames.format)
            stretch.is_blocking = self.framer.is_blocking
            self._sender = int(packets.headers[-1, 0]) >> 24 & 0x3F
            stretch.timing.feed(frames)
            heard, samples = stretch.contents.feed(frames)
            if self.keeps_samples and samples is not None:
                self._kept.append(samples.view(np.int32).astype(np.float32) / np.float32(2**31))
        if self.recorder:
            self.recorder.write(packets, self.framer.format, heard, samples)
        return heard

    def _catch_up(self) -> None:
        for stretch in self._stretches.values():
            stretch.timing.catch_up()

    def _begin(self, format: Format) -> _Stretch:
        self._catch_up()
        stretches = self._stretches
        if len(stretches) >= MAX_FORMATS:
            del stretches[min(stretches, key=lambda each: stretches[each].timing.seconds)]
        stretches[format] = _Stretch(
            format, StampAnalyzer(format, self._incidents), Contents(format)
        )
        return stretches[format]

    def _report(self, stretch: _Stretch | None, is_final: bool, waited: float) -> Report:
        framer, incidents, figures, window = self.framer, self._incidents, None, None
        timing, contents = (stretch.timing, stretch.contents) if stretch else (None, None)
        silence = waited + incidents.seconds() - incidents.seconds(framer.last_data_cycle)
        if timing and is_final:
            timing.close_window()
            figures = timing.total()
            window = timing.worst if figures else None
        elif timing and silence < STOPPED and (window := timing.recent()):
            figures = window.figures
        if figures and figures.raw.count + 1 < _FEWEST_STAMPS:
            figures = window = None
        quirks = {*framer.quirks, timing.flaw if timing else None}
        due = timing.stamps_due if timing and framer.packets >= _FEWEST_PACKETS else 0
        return Report(
            channel=self._channel,
            seconds=incidents.seconds(),
            packets=framer.packets,
            empty_packets=framer.empty_packets,
            skipped=dict(framer.skipped),
            unknown_labels=contents.unknown_labels if contents else 0,
            missing_stamps=max(due - timing.steps["stamps"] - 2, 0) / due if timing and due else 0,
            silence=silence,
            format=stretch.format if stretch else framer.format,
            is_blocking=stretch.is_blocking if stretch else None,
            dbc_breaks=framer.dbc_breaks,
            nodes=2 if self._sender == _NO_NODE else max(self._sender + 1, 2),
            quirks=tuple(quirk for quirk in Quirk if quirk in quirks),
            troubles=dict(+incidents.counts),
            incidents=tuple(sorted(incidents.listed, key=lambda each: each.seconds)),
            figures=figures,
            window=window,
            history=tuple(timing.history) if timing and figures else (),
            sequences=tuple(contents.sequences()) if contents else (),
            midi=tuple(contents.midi_ports()) if contents else (),
        )
