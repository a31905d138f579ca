"""A report in words, for the window and for the command line."""

from firedesk.stream.analyzer import Report
from firedesk.stream.contents import Sequence
from firedesk.stream.jitter import Spread, budget
from firedesk.stream.timing import Window
from firedesk.stream.verdict import decibels
from firedesk.wire import am824, channel_status, midi
from firedesk.words import counted

CONTENT_HEADINGS = ("Position", "Carries", "Peak dBFS", "RMS dBFS", "Detail")

Facts = list[tuple[str, str]]


def timing_facts(report: Report, nodes: int) -> Facts:
    if not (figures := report.figures):
        return []
    margin = "Needs the bus's own time"
    if figures.margin:
        margin = f"{figures.margin[0]:.0f} µs least, {figures.margin[1]:.0f} mean"
    doubt = f" ± {2 * figures.ppm_error:.1f}" if figures.ppm_error > 0.25 else ""
    return [
        ("Rate", f"{report.measured_rate:,.2f} Hz, {figures.ppm:+.1f}{doubt} ppm"),
        ("Jitter", _spread(figures.raw)),
        ("Above 700 Hz", _spread(figures.filtered)),
        ("Budget", f"{budget(nodes):.1f} ns RMS, for {nodes} nodes"),
        ("Margin", margin),
    ]


def stream_facts(report: Report) -> Facts:
    format = report.format
    mode = {True: ", blocking", False: ", non-blocking", None: ""}[report.is_blocking]
    skipped = [f"{count:,} {reason}" for reason, count in report.skipped.items()]
    if report.unreadable_lines:
        skipped.append(counted(report.unreadable_lines, "unreadable line"))
    if report.unknown_labels:
        skipped.append(f"{report.unknown_labels:,} unknown labels")
    if report.missing_stamps > 0.01:
        skipped.append(f"{100 * report.missing_stamps:.0f} % without SYT")
    facts = [
        ("Format", f"{format}{mode}{', N flag' * format.is_commanded}" if format else ""),
        ("Packets", f"{report.packets:,}, {report.empty_packets:,} empty"),
        ("DBC breaks", f"{report.dbc_breaks:,}" if report.packets > 1 else ""),
        ("Skipped", ", ".join(skipped)),
        ("File", "Cut off, and read as far as it goes" if report.is_cut_off else ""),
    ]
    return [(name, text) for name, text in facts if text]


def content_rows(report: Report) -> list[tuple[str, ...]]:
    return [
        (
            str(sequence.position),
            sequence.content.description,
            *([f"{db:.2f}" for db in decibels(sequence.level)] if sequence.level else ["", ""]),
            _detail(sequence, report),
        )
        for sequence in report.sequences
    ]


def midi_lines(report: Report, most: int) -> list[tuple[str, list[str]]]:
    """For each port: its place, and its latest messages."""
    return [
        (f"{port.position}.{port.index}", list(midi.messages(port.latest[-16 * most :]))[-most:])
        for port in report.midi
    ]


def window_as_csv(window: Window) -> str:
    rows = zip(window.seconds, window.errors, window.filtered, strict=True)
    lines = (f"{seconds:.6f},{error:.2f},{filtered:.2f}\n" for seconds, error, filtered in rows)
    return "seconds,error_ns,filtered_ns\n" + "".join(lines)


def _detail(sequence: Sequence, report: Report) -> str:
    if sequence.channel_status:
        return channel_status.describe(sequence.channel_status)
    if sequence.content is am824.MIDI_DATA:
        ports = (port for port in report.midi if port.position == sequence.position)
        return ", ".join(f"port {port.index}: {port.count:,} bytes" for port in ports) or "Idle"
    if sequence.content.is_raw:
        return f"Raw {sequence.latest:08X}: its layout is not known to Firedesk"
    return ""


def _spread(spread: Spread) -> str:
    return f"{spread.rms:.1f} ns RMS, {spread.peak_to_peak:.0f} p-p"
