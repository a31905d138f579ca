"""Tables of CIP headers, as bug reports quote them: the two quadlets, among columns of numbers.

Nothing says which column is the size, or whether that is in bytes or quadlets, decimal or hex,
with the header or without. The reading that makes the most sense of the stream is taken.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from typing import NamedTuple

from firedesk.stream.analyzer import Analyzer
from firedesk.stream.dialect import Quirk
from firedesk.stream.files.batcher import BATCH, Batcher
from firedesk.stream.files.lines import CUT
from firedesk.stream.files.losses import Losses
from firedesk.wire.cip import AUDIO_FORMAT, CYCLES_PER_SECOND, HEADER_SIZE, Packets, Timebase

KIND = "a table of CIP headers"
NEEDS = "the two quadlets of a header for audio on each line, and a column with the packet's size"

_BETWEEN = r"""(?:[\s,;:|"'`]|<-+)"""
#: Other numbers may look like the header of video or of a maker's own format, so more must fit.
_FORMAT = r"(?=\w{8}\W++(?:0x)?90|..(?!00)..[048c][04])"
SIGN = re.compile(
    rf"\b(?:0x)?{_FORMAT}([0-3][0-9a-f]{{7}}){_BETWEEN}++(?:0x)?([89ab][0-9a-f]{{7}})\b",
    re.IGNORECASE,
)
_NUMBER = r"(?:0x)?[0-9a-f]{1,7}\b"
#: A log puts a time, and perhaps the names of a computer and a program, before what was printed.
_TIME = r"\[ *\+?\d+\.\d+\]|\b\d{10}\.\d+|\d\d:\d\d\]|\d\d:\d\d:\d\d(?!\d)[\d.:+Z-]*+(?: \d{4}\])?"
_STAMP = re.compile(
    rf"(?:.{{0,60}}(?:{_TIME}| kernel:)(?: [a-z].{{0,60}}?:(?=\s))?)?", re.IGNORECASE
)
#: Other words may stand before the numbers if they end as a label does, like grep's file name.
_LABEL = r"(?:.{0,60}?(?:[\]>:|]|INFO|DEBUG))??"
_BEFORE = re.compile(
    rf"{_STAMP.pattern}{_LABEL}{_BETWEEN}*+((?:{_NUMBER}(?:[.)-]?{_BETWEEN}++|[.-])){{0,6}})",
    re.IGNORECASE,
)
#: What follows the numbers, or an arrow, is a remark.
_AFTER = re.compile(rf"(?:\s++<-(?=\s++\w++$))?((?:[\s,;:|\"']++{_NUMBER}){{0,6}})", re.IGNORECASE)
_WORD, _QUADLET = re.compile(r"\w+"), re.compile(r"[0-9a-f]{8}|0x", re.IGNORECASE)
_CELL = re.compile(r"""[^\s,;|"'`]+""")
#: This is a number, or a quadlet with a character or two garbled.
_NUMERIC = re.compile(r"(?:0x)?(?:(?=.*\d)[0-9a-f]+|\d[^.:]{6,8})", re.IGNORECASE)

#: An empty cell keeps its place, so that its neighbour is not taken for the size.
_EMPTY_CELL = re.compile(r"(?<=[,;|])[ \"]*(?=[,;|])")
#: The first row of a packet's data in a FireBug log looks much like a row of a table.
_DUMP_OFFSET = "0000"

_READINGS: tuple[Callable[[str], int], ...] = (
    lambda text: 4 * int(text) if text.isdecimal() else 0,
    lambda text: 4 * int(text, 16),
    lambda text: int(text) if text.isdecimal() else 0,
    lambda text: 4 * int(text) + HEADER_SIZE if text.isdecimal() else 0,
    lambda text: int(text, 16),
    lambda text: int(text) + HEADER_SIZE if text.isdecimal() else 0,
)
#: So many rows show which reading is right.
_SAMPLE = 400


class _Row(NamedTuple):
    header: bytes
    #: By their place: -1 is just before the header, and 1 just after it.
    numbers: dict[int, str]
    #: The lines since the row before, and whether any of those is a damaged row or marks a cut.
    lines_before: int
    is_after_cut: bool

    def size_text(self, column: int) -> str:
        """A row without that column is of another table in the same text."""
        return self.numbers.get(column) or self.numbers.get(-1) or self.numbers[1]

    def time(self, column: int) -> int | None:
        """In cycles, if that column has a second and the next a cycle."""
        second, cycle = self.numbers.get(column, ""), self.numbers.get(column + 1, "")
        if second.isdecimal() and cycle.isdecimal() and int(cycle) < CYCLES_PER_SECOND:
            return int(second) * CYCLES_PER_SECOND + int(cycle)
        return None


class _Layout(NamedTuple):
    size_column: int
    size_of: Callable[[str], int]
    time_column: int | None = None
    #: The cycles after which the time starts again.
    period: int | None = None


def count(lines: Iterable[str]) -> int:
    """Sound can look like a header of another format, but not like the same one twice running."""
    headers = [b"", *(row.header for row in _rows(lines, Losses()))]
    return sum(
        b[4] == AUDIO_FORMAT or (a[:3], a[4:5]) == (b[:3], b[4:5]) for a, b in pairwise(headers)
    )


def read(lines: Iterable[str], losses: Losses) -> Iterator[Packets]:
    rows = _rows(lines, losses)
    first = list(islice(rows, BATCH))
    if layout := _layout(first):
        usual = {_step(a, b, layout) for a, b in pairwise(first) if not b.lines_before}
        yield from _batches(chain(first, rows), layout, usual)


def _rows(lines: Iterable[str], losses: Losses) -> Iterator[_Row]:
    """Damaged rows count only next to a good one. Elsewhere they are some other numbers."""
    passed, is_cut, damaged, is_in_table = 0, False, 0, False
    for line in lines:
        found, numbers = SIGN.search(line), {}
        if found and (before := _BEFORE.fullmatch(line, 0, found.start())):
            after = _AFTER.match(line, found.end())
            words = _WORD.findall(_EMPTY_CELL.sub("0", before[1]))
            numbers = dict(enumerate(words, -len(words)))
            numbers |= enumerate(_WORD.findall(after[1] if after else ""), 1)
        if found and numbers and (numbers.get(-1) != _DUMP_OFFSET or 1 in numbers):
            yield _Row(bytes.fromhex(found[1] + found[2]), numbers, passed, is_cut)
            passed, is_cut, is_in_table = 0, False, True
        else:
            passed, is_cut = passed + 1, is_cut or bool(CUT.match(line) or _QUADLET.search(line))
            damaged = damaged + 1 if _is_like_a_row(line) else 0
            is_in_table &= damaged > 0
        if is_in_table:
            losses.unreadable_lines, damaged = losses.unreadable_lines + damaged, 0


def _is_like_a_row(line: str) -> bool:
    """It begins like a quadlet, or has several numbers and at most two other words."""
    cells = _CELL.findall(_STAMP.sub("", line, count=1).rsplit("<-", 1)[0])
    numbers = [cell for cell in cells if _NUMERIC.fullmatch(cell)]
    begins_so = any(cell == cells[0] and len(cell) > 4 for cell in numbers)
    return begins_so or len(numbers) >= max(len(cells) - 2, 2)


def _layout(rows: Sequence[_Row]) -> _Layout | None:
    """None if no column can be the size."""
    columns = sorted({column for row in rows for column in row.numbers}, key=lambda n: (abs(n), n))
    time_column, period = next((n for n in sorted(columns) if _is_time(rows, n)), None), None
    if time_column is not None:
        # A controller counts 8 seconds, and the bus 128.
        is_short = all((row.time(time_column) or 0) < 8 * CYCLES_PER_SECOND for row in rows)
        period = (8 if is_short else 128) * CYCLES_PER_SECOND
        columns = [n for n in columns if n not in (time_column, time_column + 1)]
    layouts = [
        _Layout(column, reading, time_column, period)
        for column in columns
        if not _is_index(rows, column)
        for reading in _READINGS
    ]
    # A stream may begin with many empty packets, which fit too many readings.
    start = next((n for n, row in enumerate(rows) if row.header[6:] != b"\xff\xff"), 0)
    sample = rows[max(start - _SAMPLE // 2, 0) :][:_SAMPLE]
    fits = [(nonsense, each) for each in layouts if (nonsense := _nonsense(sample, each))]
    return min(fits, key=lambda fit: fit[0])[1] if fits else None


def _is_time(rows: Sequence[_Row], column: int) -> bool:
    """A time mostly goes on by a cycle or two, and goes back only as its seconds start again."""
    times = [row.time(column) for row in rows]
    steps = [b - a for a, b in pairwise(times) if a is not None and b is not None]
    is_steady = sum(1 <= step <= 2 for step in steps) >= max(len(rows) // 2, 1)
    return is_steady and not any(-CYCLES_PER_SECOND < step < -2 for step in steps)


def _is_index(rows: Sequence[_Row], column: int) -> bool:
    numbers = [int(text) for row in rows if (text := row.numbers.get(column, "")).isdecimal()]
    return sum(b == a + 1 for a, b in pairwise(numbers)) > max(0.75 * len(rows), 2)


def _step(last: _Row, row: _Row, layout: _Layout) -> tuple[str, str, int]:
    """The two sizes, and how far DBC moves between them."""
    moved = row.header[3] - last.header[3] & 0xFF
    return last.size_text(layout.size_column), row.size_text(layout.size_column), moved


def _batches(
    rows: Iterable[_Row], layout: _Layout, usual_steps: set[tuple[str, str, int]]
) -> Iterator[Packets]:
    """A remark between two rows is no gap, if the time or DBC goes on as usual."""
    column = layout.time_column
    batcher = Batcher(Timebase.NONE if column is None else Timebase.ANALYSER, layout.period)
    cycle, last = -1, None
    for row in rows:
        time, cycle = None if column is None else row.time(column), cycle + 1
        if last and row.lines_before:
            is_usual = not row.is_after_cut and _step(last, row, layout) in usual_steps
            if time is not None or not is_usual:
                batcher.mark_gap()
                cycle += row.lines_before
        cycle, last = cycle if time is None else time, row
        batcher.add(0, cycle, layout.size_of(row.size_text(layout.size_column)), row.header)
        if batcher.is_due:
            yield from batcher.take()
    yield from batcher.take()


def _nonsense(rows: Sequence[_Row], layout: _Layout) -> tuple[int, bool, bool, int] | None:
    """None if these cannot be the sizes at all."""
    analyzer = Analyzer()
    analyzer.feed(next(_batches(rows, layout, set())))
    framer = analyzer.framer
    has_data = any(row.header[6:] != b"\xff\xff" and row.header[5] != 0xFF for row in rows)
    is_all_empty = framer.empty_packets == len(rows)
    if framer.skipped["short"] > len(rows) / 2 or (has_data and is_all_empty):
        return None
    has_dummies = Quirk.NO_DATA_WITH_PAYLOAD in framer.quirks
    faults = framer.skipped.total() * 2 + framer.dbc_breaks + has_dummies
    # A few rows have no faults to tell by, but a packet holds from a cycle's blocks to a stamp's.
    blocks = framer.blocks / max(len(rows) - framer.empty_packets - framer.skipped.total(), 1)
    format = framer.format
    is_usual = format and format.rate // CYCLES_PER_SECOND <= blocks <= format.interval
    return faults, Quirk.WRONG_DBS in framer.quirks, not is_usual, len(framer.quirks)
