"""Whether a stream's clock is healthy, in one line."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum

from firedesk.stream.analyzer import STOPPED, Report
from firedesk.stream.dialect import Quirk
from firedesk.stream.incidents import Trouble
from firedesk.stream.jitter import FLOOR, budget
from firedesk.words import counted

WHAT_IS_MEASURED = (
    f"These are the stream's time stamps, against the bus's clock. Their floor is {FLOOR:.1f} ns "
    "RMS. The jitter of a converter is far below that, and cannot be seen here."
)
#: Seconds for which a live stream's trouble counts against it.
RECENT = 60.0
#: A bus's clock and a sample clock may each be 100 ppm out.
MOST_PPM = 200.0
#: The shares of damaged packets, and of missing stamps, that pass without remark.
_MOST_DAMAGED, _MOST_MISSING = 0.01, 0.1

_FLAWS = (Quirk.NO_SYT, Quirk.FROZEN_SYT, Quirk.ERRATIC_SYT)
_FAULTS = {Trouble.DROPOUT: "dropout", Trouble.DBC_BREAK: "DBC break", Trouble.SYT_JUMP: "SYT jump"}


class Health(Enum):
    """These are the grades that a stream's clock can get."""

    GOOD = "good"
    DOUBTFUL = "doubtful"
    BAD = "bad"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Verdict:
    """A Verdict grades a stream's clock, and gives the reason in one line for the user."""

    health: Health
    text: str


def judge(report: Report, nodes: int, is_live: bool = False) -> Verdict:
    figures, allowed = report.figures, budget(nodes)
    faults = _faults(report, is_live)
    if report.format is None and report.skipped:
        reasons = reasons_for(report.skipped)
        return Verdict(Health.UNKNOWN, f"None of its data packets can be used ({reasons}).")
    if report.format is None:
        return Verdict(Health.UNKNOWN, "The stream carries no audio data.")
    if is_live and report.silence >= STOPPED:
        return Verdict(Health.BAD, f"Stopped: no data for {report.silence:.0f} s.")
    if figures is None:
        reason = next((q.value for q in report.quirks if q in _FLAWS), "There are too few stamps")
        text = f"{reason}, so timing cannot be measured."
        if faults:
            return Verdict(Health.BAD, f"Bad: {faults}. {text}")
        return Verdict(Health.UNKNOWN, text)
    if report.format.is_commanded and not faults:
        return Verdict(Health.UNKNOWN, "Commands pace this stream, so its stamps are no clock.")
    rms = figures.raw.rms
    findings = {
        faults: Health.BAD if faults else None,
        f"{rms:.0f} ns of jitter, {rms / allowed:.1f} times the budget": (
            Health.BAD if rms > 3 * allowed else Health.DOUBTFUL if rms > 1.25 * allowed else None
        ),
        f"{abs(figures.ppm):.0f} ppm {'fast' if figures.ppm > 0 else 'slow'}": (
            Health.DOUBTFUL if abs(figures.ppm) - 3 * figures.ppm_error > MOST_PPM else None
        ),
        f"no data in its last {report.silence:.1f} s": (
            Health.DOUBTFUL if report.silence >= STOPPED else None
        ),
        f"{100 * report.missing_stamps:.0f} % of the time stamps are missing": (
            Health.DOUBTFUL if report.missing_stamps > _MOST_MISSING else None
        ),
        "packets that arrive after their time": (
            Health.BAD if figures.margin and figures.margin[0] < 0 else None
        ),
    }
    if not (found := [text for text, health in findings.items() if health]):
        return Verdict(
            Health.GOOD, f"Healthy: {rms:.0f} ns of jitter, against a budget of {allowed:.0f} ns."
        )
    health = Health.BAD if Health.BAD in findings.values() else Health.DOUBTFUL
    return Verdict(health, f"{health.value.capitalize()}: {'; '.join(found)}.")


def reasons_for(skipped: Mapping[str, int]) -> str:
    return ", ".join(f"{reason}: {count:,}" for reason, count in skipped.items())


def decibels(level: tuple[float, float]) -> tuple[float, float]:
    """A peak and a power as dBFS. A full-scale sine has an RMS of -3.01."""
    peak, power = level
    peak_dbfs = 20 * math.log10(peak) if peak else -math.inf
    return peak_dbfs, 10 * math.log10(power) if power else -math.inf


def _faults(report: Report, is_live: bool) -> str:
    recent = [each.trouble for each in report.incidents if report.seconds - each.seconds < RECENT]
    counts = {
        word: recent.count(trouble) if is_live else report.troubles.get(trouble, 0)
        for trouble, word in _FAULTS.items()
    }
    text = ", ".join(counted(n, word) for word, n in counts.items() if n)
    faults = [text + (" in the last minute" if is_live else "")] if text else []
    if (damaged := sum(report.skipped.values())) > max(_MOST_DAMAGED * report.packets, 8):
        faults.append(f"{damaged:,} damaged packets")
    return ", ".join(faults)
