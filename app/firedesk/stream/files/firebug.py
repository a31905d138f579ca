"""The logs of Apple's FireBug analyser. Its times are by a clock of its own."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from firedesk.stream.files.batcher import Batcher
from firedesk.stream.files.lines import may_hide_packets
from firedesk.stream.files.losses import Losses
from firedesk.wire.cip import CYCLES_PER_SECOND, Packets, Timebase

KIND = "a FireBug log"
NEEDS = "each isochronous packet's time, size and data, from the CIP header of audio on"
SIGN = re.compile(r"Apple FireBug \d|Isoch\s++channel|\d\d:\d{4}:\d{4}\s", re.IGNORECASE)

_PACKET = re.compile(
    r"(?<!\d)(\d{1,3}):(\d{4}):\d{4}\s++Isoch\s++channel\s++(\d\d?),\s*+tag\s++(\d),\s*+sy\s++\w+,"
    r"\s*+size\s++(\d{1,5})(?:\s*+\[actual\s++(\d{1,5})\])?",
    re.IGNORECASE,
)
_QUADLET = r"(?:0x)?[0-9a-fA-F]{8}\b"
#: A row of a dump has an offset. Quadlets without one follow a packet's own line, or the part of a
#: row that was not wrapped.
_DATA = re.compile(
    rf"\s*+(?:[sS]\d{{3,4}}\b)?[\s:,]*+(?:([0-9a-fA-F]{{4}}):?\s++)?"
    rf"({_QUADLET}(?:\s++{_QUADLET})*+)",
    re.ASCII,
)
_OTHER_TRAFFIC = re.compile(r"\d\d:\d{4}:\d{4}\b")
_GAP = re.compile(r"packets? not shown|Skipped \d+ packet|Apple FireBug", re.IGNORECASE)
#: Either half of a packet's line shows what it was.
_DAMAGED = re.compile(r"Isoch\s++channel\s++\w++,\s*+t|\bsy\s++\w++,\s*+size\s", re.IGNORECASE)
#: A stamp in brackets is one part of a margin, because dmesg writes it in several ways.
_MARGIN_PART = re.compile(r"(\[[^][]*+\])|(\d++\b)|\w++")
_LONGEST_MARGIN = 200


def count(lines: Iterable[str]) -> int:
    return sum(1 for line in lines if _PACKET.search(line))


def read(lines: Iterable[str], losses: Losses) -> Iterator[Packets]:
    batcher = Batcher(Timebase.ANALYSER, 128 * CYCLES_PER_SECOND)
    head, data, size, is_in_step = None, bytearray(), 0, False
    margin = None
    for line in chain(lines, ["Apple FireBug"]):
        start = before.end() if margin and (before := margin.match(line)) else 0
        if not (found := _DATA.match(line, start)):
            next_head = _PACKET.search(line)
            is_damaged = not next_head and bool(_DAMAGED.search(line))
            losses.unreadable_lines += is_damaged
            is_gap = not next_head and (is_damaged or _GAP.search(line) or may_hide_packets(line))
            if not (next_head or is_gap or _OTHER_TRAFFIC.search(line)):
                continue  # such as the end of a line that a mail program has wrapped
            if head:
                seconds, cycle, channel, tag = map(int, head.groups()[:4])
                packet = b"" if int(head[6] or size) < size else bytes(data)
                batcher.add(channel, seconds * CYCLES_PER_SECOND + cycle, size, packet, tag)
                if batcher.is_due:
                    yield from batcher.take(everything=False)
            if is_gap:
                batcher.mark_gap()
            if head := next_head:
                data, size, is_in_step = bytearray(), int(head[5]), True
                found = _DATA.match(line, head.end())
                margin = _margin_like(line[: head.start()]) if head.start() else None
        if head and found and len(data) < size:
            # An offset that does not follow on belongs to a packet whose own line is missing.
            is_in_step = int(found[1], 16) == len(data) if found[1] else is_in_step
            if is_in_step:
                data += bytes.fromhex(found[2].replace("0x", ""))
    yield from batcher.take()


def _margin_like(text: str) -> re.Pattern[str]:
    """A line number or a log's stamp before a packet's line stands before its rows too.

    A number may gain a digit. The lengths keep the data of a row without a margin from matching.
    """
    pattern = ""
    for part in _MARGIN_PART.finditer(text[:_LONGEST_MARGIN]):
        if part[1]:
            pattern += r"[^\w[]*+\[[^][]*+\]"
        else:
            length = len(part[0])
            pattern += rf"\W*+\d{{1,{length + 1}}}\b" if part[2] else rf"\W*+\w{{{length}}}\b"
    return re.compile(pattern + r"\W*+")
