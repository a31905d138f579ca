"""One meter: its scale, its ballistics, its hold and its clip latch."""

import bisect
import math
from typing import ClassVar

from firedesk.wire.coding import SILENCE

#: In dB a second, and in seconds.
FALL = 11.8
RMS_TIME = 0.3
#: Seconds without a reading, after which there is no data.
STALE = 0.6
#: The largest sample of 16 bits counts as full scale.
CLIP = 20 * math.log10(32767 / 32768) - 1e-6

_LEVELS, _HEIGHTS = (-70, -60, -50, -40, -30, -20, 0), (0, 0.025, 0.075, 0.15, 0.3, 0.5, 1)
BOTTOM = _LEVELS[0]


def height(decibels: float) -> float:
    """From 0 to 1, on the scale of IEC 60268-18."""
    if not BOTTOM < decibels < 0:
        return float(decibels >= 0)
    above = bisect.bisect(_LEVELS, decibels)
    share = (decibels - _LEVELS[above - 1]) / (_LEVELS[above] - _LEVELS[above - 1])
    return _HEIGHTS[above - 1] + share * (_HEIGHTS[above] - _HEIGHTS[above - 1])


class Meter:
    """A meter shows the level at one point in dBFS, with its fall, its hold and its clip latch.

    What it shows depends on the time, and not on how often it is asked.
    """

    hold_seconds: ClassVar[float] = 1.5

    def __init__(self) -> None:
        #: The last reading's peak, and the highest since `reset`.
        self.latest = self.highest = SILENCE
        #: None from a source that has only peaks.
        self.rms: float | None = None
        self.is_derived = self.has_clipped = False
        self._read_at = self._held_at = -math.inf
        self._peak = self._held = SILENCE
        self._power = 0.0

    def take(self, peak: float, power: float | None, is_derived: bool, now: float) -> None:
        """`peak` is a share of full scale, and `power` the mean square."""
        elapsed = now - self._read_at
        self.latest = level = 20 * math.log10(peak) if peak > 0 else SILENCE
        self._peak = max(level, self._peak - FALL * elapsed)
        if level >= self._held or now - self._held_at > self.hold_seconds:
            self._held, self._held_at = self._peak, now
        self.highest = max(self.highest, level)
        self.has_clipped |= level >= CLIP and not is_derived
        self._read_at, self.is_derived, self.rms = now, is_derived, None
        if power is not None:
            self._power += (power - self._power) * -math.expm1(-elapsed / RMS_TIME)
            self.rms = 10 * math.log10(self._power) if self._power > 0 else SILENCE

    def lose(self) -> None:
        self._read_at = self._held_at = -math.inf

    def reset(self) -> None:
        self.highest, self.has_clipped, self._held_at = SILENCE, False, -math.inf

    def peak(self, now: float) -> float | None:
        """None is no data."""
        elapsed = now - self._read_at
        if elapsed > STALE:
            return None
        fallen = self._peak - FALL * elapsed
        return fallen if fallen > self.latest else self.latest

    def hold(self, now: float) -> float:
        return self._held if now - self._held_at <= self.hold_seconds else SILENCE
