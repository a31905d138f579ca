"""Which values a control takes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from firedesk.wire.coding import SILENCE, Coding, Number, Value, format_value

_SHOWN_PRECISION = 0.0005  # limits are shown to three places, and typing what is shown must work


@dataclass(frozen=True)
class Range:
    """A range is a control's ends and step. Each is None unless the device has reported it."""

    minimum: float | None = None
    maximum: float | None = None
    step: float | None = None

    @classmethod
    def plausible(cls, minimum: float | None, maximum: float | None, step: float | None) -> "Range":
        """Reports are hints: what cannot be true is dropped."""
        low = SILENCE if minimum is None else minimum
        if low >= (math.inf if maximum is None else maximum):
            minimum = maximum = None
        return cls(minimum, maximum, step if step and 0 < step < math.inf else None)


@dataclass(frozen=True)
class Limits:
    """The limits of a control say which values it takes, and can be put into words."""

    coding: Coding
    reported: Range
    choices: Mapping[float, str]
    #: The numbers of its choices mean nothing to anybody.
    names_its_choices: bool = False

    def __str__(self) -> str:
        coding, numbers = self.coding, sorted(self.choices)
        if not isinstance(coding, Number):
            return "on or off"
        if numbers and coding.unit == "Hz":
            return f"{', '.join(map(str, numbers))} Hz"
        if numbers and coding.unit:
            named = (f"{name} ({format_value(n, coding.unit)})" for n, name in self.choices.items())
            return " or ".join(named)
        if numbers and self.names_its_choices:
            return " or ".join(f'"{name}"' for name in self.choices.values())
        if numbers and numbers[-1] - numbers[0] >= len(numbers):
            return f"one of {', '.join(map(str, numbers))}"
        low, high = self._ends(coding)
        return f"{format_value(low)} to {format_value(high, coding.unit)}"

    def accept(self, value: Value) -> Value | None:
        """The value as the control's own type, or None if it is refused. Never clamps."""
        coding = self.coding
        if not isinstance(coding, Number) or isinstance(value, bool):
            return value if isinstance(value, bool) and not isinstance(coding, Number) else None
        if self.choices:
            near = (n for n in self.choices if n == value or abs(n - value) < _SHOWN_PRECISION)
            return next(near, None)
        if math.isinf(value):  # it lies outside the scale, so only the device can say if it has it
            return value if coding.holds(value) else None
        low, high = self._ends(coding)
        low, high = max(low, coding.lowest), min(high, coding.highest)
        if not low - _SHOWN_PRECISION <= value <= high + _SHOWN_PRECISION:
            return None
        if coding.step == 1:
            return round(value) if coding.unit or value == int(value) else None
        return float(min(max(value, low), high))

    def _ends(self, coding: Number) -> tuple[float, float]:
        if self.choices:
            return min(self.choices), max(self.choices)
        low, high = self.reported.minimum, self.reported.maximum
        return coding.lowest if low is None else low, coding.highest if high is None else high
