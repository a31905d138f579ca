"""What a widget moves: one control, or several that act as one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from firedesk.console.taper import AudioTaper, LinearTaper
from firedesk.device.control import Control, Range
from firedesk.wire.coding import SILENCE, Number, Value
from firedesk.wire.controls import LEVEL

#: Stepping down from here reaches the bottom, and stepping up from below it lands here.
QUIETEST_STEP = -80.0


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    step: float
    unit: str = ""
    is_level: bool = False

    @property
    def fades(self) -> bool:
        """A preamp's gain is a level too, but it has no fade towards silence to make room for."""
        return self.is_level and self.low <= -40

    @property
    def taper(self) -> LinearTaper:
        return (AudioTaper if self.fades else LinearTaper)(self.low, self.high)

    @property
    def nudge(self) -> float:
        """What one notch of the wheel is worth."""
        return 1.0 if self.unit == "dB" else (self.high - self.low) / 100

    def snap(self, value: float) -> float:
        """The nearest setting."""
        if value <= self.low or (self.is_level and value < LEVEL.lowest + self.step):
            return self.low
        return min(max(round(value / self.step) * self.step, self.low), self.high)

    def stepped(self, value: float, change: float) -> float:
        """Moves by at least one of the device's steps."""
        change = max(abs(change), self.step) * (1 if change > 0 else -1)
        if self.is_level and value + change < QUIETEST_STEP:
            return self.snap(QUIETEST_STEP) if change > 0 else self.low
        return self.snap(value + change)


def scale_of(control: Control) -> Scale:
    coding, reported = control.kind.coding, control.range or Range()
    if not isinstance(coding, Number):
        return Scale(0, 1, 1)
    is_level = coding is LEVEL
    low, high = coding.lowest, coding.highest
    if is_level:  # one that reports no range is given no room above unity
        low, high = SILENCE, max(0.0, control.value or 0.0)
    low = low if reported.minimum is None else reported.minimum
    high = high if reported.maximum is None else reported.maximum
    return Scale(low, max(high, low), reported.step or coding.step, coding.unit, is_level)


class Parameter(ABC):
    def __init__(self, name: str, controls: Sequence[Control], is_output: bool = False) -> None:
        self.name = name
        self.controls = tuple(controls)
        #: It drives speakers or headphones, so a reset must never raise it.
        self.is_output = is_output

    @property
    @abstractmethod
    def value(self) -> Value | None:
        """None if unknown."""

    @abstractmethod
    def set(self, value: Value) -> None:
        """Starts the change. A refusal is reported by the device's `change_failed`."""

    @property
    def scale(self) -> Scale:
        return scale_of(self.controls[0])

    @property
    def problem(self) -> str | None:
        """Why it is greyed."""
        for control in self.controls:
            if control.problem:
                return control.problem
            if not control.plan.writable:
                return "it is read-only"
            if not control.was_read or control.range is None:
                return "it has not been read yet"
        return None

    def parse(self, text: str) -> Value:
        """Raises BadValueError."""
        return self.controls[0].parse(text)

    def reset(self) -> None:
        """To 0 dB, or as near as the scale allows."""
        neutral, value = self.scale.snap(0.0), self.value
        if not self.is_output or (value is not None and value > neutral):
            self.set(neutral)

    def watch(self, listener: Callable[[], object]) -> list[Callable[[], object]]:
        """Returns the functions that stop the watching."""
        return [control.changed.connect(listener) for control in self.controls]


class Single(Parameter):
    def __init__(self, name: str, control: Control, is_output: bool = False) -> None:
        super().__init__(name, [control], is_output)

    @property
    def value(self) -> Value | None:
        return self.controls[0].shown

    def set(self, value: Value) -> None:
        if value != self.value:
            self.controls[0].set(value)


class Mute(Parameter):
    """A block's master mute and its channel mutes, as one button."""

    @property
    def value(self) -> bool | None:
        master, channels = self._split()
        if any(c.shown for c in master) or (channels and all(c.shown for c in channels)):
            return True
        return None if any(c.shown is None for c in master + channels) else False

    @property
    def partly(self) -> bool:
        return not self.value and any(control.shown for control in self.controls)

    @property
    def problem(self) -> str | None:
        return None if any(self._split()) else super().problem

    def set(self, value: Value) -> None:
        master, channels = self._split()
        if value:
            affected = master or channels
        else:  # a mute on only some of the channels was set on purpose, and stays
            affected = master + channels if all(c.shown for c in channels) or not master else master
        for control in affected:
            if control.shown is not value:
                control.set(value)

    def _split(self) -> tuple[list[Control], list[Control]]:
        usable = [c for c in self.controls if c.was_read and c.problem is None]
        return [c for c in usable if c.path == (0,)], [c for c in usable if c.path != (0,)]
