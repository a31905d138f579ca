"""A stream's rate and jitter, from its time stamps."""

import math
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from firedesk.stream import jitter
from firedesk.stream.dialect import Quirk
from firedesk.stream.framing import Format, Frames
from firedesk.stream.incidents import Incidents, Trouble
from firedesk.stream.jitter import Spread, Trend
from firedesk.wire import cip
from firedesk.wire.cip import Floats, Integers, Timebase

#: Seconds that one straight line is fitted to. What is slower counts as a change of rate.
WINDOW = 2.0
MAX_HISTORY = 1800

_SHORTEST_RUN = 3
#: So many packets are measured together, because NumPy's cost is mostly for each call.
_AT_ONCE = 1500
_PER_PACKET = "cycles", "syts", "blocks", "counts", "starts_run"
#: The rows of an array of stamps. DUE is by the count of blocks, and LATE is against that, both
#: in ticks. Stamps of one RUN follow on from each other.
_SECONDS, _DUE, _LATE, _RUN, _MARGIN = range(5)


@dataclass(frozen=True)
class Figures:
    """These figures sum up the rate error and the jitter of a stream's clock."""

    #: How far the sample rate is off, measured against the bus's clock.
    ppm: float
    raw: Spread
    filtered: Spread
    #: From the start of a packet's cycle to its presentation, in µs: the least, and the mean.
    margin: tuple[float, float] | None
    #: The standard error of `ppm`. It is large in a log of many short runs.
    ppm_error: float


@dataclass(frozen=True)
class Window:
    """A Window holds the timing error of each time stamp in a short stretch of a stream."""

    figures: Figures
    stamps_per_second: float
    #: These have an entry for each stamp. The errors are in ns.
    seconds: Floats
    errors: Floats
    filtered: Floats
    #: The indexes at which a run begins, and the end.
    bounds: tuple[int, ...]

    def spectrum(self) -> tuple[Floats, Floats]:
        start, end = max(pairwise(self.bounds), key=lambda run: run[1] - run[0])
        return jitter.spectrum(self.errors[start:end], self.stamps_per_second)


class StampAnalyzer:
    """A StampAnalyzer measures rate and jitter from time stamps while a stream keeps one format."""

    def __init__(self, format: Format, incidents: Incidents) -> None:
        #: Seconds, ppm and RMS of past windows. When there are too many, every other one goes.
        self.history: list[tuple[float, float, float]] = []
        self.worst: Window | None = None
        self.steps: Counter[str] = Counter()
        self._format, self._incidents = format, incidents
        self._block_ticks = cip.TICKS_PER_SECOND / format.rate / format.speed
        self._blocks = self._runs = self._windows = 0
        self._stride = 1
        #: The last stamp's block, its ticks, its lateness and its run.
        self._last = (0, 0, 0.0, -1)
        self._unread: list[Frames] = []
        self._recent: deque[Floats] = deque()
        self._pending: list[Floats] = []
        self._trend, self._trend_run = Trend(), -1.0
        self._total: Figures | None = None

    @property
    def flaw(self) -> Quirk | None:
        """Why the stamps are of no use."""
        steps = self.steps
        if not steps["stamps"]:
            return Quirk.NO_SYT if self._blocks >= 2 * self._format.interval else None
        if steps["wrong"] <= max(steps["good"] / 10, 1):
            return None
        return Quirk.FROZEN_SYT if steps["still"] > steps["wrong"] / 2 else Quirk.ERRATIC_SYT

    @property
    def seconds(self) -> float:
        """Of sound that it has been fed."""
        return self._blocks * self._block_ticks / cip.TICKS_PER_SECOND

    @property
    def stamps_due(self) -> int:
        return self._blocks // self._format.interval

    def feed(self, frames: Frames) -> None:
        """They count only after `catch_up`, or once there are enough of them."""
        self._unread.append(replace(frames, rows=frames.rows[:0].copy()))
        if sum(len(each.cycles) for each in self._unread) >= _AT_ONCE:
            self.catch_up()

    def catch_up(self) -> None:
        if unread := self._unread:
            self._unread = []
            joined: dict[str, Any] = {
                name: np.concatenate([getattr(each, name) for each in unread])
                for name in _PER_PACKET
            }
            self._read(replace(unread[-1], **joined))

    def _read(self, frames: Frames) -> None:
        firsts = self._blocks + frames.blocks.cumsum() - frames.blocks
        runs = self._runs + frames.starts_run.cumsum()
        self._blocks, self._runs = int(firsts[-1] + frames.blocks[-1]), int(runs[-1])
        has = frames.syts & 0xFFF < cip.TICKS_PER_CYCLE
        now = self._incidents.seconds(int(frames.cycles[-1]))
        while self._recent and now - self._recent[0][_SECONDS, -1] > WINDOW:
            self._recent.popleft()
        if not has.any():
            return
        # The stamp is for the block whose count is a multiple of the interval (7.2).
        within = np.where(
            frames.blocks == self._format.interval, 0, -frames.counts % self._format.interval
        )
        stamps = self._follow(frames, has, (firsts + within)[has], runs[has])
        self._recent.append(stamps)
        self._pending.append(stamps)
        per_window = WINDOW * cip.TICKS_PER_SECOND / self._block_ticks / self._format.interval
        if sum(each.shape[1] for each in self._pending) >= per_window:
            self.close_window()

    def recent(self) -> Window | None:
        return self._measure(self._runs_in(self._recent))

    def total(self) -> Figures | None:
        """Of all closed windows."""
        if self._total is None or self.flaw:
            return None
        return replace(
            self._total, ppm=_ppm(self._trend), ppm_error=_ppm_error(self._trend, self._total.raw)
        )

    def close_window(self) -> None:
        runs, self._pending = self._runs_in(self._pending), []
        if not (window := self._measure(runs)):
            return
        for run in runs:
            self._trend.add(run[_DUE], run[_LATE], continues=run[_RUN, 0] == self._trend_run)
            self._trend_run = run[_RUN, 0]
        figures = window.figures
        self._total = _together(self._total, figures) if self._total else figures
        is_brief = self.worst is not None and figures.raw.count < self.worst.figures.raw.count / 2
        if self.worst is None or (figures.raw.rms > self.worst.figures.raw.rms and not is_brief):
            self.worst = window
        if self._windows % self._stride == 0:
            self.history.append((float(window.seconds[-1]), figures.ppm, figures.raw.rms))
        self._windows += 1
        if len(self.history) > MAX_HISTORY:
            self.history, self._stride = self.history[::2], 2 * self._stride

    def _follow(self, frames: Frames, has: cip.Flags, blocks: Integers, runs: Integers) -> Floats:
        """Unwraps by the count of blocks, so that it works without the packets' own times."""
        syts, cycles = frames.syts[has], frames.cycles[has]
        ticks = (syts >> 12) * cip.TICKS_PER_CYCLE + (syts & 0xFFF)
        last_block, last_ticks, last_late, last_run = self._last
        stepped = cip.steps(ticks, last_ticks)
        late = _wrapped(stepped - cip.steps(blocks, last_block) * self._block_ticks)
        follows = cip.steps(runs, last_run) == 0
        tolerance = self._format.interval * self._block_ticks / 4
        wrong = follows & (np.abs(late) > tolerance)
        wrongs = int(np.count_nonzero(wrong))
        self.steps.update(stamps=len(syts), wrong=wrongs, good=int(follows.sum()) - wrongs)
        if wrongs:
            self.steps["still"] += int((wrong & (np.abs(_wrapped(stepped)) < tolerance)).sum())
            if not self.flaw:
                self._incidents.add_each(
                    Trouble.SYT_JUMP,
                    wrong,
                    cycles,
                    lambda n: f"by {late[n] * jitter.NS_PER_TICK / 1000:+.0f} µs",
                )
            runs = runs + wrong.cumsum()
            self._runs += wrongs
        lateness = last_late + np.cumsum(np.where(follows & ~wrong, late, 0))
        self._last = int(blocks[-1]), int(ticks[-1]), float(lateness[-1]), int(runs[-1])
        margins = np.full(len(syts), np.nan)
        if frames.timebase is Timebase.BUS:  # a stamp far ahead is really one that is past
            ahead = ticks - cycles * cip.TICKS_PER_CYCLE - 4 * cip.TICKS_PER_CYCLE
            margins = (_wrapped(ahead) + 4 * cip.TICKS_PER_CYCLE) * jitter.NS_PER_TICK / 1000
        seconds = self._incidents.seconds(0) + cycles / cip.CYCLES_PER_SECOND
        return np.stack([seconds, blocks * self._block_ticks, lateness, runs, margins])

    def _runs_in(self, chunks: Sequence[Floats]) -> list[Floats]:
        if not chunks or self.flaw:
            return []
        stamps = np.concatenate(chunks, axis=1)
        bounds = np.flatnonzero(np.diff(stamps[_RUN], prepend=-1, append=-1))
        long = np.flatnonzero(np.diff(bounds) >= _SHORTEST_RUN)
        return [stamps[:, bounds[n] : bounds[n + 1]] for n in long]

    def _measure(self, runs: list[Floats]) -> Window | None:
        if not runs:
            return None
        trend = Trend()
        for run in runs:
            trend.add(run[_DUE], run[_LATE])
        per_second = cip.TICKS_PER_SECOND / self._block_ticks / self._format.interval
        parts = [(run[_LATE] - trend.slope * run[_DUE]) * jitter.NS_PER_TICK for run in runs]
        parts = [part - part.mean() for part in parts]
        errors = np.concatenate(parts)
        filtered = np.concatenate([jitter.filtered(part, per_second) for part in parts])
        seconds, margins = (np.concatenate([r[row] for r in runs]) for row in (_SECONDS, _MARGIN))
        margin = None if np.isnan(margins[0]) else (float(margins.min()), float(margins.mean()))
        raw, high = (Spread.of(each, len(runs)) for each in (errors, filtered))
        figures = Figures(_ppm(trend), raw, high, margin, _ppm_error(trend, raw))
        bounds = (0, *np.cumsum([len(part) for part in parts]).tolist())
        return Window(figures, per_second, seconds, errors, filtered, bounds)


def _wrapped(ticks: Floats | Integers) -> Floats:
    """A remainder of floats is slower."""
    return np.asarray(ticks - np.floor(ticks / cip.SYT_PERIOD + 0.5) * cip.SYT_PERIOD, np.float64)


def _ppm(trend: Trend) -> float:
    return -trend.slope / (1 + trend.slope) * 1e6


def _ppm_error(trend: Trend, spread: Spread) -> float:
    return spread.rms / jitter.NS_PER_TICK / math.sqrt(trend.squares) * 1e6


def _together(a: Figures, b: Figures) -> Figures:
    margin = None
    if a.margin and b.margin:
        mean = np.average([a.margin[1], b.margin[1]], weights=[a.raw.count, b.raw.count])
        margin = min(a.margin[0], b.margin[0]), float(mean)
    return Figures(b.ppm, a.raw + b.raw, a.filtered + b.filtered, margin, b.ppm_error)
