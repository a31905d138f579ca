"""The logs of Apple's FireBug analyser. Its times are by a clock of its own."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from firedesk.stream.files.batcher import Batcher
from firedesk.wire.cip import CYCLES_PER_SECOND, Packets, Timebase

PACKET = re.compile(
    r"(?<!\d)(\d{1,3}):(\d{4}):\d{4}\s+Isoch channel (\d\d?), tag (\d), sy \w+, size (\d{1,5})"
    r"(?: \[actual (\d{1,5})\])?",
    re.IGNORECASE,
)
_DATA = re.compile(r"\s*([0-9a-f]{4})((?:\s+[0-9a-f]{8}(?!\S)){1,4})", re.IGNORECASE)
_GAP = re.compile(r"packets? not shown|Skipped \d+ packet|Apple FireBug", re.IGNORECASE)


def read(lines: Iterable[str]) -> Iterator[Packets]:
    batcher = Batcher(Timebase.ANALYSER, 128 * CYCLES_PER_SECOND)
    head, data = None, bytearray()
    for line in chain(lines, ["end"]):
        if not line.strip():
            continue
        if head and (found := _DATA.match(line)):
            # An offset that does not follow on belongs to a packet whose own line is missing.
            data += bytes.fromhex(found[2]) if int(found[1], 16) == len(data) else b""
            continue
        if head:
            seconds, cycle, channel, tag, size = map(int, head.groups()[:5])
            is_cut = int(head[6] or size) < size
            packet = b"" if is_cut else bytes(data)
            batcher.add(channel, seconds * CYCLES_PER_SECOND + cycle, size, packet, tag)
            if batcher.is_due:
                yield from batcher.take(everything=False)
        head, data = PACKET.search(line), bytearray()
        if head is None and _GAP.search(line):
            batcher.mark_gap()
    yield from batcher.take()
