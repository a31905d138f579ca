"""The arithmetic of jitter: the fit, the measuring filter and the budget of IEC 61883-6 Annex C."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from firedesk.wire.cip import TICKS_PER_SECOND, Floats

NS_PER_TICK = 1e9 / TICKS_PER_SECOND
#: In ns RMS: what rounding to whole ticks adds. Less than this cannot be told from none.
FLOOR = NS_PER_TICK / math.sqrt(12)
FILTER_CORNER = 700.0

_MOST_REPEATERS = 22


def budget(nodes: int) -> float:
    """In ns RMS, for a bus of that many nodes in the worst order, which is one chain."""
    roundings = min(max(nodes, 2), 3)  # the time stamp, and each end that is not the cycle master
    repeaters = sum(min(max(nodes - ends, 0), _MOST_REPEATERS) for ends in (2, 3))
    return FLOOR * math.sqrt(roundings + repeaters / 4)


def filtered(errors: Floats, per_second: float) -> Floats:
    """Through C.5's first-order high-pass.

    It is applied to the spectrum, because at 6,000 stamps a second a recursive one would miss
    its slope by 0.4 dB. The mirror image keeps the two ends from meeting in a step.
    """
    mirrored = np.concatenate([errors, errors[::-1]])
    size = 1 << (len(mirrored) - 1).bit_length()
    mirrored = np.pad(mirrored, (0, size - len(mirrored)), "edge")
    return np.fft.irfft(np.fft.rfft(mirrored) * _response(size, per_second), size)[: len(errors)]


@lru_cache(maxsize=4)
def _response(size: int, per_second: float) -> NDArray[np.complex128]:
    slope = 1j * np.fft.rfftfreq(size, 1 / per_second) / FILTER_CORNER
    return np.asarray(slope / (1 + slope), np.complex128)


def spectrum(errors: Floats, per_second: float) -> tuple[Floats, Floats]:
    """Frequencies, and the RMS of a sine at each."""
    window = np.hanning(len(errors))
    amplitudes = np.abs(np.fft.rfft(errors * window)) * math.sqrt(2) / window.sum()
    return np.fft.rfftfreq(len(errors), 1 / per_second)[1:].astype(float), amplitudes[1:]


@dataclass
class Trend:
    """A Trend is the least-squares slope that several runs share, each at a height of its own."""

    squares: float = 0.0
    products: float = 0.0
    count: int = 0
    mean_x: float = 0.0
    mean_y: float = 0.0

    @property
    def slope(self) -> float:
        return self.products / self.squares

    def add(self, x: Floats, y: Floats, continues: bool = False) -> None:
        before = self.count if continues else 0
        mean_x, mean_y = float(x.mean()), float(y.mean())
        far_x, far_y, share = mean_x - self.mean_x, mean_y - self.mean_y, len(x) / (before + len(x))
        centred = x - mean_x
        self.squares += float(np.square(centred).sum()) + before * share * far_x * far_x
        self.products += float((centred * (y - mean_y)).sum()) + before * share * far_x * far_y
        self.count = before + len(x)
        self.mean_x += far_x * share
        self.mean_y += far_y * share


@dataclass(frozen=True)
class Spread:
    """A Spread gives the RMS and peak-to-peak size of timing errors, in ns."""

    count: int = 0
    squares: float = 0.0
    peak_to_peak: float = 0.0

    @classmethod
    def of(cls, errors: Floats, runs: int = 0) -> "Spread":
        """Each run's own mean has been taken out, and with it one error's worth."""
        return cls(len(errors) - runs, float(np.square(errors).sum()), float(np.ptp(errors)))

    @property
    def rms(self) -> float:
        return math.sqrt(self.squares / self.count)

    def __add__(self, other: "Spread") -> "Spread":
        widest = max(self.peak_to_peak, other.peak_to_peak)
        return Spread(self.count + other.count, self.squares + other.squares, widest)
