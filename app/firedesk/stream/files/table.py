"""Tables of CIP headers, as bug reports quote them: the two quadlets, and a size before or after.

Nothing says whether the size is in bytes or quadlets, decimal or hex, with the header or without.
The reading that makes the most sense of the stream is taken.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from firedesk.stream.analyzer import Analyzer
from firedesk.stream.dialect import Quirk
from firedesk.stream.files.batcher import BATCH, Batcher
from firedesk.wire.cip import HEADER_SIZE, Packets, Timebase

_SIZE, _MARK = r"([0-9a-f]{1,4})", r"(?:\s+<-)?"
PACKET = re.compile(
    rf"^\s*(?:(?:\d+\s+)?{_SIZE}\s+)?(?:0x)?([0-3][0-9a-f]{{7}}){_MARK}\s+(?:0x)?(90[0-9a-f]{{6}})"
    rf"(?(1)|\s+{_SIZE}){_MARK}\s*$",
    re.IGNORECASE,
)
_READINGS: tuple[Callable[[str], int], ...] = (
    lambda text: 4 * int(text) if text.isdecimal() else 0,
    lambda text: 4 * int(text, 16),
    lambda text: int(text) if text.isdecimal() else 0,
    lambda text: 4 * int(text) + HEADER_SIZE if text.isdecimal() else 0,
)


def read(lines: Iterable[str]) -> Iterator[Packets]:
    rows = (PACKET.match(line) for line in lines if line.strip())
    first = list(islice(rows, BATCH))
    reading = min(_READINGS, key=lambda each: _nonsense(next(_batches(first, each))))
    return _batches(chain(first, rows), reading)


def _batches(
    rows: Iterable[re.Match[str] | None], size_of: Callable[[str], int]
) -> Iterator[Packets]:
    batcher = Batcher(Timebase.NONE)
    for number, row in enumerate(rows):
        if row:
            batcher.add(0, number, size_of(row[1] or row[4]), bytes.fromhex(row[2] + row[3]))
        else:
            batcher.mark_gap()
        if batcher.is_due:
            yield from batcher.take()
    yield from batcher.take()


def _nonsense(packets: Packets) -> tuple[int, bool]:
    analyzer = Analyzer()
    analyzer.feed(packets)
    framer = analyzer.framer
    has_dummies = Quirk.NO_DATA_WITH_PAYLOAD in framer.quirks
    faults = framer.skipped.total() * 2 + framer.dbc_breaks + has_dummies
    return faults, Quirk.WRONG_DBS in framer.quirks
