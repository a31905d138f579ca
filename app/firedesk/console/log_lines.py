"""The bus log in words: to show, to filter and to save."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from firedesk.bus.log import Entry, Way
from firedesk.console.studio import Studio
from firedesk.wire.describe import code_name, describe


class Line(NamedTuple):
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


def line_of(entry: Entry, studio: Studio) -> Line:
    slot = next((slot for slot in studio.slots if slot.identity.guid == entry.guid), None)
    subtypes = slot.device.subtypes if slot and slot.device else {}
    return Line(
        datetime.fromtimestamp(entry.time).time().isoformat("milliseconds"),
        slot.identity.model if slot else entry.guid,
        code_name(entry.frame),
        entry.note or describe(entry.frame, subtypes.get),
        "" if entry.delay is None else f"{entry.delay * 1000:.1f} ms",
        entry.frame.hex(" "),
    )


def as_trace(entries: Iterable[Entry], studio: Studio) -> str:
    """In the form of a dump's .fcp files, with the words as comments."""
    rows = []
    for entry in entries:
        line = line_of(entry, studio)
        frame = "" if entry.way is Way.NOTE else f"{entry.way.value} {line.frame}  "
        rows.append(f"{frame}# {'  '.join(filter(None, line[:-1]))}\n")
    return "".join(rows)
