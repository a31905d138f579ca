"""Where a value sits along a fader or a knob, from 0 to 1."""

import math
from dataclasses import dataclass

from firedesk.wire.coding import SILENCE


@dataclass(frozen=True)
class LinearTaper:
    """A taper turns a value into a position along a fader, and back. This one is even."""

    low: float
    high: float

    def position(self, value: float) -> float:
        span = self._curve(self.high) - self._curve(self.low)
        if span <= 0 or value <= self.low:
            return 0.0
        return min((self._curve(value) - self._curve(self.low)) / span, 1.0)

    def value(self, position: float) -> float:
        if not 0 < position < 1:
            return self.low if position <= 0 else self.high
        bottom = self._curve(self.low)
        return self._inverse(bottom + position * (self._curve(self.high) - bottom))

    def _curve(self, value: float) -> float:
        return value

    def _inverse(self, height: float) -> float:
        return height


class AudioTaper(LinearTaper):
    """The usual console law, with unity at 78 % of a fader that ends at +6 dB."""

    def _curve(self, value: float) -> float:
        return 0.0 if value == SILENCE else (max(value + 192, 0) / 198) ** 8

    def _inverse(self, height: float) -> float:
        return float(height ** (1 / 8)) * 198 - 192


class SkewedTaper(LinearTaper):
    """More room for the small values of a time, a rate or a ratio."""

    def _curve(self, value: float) -> float:
        return math.sqrt(max(value - self.low, 0))

    def _inverse(self, height: float) -> float:
        return self.low + height**2


class BalanceTaper(LinearTaper):
    """Even in the amplitude of the side that is turned down."""

    def _curve(self, value: float) -> float:
        return math.copysign(1 - 10 ** (-abs(value) / 20), value)

    def _inverse(self, height: float) -> float:
        return math.copysign(20 * math.log10(max(1 - abs(height), 1e-6)), height)
