"""How brightly a wire or a cable glows with its signal."""

import math
from collections.abc import Iterable

from firedesk.metering.meter import Meter, height

STEPS = 5
#: A glow is brought up to date once in so many frames.
FRAMES_PER_STEP = 6


def glow_of(meters: Iterable[Meter], now: float) -> int:
    """From 0, for silence or no data, to STEPS."""
    peaks = [peak for meter in meters if (peak := meter.peak(now)) is not None]
    return math.ceil(height(max(peaks)) * STEPS - 0.1) if peaks else 0


def halo(glow: int) -> tuple[float, float]:
    """Its width, and its opacity."""
    return 3.0 + 1.4 * glow, 0.08 + 0.05 * glow
