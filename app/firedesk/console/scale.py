"""The travel of a fader or a knob: its ends, its steps, and how its values are written."""

import math
from dataclasses import dataclass

from firedesk.console.taper import AudioTaper, BalanceTaper, LinearTaper, SkewedTaper
from firedesk.device.controls.control import Control
from firedesk.device.controls.limits import Range
from firedesk.wire.coding import SILENCE, Number, Value
from firedesk.wire.controls import LEVEL

#: In dB. On a longer scale, stepping on from here reaches the end, and stepping back lands here.
FARTHEST_STEP = 80.0

_SKEWED_UNITS = ("ms", "s", "Hz", "dB/dB")
_SPOKEN_SIDES = {"LR": ("left", "right"), "FR": ("front", "rear")}


@dataclass(frozen=True)
class Scale:
    """A scale is the travel of a fader or a knob: its ends, its steps and its unit."""

    low: float
    high: float
    step: float
    unit: str = ""
    is_level: bool = False
    #: For a pan or a balance: the letters of its two sides.
    sides: str = ""

    @property
    def fades(self) -> bool:
        """A preamp's gain is a level too, but it has no fade towards silence to make room for."""
        return self.is_level and self.low <= -40

    @property
    def is_position(self) -> bool:
        """It is a level whose law is unknown."""
        return self.is_level and self.unit == "%"

    @property
    def is_off_at_the_bottom(self) -> bool:
        return self.fades or self.is_position

    @property
    def taper(self) -> LinearTaper:
        if self.fades:
            return AudioTaper(self.low, self.high)
        if self.sides and self.unit == "dB":
            return BalanceTaper(self.low, self.high)
        return (SkewedTaper if self.unit in _SKEWED_UNITS else LinearTaper)(self.low, self.high)

    def snap(self, value: float) -> float:
        """The nearest setting."""
        if self.unit == "dB" and abs(value) > LEVEL.highest - self.step:
            value = math.copysign(math.inf, value)
        if not self.low < value < self.high:
            return min(max(value, self.low), self.high)
        return min(max(round(value / self.step) * self.step, self.low), self.high)

    def shifted(self, value: float, decibels: float) -> float:
        """Without a law there is no telling how far 12 dB is, so a position is halved for them."""
        return value * 2 ** (decibels / 12) if self.is_position else value + decibels

    def lowered(self, value: float, decibels: float) -> float:
        """A setting that is so much lower, as near as it has one, and never a higher one."""
        return min(self.snap(self.shifted(value, decibels)), value)

    def is_same(self, one: float, other: float) -> bool:
        """A device may round what it is sent, but a whole step is somebody's move."""
        return one == other or abs(one - other) < 0.99 * self.step

    def stepped(self, value: float, notches: float) -> float:
        """A notch is 1 dB, or a fiftieth of the travel, but at least one of the device's steps."""
        direction = math.copysign(1, notches)
        if self.unit != "dB":
            aim = self.taper.value(self.taper.position(value) + notches / 50)
            return self.snap(value + direction * max(abs(aim - value), self.step))
        aim = value + direction * max(abs(notches), self.step)
        end = self.high if aim > 0 else self.low
        if (
            abs(aim) > FARTHEST_STEP
            and abs(end) > 100
            and (self.sides or (self.is_level and aim < 0))
        ):
            if aim * direction > 0:
                return end
            aim = math.copysign(FARTHEST_STEP, aim) if value == end else aim
        return self.snap(aim)

    def text(self, value: Value | None) -> str:
        """In the few characters that fit under a fader."""
        if value is None:
            return "?"
        if self.sides:
            amount = "" if math.isinf(value) else f"{abs(value):.3g}"
            return f"{self.sides[value > 0]}{amount}" if value else "C"
        return f"{value:.0f}%" if self.is_position else readout(value, self.unit)

    def text_with_unit(self, value: Value | None) -> str:
        bare = value is None or self.sides or self.is_position or self.unit == "dB/dB"
        return self.text(value) if bare else f"{self.text(value)} {self.unit}".rstrip()

    def spoken(self, value: Value | None) -> str:
        if value is None:
            return "unknown"
        if self.sides:
            amount = "fully" if math.isinf(value) else f"{abs(value):.3g} {self.unit}"
            return f"{amount} {_SPOKEN_SIDES[self.sides][value > 0]}" if value else "centre"
        return "silent" if value == SILENCE else self.text_with_unit(value).replace("−", "-")


def scale_of(control: Control) -> Scale:
    coding, reported = control.description.coding, control.range or Range()
    if not isinstance(coding, Number):
        return Scale(0, 1, 1)
    low, high = coding.lowest, coding.highest
    if coding is LEVEL:  # one that reports no range is given no room above unity
        low, high = SILENCE, max(0.0, control.value or 0.0)
    low = low if reported.minimum is None else reported.minimum
    high = high if reported.maximum is None else reported.maximum
    return Scale(min(low, high), high, reported.step or coding.step, coding.unit, control.is_level)


def readout(value: Value | None, unit: str = "") -> str:
    if value is None:
        return "?"
    if math.isinf(value):
        return "−∞" if value < 0 else "+∞"
    if unit == "dB":
        text = f"{value:+.{0 if abs(value) >= 99.95 else 1}f}"
        return "0.0" if float(text) == 0 else text.replace("-", "−")
    number = f"{value:.3g}" if abs(value) < 100 else f"{value:.0f}"
    return f"{number}:1" if unit == "dB/dB" else number
