"""Streams in files: FireBug logs, tracepoint text, tables of headers, and pcap."""

import io
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from firedesk.errors import FiredeskError
from firedesk.stream.analyzer import Analyzer, Report
from firedesk.stream.files import firebug, pcap, table, tracepoint
from firedesk.text_files import encoding_of
from firedesk.wire.cip import Packets

#: Characters. The rest of a longer line is read as a line of its own, and matches nothing.
MAX_LINE = 4096

_OTHER_KINDS = {
    b"RIFF": "a WAV file",
    b"fLaC": "a FLAC file",
    b"OggS": "an Ogg file",
    b"PK\3\4": "a zip archive",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"%PDF": "a PDF document",
    b"\x7fELF": "a program",
    b"\n\r\r\n": "a pcapng capture (save it as pcap)",
    b"\x17\x08Dtracing": "trace-cmd's own data (use: trace-cmd report)",
}
_TAKEN = "Firedesk reads FireBug logs, tracepoint text, tables of CIP headers, and pcap files."


def analyze(path: Path, progress: Callable[[float], object] = lambda _: None) -> list[Report]:
    """A report for each channel. `progress` is told the share that is done, and may raise."""
    analyzers: dict[int, Analyzer] = {}
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe
            for packets in _read(file, file.peek(16)[:16]):
                analyzers.setdefault(packets.channel, Analyzer()).feed(packets)
                progress(min(file.tell() / size, 1.0) if size else 0.0)
    except OSError as error:
        raise FiredeskError(f"{path} cannot be read: {error.strerror}.") from error
    except ValueError as error:
        raise FiredeskError(f"{path} {error}. {_TAKEN}") from error
    if not analyzers:
        raise FiredeskError(f"{path} has no isochronous packets. {_TAKEN}")
    return [analyzer.report(is_final=True) for _, analyzer in sorted(analyzers.items())]


def _read(file: BinaryIO, start: bytes) -> Iterator[Packets]:
    if kind := next((kind for mark, kind in _OTHER_KINDS.items() if start.startswith(mark)), None):
        raise ValueError(f"is {kind}")
    if start[:4] in pcap.MARKS:
        yield from pcap.read(file)
        return
    text = io.TextIOWrapper(file, encoding_of(start), "replace")
    lines = (line.replace("\u00a0", " ") for line in iter(lambda: text.readline(MAX_LINE), ""))
    try:
        for line in lines:
            for reader in (firebug, tracepoint, table):
                if reader.PACKET.search(line):
                    yield from reader.read(chain([line], lines))
                    return
    finally:
        if not file.closed:
            text.detach()
