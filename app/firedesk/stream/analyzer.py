"""Everything that is to be known about one stream."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from firedesk.errors import FiredeskError
from firedesk.stream.contents import Contents, Heard, MidiPort, Sequence
from firedesk.stream.dialect import Quirk
from firedesk.stream.framing import Format, Framer
from firedesk.stream.incidents import Incident, Incidents, Trouble
from firedesk.stream.timing import Figures, Timing, Window
from firedesk.wire.cip import Packets, Words

_NO_NODE = 0x3F


class RecordingError(FiredeskError):
    pass


class Recorder(Protocol):
    def write(
        self, packets: Packets, format: Format | None, heard: Heard, samples: Words | None
    ) -> None: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Report:
    channel: int
    seconds: float
    packets: int
    empty_packets: int
    skipped: Mapping[str, int]
    unknown_labels: int
    format: Format | None
    is_blocking: bool | None
    dbc_breaks: int
    #: The fewest nodes that its bus can have, by the sender's id.
    nodes: int
    quirks: tuple[Quirk, ...]
    troubles: Mapping[Trouble, int]
    incidents: tuple[Incident, ...]
    #: None without usable time stamps.
    figures: Figures | None
    window: Window | None
    history: tuple[tuple[float, float, float], ...]
    sequences: tuple[Sequence, ...]
    midi: tuple[MidiPort, ...]

    @property
    def measured_rate(self) -> float | None:
        if not (self.format and self.figures):
            return None
        return self.format.rate * self.format.speed * (1 + self.figures.ppm / 1e6)


class Analyzer:
    """Its memory does not grow. With a new format, timing and levels start again."""

    def __init__(self) -> None:
        self.recorder: Recorder | None = None
        self._incidents = Incidents()
        self.framer = Framer(self._incidents)
        self._channel = self._sender = 0
        self._parts: tuple[Format, Timing, Contents] | None = None

    def feed(self, packets: Packets, now: float | None = None) -> Heard:
        """`now` is the date at which a live stream's last packet came."""
        if not len(packets):
            return Heard({})
        self._channel = packets.channel
        self._incidents.reach(packets.cycles, now)
        heard, samples = Heard({}), None
        if frames := self.framer.frame(packets):
            format = frames.format
            if self._parts is None or self._parts[0] != format:
                self._parts = format, Timing(format, self._incidents), Contents(format)
            self._sender = int(packets.headers[-1, 0]) >> 24 & 0x3F
            self._parts[1].feed(frames)
            heard, samples = self._parts[2].feed(frames)
        if self.recorder:
            self.recorder.write(packets, self.framer.format, heard, samples)
        return heard

    def report(self, is_final: bool = False) -> Report:
        """A final one has the figures of the whole, and its worst window. Others, the latest."""
        framer, figures, window = self.framer, None, None
        _, timing, contents = self._parts or (None, None, None)
        if timing and is_final:
            timing.close_window()
            figures = timing.total()
            window = timing.worst if figures else None
        elif timing and (window := timing.recent()):
            figures = window.figures
        quirks = {*framer.quirks, timing.flaw if timing else None}
        return Report(
            channel=self._channel,
            seconds=self._incidents.seconds(),
            packets=framer.packets,
            empty_packets=framer.empty_packets,
            skipped=dict(framer.skipped),
            unknown_labels=contents.unknown_labels if contents else 0,
            format=framer.format,
            is_blocking=framer.is_blocking,
            dbc_breaks=framer.dbc_breaks,
            nodes=2 if self._sender == _NO_NODE else max(self._sender + 1, 2),
            quirks=tuple(quirk for quirk in Quirk if quirk in quirks),
            troubles=dict(+self._incidents.counts),
            incidents=tuple(sorted(self._incidents.listed, key=lambda each: each.seconds)),
            figures=figures,
            window=window,
            history=tuple(timing.history) if timing and figures else (),
            sequences=tuple(contents.sequences()) if contents else (),
            midi=tuple(contents.midi_ports()) if contents else (),
        )
