"""`analyze`."""

import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from firedesk.cli.output import json_option, print_json, print_table, print_text
from firedesk.errors import FiredeskError
from firedesk.words import json_value

if TYPE_CHECKING:
    from firedesk.stream.analyzer import Report
    from firedesk.stream.contents import Sequence

#: Bytes. A file of less is done before a progress bar would be of use.
LONG_FILE = 4_000_000
_MOST_INCIDENTS = 10


@click.command()
@click.argument("file", type=click.Path(readable=False, allow_dash=True))
@json_option
def analyze(file: str, as_json: bool) -> None:
    """Measure the streams in a FireBug log, a trace, a table of CIP headers or a recording.

    FILE may be compressed, or quoted in a mail. With - for FILE, read standard input.
    """
    reports = _read_standard_input() if file == "-" else _read(Path(file))
    nodes = max(report.nodes for report in reports)
    if as_json:
        print_json({"streams": [_as_json(report, nodes) for report in reports]})
    else:
        for report in reports:
            for each in (report, *report.other_formats):
                _print(each, nodes)


def _read(path: Path) -> list["Report"]:
    from firedesk.stream import files  # other commands should not pay for NumPy

    is_long = False
    with suppress(OSError):  # reading it will say what is wrong
        is_long = path.stat().st_size > LONG_FILE
    hidden = not (is_long and sys.stderr.isatty())
    with click.progressbar(length=1000, label="Reading", file=sys.stderr, hidden=hidden) as bar:
        return files.analyze(path, lambda done: bar.update(round(1000 * done) - bar.pos))


def _read_standard_input() -> list["Report"]:
    from firedesk.stream import files

    if sys.stdin is None:
        raise FiredeskError("Standard input is closed.")
    return files.analyze_open_file(sys.stdin.buffer, "Standard input")


def _as_json(report: "Report", nodes: int) -> dict[str, object]:
    from firedesk.stream import jitter, verdict

    format, figures, judged = report.format, report.figures, verdict.judge(report, nodes)
    return {
        "channel": report.channel,
        "packets": report.packets,
        "empty_packets": report.empty_packets,
        "skipped": report.skipped,
        "unreadable_lines": report.unreadable_lines,
        "cut_off": report.is_cut_off,
        "unknown_labels": report.unknown_labels,
        "seconds": report.seconds,
        "nominal_rate": format and format.rate,
        "measured_rate": report.measured_rate,
        "ppm": figures and figures.ppm,
        "ppm_error": figures and figures.ppm_error,
        "missing_stamps": report.missing_stamps,
        "dbs": format and format.dbs,
        "blocking": report.is_blocking,
        "n_flag": format and format.is_commanded,
        "dbc_breaks": report.dbc_breaks,
        "jitter": {
            "rms_ns": figures and figures.raw.rms,
            "peak_to_peak_ns": figures and figures.raw.peak_to_peak,
            "filtered_rms_ns": figures and figures.filtered.rms,
            "filtered_peak_to_peak_ns": figures and figures.filtered.peak_to_peak,
            "budget_ns": jitter.budget(nodes),
        },
        "least_margin_us": figures and figures.margin and figures.margin[0],
        "health": judged.health.value,
        "verdict": judged.text,
        "quirks": [quirk.name.lower() for quirk in report.quirks],
        "incidents": [
            {"kind": each.trouble.name.lower(), "seconds": each.seconds, "detail": each.detail}
            for each in report.incidents
        ],
        "sequences": list(map(_sequence_as_json, report.sequences)),
        "midi": [
            {"position": p.position, "index": p.index, "bytes": p.latest.hex(), "count": p.count}
            for p in report.midi
        ],
        "other_formats": [_as_json(each, nodes) for each in report.other_formats],
    }


def _sequence_as_json(sequence: "Sequence") -> dict[str, object]:
    from firedesk.stream.verdict import decibels
    from firedesk.wire import channel_status

    peak, rms = map(json_value, decibels(sequence.level)) if sequence.level else (None, None)
    raw = sequence.channel_status
    status = raw and {"bytes": raw.hex(), "text": channel_status.describe(raw)}
    return {
        "position": sequence.position,
        "kind": sequence.content.kind,
        "description": sequence.content.description,
        "peak_dbfs": peak,
        "rms_dbfs": rms,
        "raw": f"{sequence.latest:08x}" if sequence.content.is_raw else None,
        "channel_status": status,
    }


def _print(report: "Report", nodes: int) -> None:
    from firedesk.stream import summary, verdict

    print_text(f"Channel {report.channel}. {verdict.judge(report, nodes).text}")
    facts = [*summary.timing_facts(report, nodes), *summary.stream_facts(report)]
    facts += (("Quirk", quirk.value) for quirk in report.quirks)
    facts += (
        (each.trouble.value, f"at {each.seconds:.4f} s, {each.detail}")
        for each in report.incidents[-_MOST_INCIDENTS:]
    )
    print_text("".join(f"  {name:20}{text}\n" for name, text in facts))
    print_table(summary.CONTENT_HEADINGS, summary.content_rows(report))
