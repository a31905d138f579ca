"""The bus log in words: to show, to filter and to save."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from firedesk.bus.log import Direction, LogEntry
from firedesk.studio.studio import Studio
from firedesk.wire.describe import code_name, describe


class Line(NamedTuple):
    """A line is one entry of the bus log in words, column by column."""

    time: str
    device: str
    code: str
    meaning: str
    delay: str
    frame: str

    def matches(self, wanted: str) -> bool:
        """It has every word, and none of those that begin with "!"."""
        text = " ".join(self).casefold()
        return all(
            word[1:] not in text if word[0] == "!" else word in text
            for word in wanted.casefold().split()
            if word != "!"
        )


def line_of(entry: LogEntry, studio: Studio) -> Line:
    unit = next((unit for unit in studio.units if unit.identity.guid == entry.guid), None)
    subtypes = unit.device.subtypes if unit and unit.device else {}
    return Line(
        datetime.fromtimestamp(entry.time).time().isoformat("milliseconds"),
        unit.identity.model if unit else entry.guid,
        code_name(entry.frame),
        entry.note or describe(entry.frame, subtypes.get),
        "" if entry.delay is None else f"{entry.delay * 1000:.1f} ms",
        entry.frame.hex(" "),
    )


def as_trace(entries: Iterable[LogEntry], studio: Studio) -> str:
    """In the form of a dump's .fcp files, with the words as comments."""
    rows = []
    for entry in entries:
        line = line_of(entry, studio)
        frame = "" if entry.way is Direction.NOTE else f"{entry.way.value} {line.frame}  "
        rows.append(f"{frame}# {'  '.join(filter(None, line[:-1]))}\n")
    return "".join(rows)
