"""Streams in files: FireBug logs, tracepoint text, tables of headers, pcap and pcapng."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from io import BufferedReader
from itertools import chain, islice
from pathlib import Path
from types import ModuleType
from typing import IO, Any

from firedesk.errors import FiredeskError
from firedesk.stream.analyzer import Analyzer, Report
from firedesk.stream.files import avtp, firebug, pcap, pcapng, table, tracepoint
from firedesk.stream.files.batcher import BATCH
from firedesk.stream.files.lines import read_lines
from firedesk.stream.files.losses import Losses
from firedesk.stream.files.refusals import NotALogError, RefusalError, UnusableLogError
from firedesk.stream.files.unpacking import Unpacker
from firedesk.stream.verdict import reasons_for
from firedesk.wire.cip import Packets
from firedesk.words import counted

_OTHER_KINDS = {
    b"RIFF": "a WAV file",
    b"fLaC": "a FLAC file",
    b"OggS": "an Ogg file",
    b"7z\xbc\xaf": "a 7-Zip archive (unpack it first)",
    b"Rar!\x1a": "a RAR archive (unpack it first)",
    b"\x1f\x9d": "packed by compress (unpack it first)",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"%PDF": "a PDF document",
    b"\x7fELF": "a program",
    b"\x17\x08Dtracing": "trace-cmd's own data (use: trace-cmd report)",
}
_TEXT_READERS = (firebug, tracepoint, table)
_MOST_BEHIND = 100


def analyze(path: Path, progress: Callable[[float], object] = lambda _: None) -> list[Report]:
    """A report for each channel. `progress` is told the share that is done, and may raise."""
    try:
        with path.open("rb") as file:
            return analyze_open_file(file, str(path), path.stat().st_size, progress)
    except OSError as error:
        raise FiredeskError(f"{path} cannot be read: {error.strerror}.") from error


def analyze_open_file(
    file: IO[bytes], name: str, size: int = 0, progress: Callable[[float], object] = lambda _: None
) -> list[Report]:
    """The file may be a pipe, whose size is 0. An archive or a mail must have just one log."""
    logs: dict[str, list[Report]] = {}
    unusable: list[str] = []
    others: list[str] = []
    losses = Losses()
    try:
        with closing(Unpacker(file, size, progress, losses).contents()) as contents:
            for member, content in contents:
                title = f"{member} in {name}" if member else name
                try:
                    reports = _reports(content, losses)
                except UnusableLogError as error:
                    unusable.append(f"{title} {error}.")
                except NotALogError as error:
                    others.append(f"{title} {error}.")
                else:
                    if logs:
                        both = f"{next(iter(logs))}, {member}"
                        raise RefusalError(f"holds several logs ({both}); unpack it and pick one")
                    logs[member] = reports
    except RefusalError as error:
        raise FiredeskError(f"{name} {error}.") from error
    if logs:
        return [_marked(each, is_cut_off=losses.is_cut_off) for each in logs.popitem()[1]]
    if unusable:
        raise FiredeskError(unusable[0] + " The file is cut off." * losses.is_cut_off)
    if losses.is_cut_off:
        raise FiredeskError(f"{name} is cut off, and no packet can be unpacked from what is left.")
    cause = others[0] if len(others) == 1 else f"{name} holds no file with isochronous packets."
    raise FiredeskError(
        f"{cause} Firedesk reads FireBug logs, tracepoint text, tables of CIP headers, "
        "and pcap and pcapng files."
    )


def _marked(report: Report, **losses: Any) -> Report:
    others = tuple(replace(each, **losses) for each in report.other_formats)
    return replace(report, other_formats=others, **losses)


def _reports(file: BufferedReader, losses: Losses) -> list[Report]:
    losses.unreadable_lines = 0  # those of another file in the archive
    kind, needs, batches = _recognise(file, losses)
    analyzers: dict[int, Analyzer] = {}
    for packets in batches:
        if packets.channel not in analyzers:
            analyzers[packets.channel] = Analyzer()
        analyzers[packets.channel].feed(replace(packets, channel=avtp.channel_of(packets.channel)))
    reports = [analyzer.report(is_final=True) for analyzer in analyzers.values()]
    skipped = sum((Counter(report.skipped) for report in reports), Counter[str]())
    if skipped.total() < sum(report.packets for report in reports):
        reports = [_marked(each, unreadable_lines=losses.unreadable_lines) for each in reports]
        return sorted(reports, key=lambda report: report.channel)
    found = f"it has {counted(skipped.total(), 'packet')} ({reasons_for(skipped)})"
    raise UnusableLogError(
        f"is {kind}, but none of its packets can be used: "
        + (f"{found}. Firedesk needs {needs}" if skipped else f"Firedesk needs {needs}")
    )


def _recognise(file: BufferedReader, losses: Losses) -> tuple[str, str, Iterator[Packets]]:
    """The kind of file, what a packet of that kind must have, and its packets."""
    start = file.peek()
    if kind := next((kind for mark, kind in _OTHER_KINDS.items() if start.startswith(mark)), None):
        raise NotALogError(f"is {kind}")
    if start[:4] in pcap.MARKS:
        return "a pcap capture", avtp.NEEDS, avtp.read(pcap.frames(file, losses))
    if pcapng.MARK.match(start):
        return "a pcapng capture", avtp.NEEDS, avtp.read(pcapng.frames(file, losses))
    lines = read_lines(file, losses)
    # A log's first lines may be too damaged to show its kind, and the reader is to count them.
    behind: deque[str] = deque(maxlen=_MOST_BEHIND)
    ahead: list[str] = []
    signs: Counter[ModuleType] = Counter()
    for line in lines:
        if not any(each.SIGN.search(line) for each in _TEXT_READERS):
            behind.append(line)
            continue
        # The text around a log may mention another kind, so the most packets decide.
        ahead = [line, *islice(lines, BATCH)]
        counts = {each: each.count(ahead) for each in _TEXT_READERS}
        counts[firebug] *= 2  # a numbered row of its data may count for a table too
        if counts[reader := max(counts, key=counts.__getitem__)]:
            return reader.KIND, reader.NEEDS, reader.read(chain(behind, ahead, lines), losses)
        behind.clear()
        signs.update(each for each in _TEXT_READERS for text in ahead if each.SIGN.search(text))
    if not signs:
        raise NotALogError("has no isochronous packets")
    suspect = max(_TEXT_READERS, key=signs.__getitem__)
    return suspect.KIND, suspect.NEEDS, suspect.read(ahead, losses)
