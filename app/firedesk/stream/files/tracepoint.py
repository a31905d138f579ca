"""The text of Linux's tracepoints for ALSA's FireWire packets. They have headers alone."""

import re
from collections.abc import Iterable, Iterator

from firedesk.stream.files.batcher import Batcher
from firedesk.stream.files.lines import may_hide_packets
from firedesk.stream.files.losses import Losses
from firedesk.wire.cip import CYCLES_PER_SECOND, Packets, Timebase

KIND = "a kernel trace"
NEEDS = "each packet's cycle, channel, size and CIP header for audio, as the kernel prints them"
_PACKET = re.compile(r"(?:amdtp|in|out)_packet:", re.IGNORECASE)
SIGN = re.compile(rf"{_PACKET.pattern}|^tracer: \w", re.IGNORECASE)

_PLACE = (
    r"(?P<second>\d\d?)\s+(?P<cycle>\d{1,4})\s+[0-9a-f]{4}\s+[0-9a-f]{4}\s+(?P<channel>\d\d?)\s+"
)
#: From Linux 6.3 on, the cycle timer comes first. Before 5.3, each direction had an event.
_CURRENT = re.compile(
    rf"amdtp_packet:\s+(?:[0-9a-f]{{8}}\s+)?{_PLACE}(?P<quadlets>\d{{1,5}})(?:\s+\d+){{5}}"
    r"\s+(?P<header>.*)",
    re.IGNORECASE,
)
_OLD = re.compile(
    rf"(?:in|out)_packet:\s+{_PLACE}(?P<header>[0-9a-f]{{8}}\s+[0-9a-f]{{8}})"
    r"\s+(?P<quadlets>\d{1,5})",
    re.IGNORECASE,
)
#: Either end of a packet's line shows what it was.
_DAMAGED = re.compile(
    rf"{_PACKET.pattern}\s+\w*\d|\sff[c-f]\w\s+ff[c-f]\w\s+\d\d\s|(?:0x\w\w?,){{3}}0x\w\w?\}}",
    re.IGNORECASE,
)
_BYTE = re.compile(r"\b(?:0x)?([0-9a-f]{1,2})\b", re.IGNORECASE)
_TIME = re.compile(r"\s(\d{1,12}\.\d{6,9}):")
_PERIOD = 8 * CYCLES_PER_SECOND
_LOST = re.compile(r"LOST .*EVENTS|EVENTS DROPPED|buffer started", re.IGNORECASE)


class Parser:
    """A Parser turns lines of the kernel's packet trace into batches of packet headers."""

    def __init__(self) -> None:
        self.batcher = Batcher(Timebase.BUS)
        self.unreadable_lines = 0
        #: By channel: the last packet's cycle, and the time of its line.
        self._last: dict[int, tuple[int, float | None]] = {}

    def feed(self, line: str) -> None:
        if found := _CURRENT.search(line):
            header = bytes([int(byte, 16) for byte in _BYTE.findall(found["header"])])
        elif found := _OLD.search(line):
            header = bytes.fromhex("".join(found["header"].split()))
        else:
            is_damaged = bool(_DAMAGED.search(line))
            self.unreadable_lines += is_damaged
            if is_damaged or _LOST.search(line) or _PACKET.search(line) or may_hide_packets(line):
                self.batcher.mark_gap()
            return
        cycle = int(found["second"]) * CYCLES_PER_SECOND + int(found["cycle"])
        channel, stamp = int(found["channel"]), _TIME.search(line, 0, found.start())
        cycle = self._unwrapped(channel, cycle, float(stamp[1]) if stamp else None)
        self.batcher.add(channel, cycle, 4 * int(found["quadlets"]), header[:8])

    def _unwrapped(self, channel: int, cycle: int, time: float | None) -> int:
        """The count starts again every 8 s. The lines' own times tell of a longer pause."""
        last, then = self._last.get(channel, (cycle, time))
        cycle = last + (cycle - last + 16) % _PERIOD - 16
        if time is not None and then is not None:
            unaccounted = (time - then) * CYCLES_PER_SECOND - (cycle - last)
            cycle += _PERIOD * max(round(unaccounted / _PERIOD), 0)
        self._last[channel] = cycle, time
        return cycle


def count(lines: Iterable[str]) -> int:
    return sum(1 for line in _rejoined(lines) if _CURRENT.search(line) or _OLD.search(line))


def read(lines: Iterable[str], losses: Losses) -> Iterator[Packets]:
    parser = Parser()
    for line in _rejoined(lines):
        parser.feed(line)
        if parser.batcher.is_due:
            yield from parser.batcher.take(everything=False)
    losses.unreadable_lines += parser.unreadable_lines
    yield from parser.batcher.take()


def _rejoined(lines: Iterable[str]) -> Iterator[str]:
    """A packet's line is so long that a mail program wraps it, into as many as three."""
    parts: list[str] = []
    for line in lines:
        if not parts and line.endswith("}"):
            yield line
            continue
        is_packet = bool(_PACKET.search(line))
        if parts and (is_packet or len(parts) == 3 or _LOST.search(line) or may_hide_packets(line)):
            yield " ".join(parts)
            parts = []
        whole = " ".join([*parts, line])
        if (parts or is_packet) and not (whole.endswith(("}", "]")) or _OLD.search(whole)):
            parts.append(line)
        else:
            yield whole
            parts = []
    if parts:
        yield " ".join(parts)
