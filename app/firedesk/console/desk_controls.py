"""What an address stands for, and what the words and numbers that are sent to it mean."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum

from firedesk.console.parameter import Parameter
from firedesk.console.scale import Scale
from firedesk.device.controls.control import Control
from firedesk.device.controls.order import Moves
from firedesk.device.controls.values import BadValueError, parse_value
from firedesk.device.intent import BY_HAND, Intent
from firedesk.events import Event
from firedesk.wire.coding import SILENCE, Number, Switch, Value, format_value
from firedesk.wire.controls import LEVEL

#: Text is taken as it would be typed.
Given = str | float | bool
_STEPS = {"up": 1, "down": -1}
_PLAIN_NUMBER = Number(2)


class DeskRole(Enum):
    """A role says what an address does on the desk, so that a surface knows where to put it."""

    FADER = "fader"
    MUTE = "mute"
    SOLO = "solo"
    PAN = "pan"
    TRIM = "trim"
    SOURCE = "source"
    SEND = "send"
    MONITOR_LEVEL = "monitor level"
    DIM = "dim"
    MUTE_ALL = "mute all"
    MONO = "mono"
    SPEAKER_B = "speaker-b"
    CUE = "cue"
    TALKBACK = "talkback"
    #: A key that acts when it is switched on, and never stays on.
    TRIGGER = "trigger"
    #: A strip's pan and mute in one mix, where it has its own.
    SEND_PAN = "send-pan"
    SEND_MUTE = "send-mute"
    #: One of the device's own controls, by its identifier, with no link or group.
    CONTROL = "control"


MONITOR_LATCHES = (DeskRole.DIM, DeskRole.MUTE_ALL)
ROOM_LATCHES = (DeskRole.CUE, DeskRole.MONO, DeskRole.SPEAKER_B, DeskRole.TALKBACK)
PANS = (DeskRole.PAN, DeskRole.SEND_PAN)


class Latch(Parameter):
    """A latch is a switch that Firedesk keeps itself: such as a solo, dim or mono."""

    def __init__(
        self,
        name: str,
        is_on: Callable[[], bool],
        switch: Callable[[bool, Intent], None],
        changed: Event[[]],
        involved: Sequence[Control],
    ) -> None:
        super().__init__(name, ())
        self._is_on, self._switch, self._changed, self._involved = is_on, switch, changed, involved

    @property
    def value(self) -> bool:
        return self._is_on()

    @property
    def involved(self) -> Sequence[Control]:
        return self._involved

    @property
    def scale(self) -> Scale:
        return Scale(0, 1, 1)

    @property
    def choices(self) -> Mapping[float, str]:
        return {}

    @property
    def steps_only(self) -> bool:
        return False

    def moves_to(self, value: Value) -> Moves:
        """None of its moves are part of the mix, so it makes them itself, in `set`."""
        return {}

    def set(self, value: Value, intent: Intent = BY_HAND) -> None:
        self._switch(bool(value), intent)

    def watch(self, listener: Callable[[], object]) -> list[Callable[[], object]]:
        return [e.connect(listener) for e in (self._changed, *(c.changed for c in self._involved))]


@dataclass(frozen=True, eq=False)
class DeskControl:
    """A desk control is what one address reaches. It holds for as long as its console does."""

    #: By name where that is unambiguous, as `show` prints it.
    address: str
    #: By number, which OSC allows whatever the names are.
    numbered_address: str
    role: DeskRole
    parameter: Parameter

    @property
    def control(self) -> Control | None:
        """Only where the address is a control's own identifier."""
        return self.parameter.controls[0] if self.role is DeskRole.CONTROL else None

    @property
    def value(self) -> Value | None:
        if self.control:
            return self.control.value
        value, own = self.parameter.value, [each.shown for each in self.parameter.controls]
        # A level that is worked out from two crosspoints has their rounding in its last places.
        is_derived = value is not None and value not in own and self.parameter.scale.is_level
        return round(value or 0.0, 1) + 0.0 if is_derived else value

    @property
    def is_moving(self) -> bool:
        return any(control.target is not None for control in self.parameter.controls)

    @property
    def is_switch(self) -> bool:
        return all(isinstance(control.coding, Switch) for control in self.parameter.controls)

    @property
    def unit(self) -> str:
        return self.control.coding.unit if self.control else self.parameter.scale.unit

    @property
    def problem(self) -> str | None:
        """Why its value is unknown, if a read has failed."""
        problems = (control.problem for control in self.parameter.controls)
        return next(filter(None, problems), None) if self.value is None else None

    @property
    def text(self) -> str:
        if self.role in PANS and self.value is not None:
            return self.parameter.scale.text(self.value)
        return format_value(self.value, self.unit)

    @property
    def position(self) -> float | None:
        """Where its fader stands, from 0 at the bottom to 1."""
        if (value := self.value) is None:
            return None
        if stops := self._stops:
            return stops.index(value) / max(len(stops) - 1, 1) if value in stops else None
        return self.parameter.scale.taper.position(value)

    def value_at(self, position: float) -> Value:
        if not 0 <= position <= 1:
            raise BadValueError(self.address, f"takes a position from 0 to 1, not {position:g}")
        if stops := self._stops:
            return stops[round(position * (len(stops) - 1))]
        scale = self.parameter.scale
        return scale.snap(scale.taper.value(position))

    def stepped(self, notches: int) -> Value:
        if (now := self.parameter.value) is None:
            raise BadValueError(self.address, "takes no step, because its value is unknown")
        if stops := self._stops:
            at = stops.index(now) if now in stops else 0
            return stops[min(max(at + (1 if notches > 0 else -1), 0), len(stops) - 1)]
        stepped = self.parameter.scale.stepped(now, notches)
        # A value that lies outside the reported range must not jump the wrong way into it.
        return max(stepped, now) if notches > 0 else min(stepped, now)

    def is_relative(self, given: Given) -> bool:
        """Its meaning depends on the present value, which must therefore be read first."""
        is_word = isinstance(given, str) and given.strip().lower() in ("toggle", *_STEPS)
        return is_word and self.control is None

    def steps_in(self, given: Given) -> int:
        """0 unless it has no value and takes only steps, and what is given is one."""
        is_step = isinstance(given, str) and self.parameter.steps_only
        return _STEPS.get(str(given).strip().lower(), 0) if is_step else 0

    def meaning(self, given: Given) -> Value:
        """The value that it is to get. Raises BadValueError, and never clamps."""
        if self.is_switch and given in (0, 1):
            return bool(given)
        if control := self.control:
            return control.parse(given) if isinstance(given, str) else control.check(given)
        if problem := self.parameter.problem:
            raise BadValueError(self.address, f"cannot be moved: {problem}")
        if self.is_relative(given):
            return self._relative(str(given).strip().lower())
        try:
            return self._absolute(given if isinstance(given, str) else format_value(given))
        except BadValueError as error:
            raise BadValueError(self.address, error.reason) from error

    @property
    def _stops(self) -> list[Value]:
        return [False, True] if self.is_switch else sorted(self.parameter.choices)

    def _absolute(self, text: str) -> Value:
        if self.is_switch:
            value = {"0": False, "1": True}.get(text.strip(), parse_value(text, Switch()))
            if value is None:
                raise BadValueError(self.address, f"takes on, off or toggle, not {text!r}")
            return value
        if self.role in PANS and (number := parse_value(text, _PLAIN_NUMBER)) is not None:
            scale = self.parameter.scale
            side = scale.sides[number > 0]
            with suppress(BadValueError):
                return self.parameter.parse(
                    side + ("" if math.isinf(number) else f"{abs(number):f}")
                )
        if self.parameter.scale.is_position and parse_value(text, LEVEL) == SILENCE:
            return 0.0
        return self.parameter.parse(text)

    def _relative(self, word: str) -> Value:
        stops, now = self._stops, self.parameter.value
        if (word == "toggle" and not stops) or (word != "toggle" and self.is_switch):
            takes = "on, off or toggle" if self.is_switch else "a value, up or down"
            raise BadValueError(self.address, f"takes {takes}, not {word!r}")
        if now is None or (stops and now not in stops):
            raise BadValueError(self.address, f"takes no {word!r}, because its value is unknown")
        if word == "toggle":
            return stops[(stops.index(now) + 1) % len(stops)]
        return self.stepped(_STEPS[word])
