"""Small logs of each kind, and what `analyze` makes of some bytes."""

import io
import re

from firedesk.errors import FiredeskError
from firedesk.stream.files import analyze_open_file
from tests.support.streams import as_firebug, as_trace, stream

PACKETS = stream(0.005, 44100, ppm=30, start=7990)


def as_table(packets, row="{quadlets} {first:08x} {second:08x}"):
    lines = []
    for index, packet in enumerate(packets):
        raw, (seconds, cycle) = bytes(packet), divmod(packet.cycle, 8000)
        fields = {"first": int.from_bytes(raw[:4]), "second": int.from_bytes(raw[4:8])}
        fields |= {"index": index % 24, "seconds": seconds, "cycle": cycle}
        lines.append(row.format(size=len(raw), quadlets=len(raw) // 4, **fields))
    return "\n".join(lines) + "\n"


LOGS = {"firebug": as_firebug(PACKETS), "trace": as_trace(PACKETS), "table": as_table(PACKETS)}


def reports_of(content):
    raw = content.encode() if isinstance(content, str) else content
    return analyze_open_file(io.BytesIO(raw), "log", len(raw))


def as_text(reports):
    """Reports have arrays, which cannot be compared, and the last digits of a time are noise."""
    return re.sub(r"\d+\.\d{10,}", lambda found: str(round(float(found[0]), 9)), repr(reports))


def figures_of(content):
    return as_text(reports_of(content))


def refusal_of(content):
    """None if it is read."""
    try:
        reports_of(content)
    except FiredeskError as error:
        return str(error)
    return None
