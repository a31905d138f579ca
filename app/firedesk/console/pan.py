"""Placing a signal: by a device's own balance control, or by a pair of crosspoints."""

import math
import re
from dataclasses import replace

from firedesk.console.parameter import Parameter, Single, moves_of_all
from firedesk.console.scale import Scale, scale_of
from firedesk.device.controls.control import Control
from firedesk.device.controls.order import Moves
from firedesk.device.controls.values import BadValueError, parse_value
from firedesk.device.intent import BY_HAND, Intent
from firedesk.storage.monitoring import Remembered
from firedesk.wire.coding import SILENCE, Value
from firedesk.wire.controls import FRONT_REAR, LEVEL

_PAN = Scale(-100, 100, 1, "%", sides="LR")


def _parse_side(parameter: Parameter, text: str) -> float:
    """Takes C, a side alone for all the way, or a side and an amount, as in L12."""
    scale, word = parameter.scale, text.strip().upper()
    if word in ("C", "0"):
        return 0.0
    if found := re.fullmatch(rf"([{scale.sides}])\s*([\d.,]*)", word):
        end = scale.high if found[1] == scale.sides[1] else scale.low
        amount = parse_value(found[2], LEVEL) if found[2] else abs(end)
        if amount is not None and amount <= abs(end):
            return math.copysign(amount, end)
    ends = f"{scale.text(scale.low)} through C to {scale.text(scale.high)}"
    raise BadValueError(parameter.name, f"takes {ends}, not {text.strip()!r}")


class Balance(Parameter):
    """On the wire, positive is left or front. A knob turns the other way."""

    @property
    def value(self) -> float | None:
        shown = self.controls[0].shown
        return None if shown is None else -shown

    @property
    def scale(self) -> Scale:
        wire = scale_of(self.controls[0])
        sides = "FR" if self.controls[0].kind is FRONT_REAR else "LR"
        return replace(wire, low=-wire.high, high=-wire.low, sides=sides)

    @property
    def neutral(self) -> float:
        return self.scale.snap(-(self.controls[0].default or 0.0))

    def parse(self, text: str) -> Value:
        return _parse_side(self, text)

    def moves_to(self, value: Value) -> Moves:
        return moves_of_all(self.controls, -value)

    def nudge(self, steps: int, intent: Intent = BY_HAND) -> None:
        super().nudge(-steps, intent)


class OwnPan(Single):
    """This parameter is a pan that the device has itself, with a curve of its own."""

    @property
    def scale(self) -> Scale:
        return _PAN

    def parse(self, text: str) -> Value:
        return _parse_side(self, text)


class Panner:
    """A mono signal's left and right crosspoints, as a level and a position. -3 dB at centre."""

    def __init__(self, left: Control, right: Control, while_silent: Remembered) -> None:
        self._while_silent = while_silent
        self.controls, self.is_position = (left, right), scale_of(left).is_position
        # Remembered, because rounding blurs them and silence has no position.
        self._level = SILENCE
        self._position = min(max(while_silent.get(left.id) or 0.0, -100), 100)
        #: The level and position that were last asked for. They count once both gains show them.
        self._asked: tuple[float, float] | None = None
        #: Where it stood before one side alone fell silent, in case the other is about to follow.
        self._before_the_fall: float | None = None

    @property
    def setting(self) -> tuple[float, float] | None:
        gains = [control.shown for control in self.controls]
        known = [gain for gain in gains if gain is not None]
        if len(known) < 2:
            return None
        if self._asked and self._fits(known, *self._asked):
            self._level, self._position = self._asked
            self._asked = self._before_the_fall = None
        elif not self._fits(known, self._level, self._position):
            self._follow(known)
        return max(self._level, scale_of(self.controls[0]).low), self._position

    def moves_to(self, level: float, position: float) -> Moves:
        self._asked = level, position
        self._while_silent.put(
            self.controls[0].id, (position or None) if level == SILENCE else None
        )
        gains = zip(self.controls, self._gains(level, position), strict=True)
        moves = {control: gain for control, gain in gains if gain != control.shown}
        if not moves:  # a silent signal has been panned, which only its knob will show
            self.controls[0].changed.emit()
        return moves

    def _follow(self, gains: list[float]) -> None:
        """A recall or the talkback silences the two sides in turn, which is no move of the pan."""
        sides = zip(self.controls, gains, self._gains(self._level, self._position), strict=True)
        heard = [(c, now, before) for c, now, before in sides if now > scale_of(c).low]
        if not heard:
            kept, self._before_the_fall = self._before_the_fall, None
            self._level, self._position = SILENCE, self._position if kept is None else kept
            return
        control, now, before = heard[0]
        has_one_fallen = len(heard) == 1 and scale_of(control).is_same(now, before)
        self._before_the_fall = self._position if has_one_fallen else None
        self._level, self._position = self._setting_of(gains)

    def _fits(self, gains: list[float], level: float, position: float) -> bool:
        wanted = zip(self.controls, gains, self._gains(level, position), strict=True)
        return all(a == b or abs(a - b) <= scale_of(control).step / 2 for control, a, b in wanted)

    def _setting_of(self, gains: list[float]) -> tuple[float, float]:
        left, right = (
            0.0 if gain <= scale_of(control).low else 10 ** (gain / 20)
            for gain, control in zip(gains, self.controls, strict=True)
        )
        position = math.atan2(right, left) * 400 / math.pi - 100
        return 20 * math.log10(math.hypot(left, right)), position

    def _gains(self, level: float, position: float) -> list[float]:
        angle = (position + 100) * math.pi / 400
        return [
            scale_of(control).snap(level + 20 * math.log10(share) if share > 1e-9 else SILENCE)
            for control, share in zip(
                self.controls, (math.cos(angle), math.sin(angle)), strict=True
            )
        ]


class PositionPanner(Panner):
    """For crosspoints whose law is unknown: the nearer side has the level, and the other less."""

    def _setting_of(self, gains: list[float]) -> tuple[float, float]:
        return max(gains), 100 * (gains[1] - gains[0]) / max(gains)

    def _gains(self, level: float, position: float) -> list[float]:
        shares = min(1 - position / 100, 1), min(1 + position / 100, 1)
        return [
            scale_of(control).snap(max(level, 0) * share)
            for control, share in zip(self.controls, shares, strict=True)
        ]


class _PannerPart(Parameter):
    def __init__(self, name: str, panner: Panner) -> None:
        super().__init__(name, panner.controls)
        self._panner = panner


class PannedLevel(_PannerPart):
    """This parameter is the level of a mono signal that two crosspoints place."""

    @property
    def value(self) -> float | None:
        setting = self._panner.setting
        return None if setting is None else setting[0]

    def moves_to(self, value: Value) -> Moves:
        _, position = self._panner.setting or (SILENCE, 0.0)
        return self._panner.moves_to(SILENCE if value <= self.scale.low else value, position)


class Pan(_PannerPart):
    """This parameter is the position of a mono signal that two crosspoints place."""

    @property
    def value(self) -> float | None:
        setting = self._panner.setting
        return None if setting is None else round(setting[1])

    @property
    def scale(self) -> Scale:
        return _PAN

    def parse(self, text: str) -> Value:
        return _parse_side(self, text)

    def moves_to(self, value: Value) -> Moves:
        level, _ = self._panner.setting or (SILENCE, 0.0)
        is_off = self._panner.is_position and level <= 0
        return self._panner.moves_to(SILENCE if is_off else level, value)
