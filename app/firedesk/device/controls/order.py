"""Changes many controls without a loud moment: lower, then route, then raise, then unmute."""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from operator import attrgetter

from firedesk.bus.protocol import NodeGoneError
from firedesk.bus.queue import Priority
from firedesk.device.controls.control import Control
from firedesk.errors import FiredeskError
from firedesk.wire.coding import SILENCE, Number, Value
from firedesk.wire.controls import BASS, EQ, MID, MUTE, TREBLE

Moves = Mapping[Control, Value]

_STEPS_PER_SECOND = 25
#: In dB: a fade from or to silence begins or ends here.
_FADE_FLOOR = -80.0
#: A compressor's settings: 1 where more is louder, and -1 where more is quieter.
_DYNAMICS = {"threshold": 1, "max-amplitude": 1, "attack": 1, "ratio": -1, "release": -1}


class Turn(Enum):
    """A turn is one stage of a change of many controls. They come in this order."""

    LOWER = auto()
    MUTE = auto()
    #: Whatever may make it either louder or quieter.
    ROUTE = auto()
    RAISE = auto()
    UNMUTE = auto()


class StoppedError(FiredeskError):
    """This error says that a fade was stopped on purpose."""


def turn_of(control: Control, now: Value | None, value: Value) -> Turn:
    kind = control.kind
    if kind is MUTE:
        return Turn.MUTE if value else Turn.UNMUTE
    is_gain = control.is_level or kind in (BASS, MID, TREBLE, EQ)
    if not (direction := 1 if is_gain else _DYNAMICS.get(kind.name)):
        return Turn.ROUTE
    if now is None:  # only the very bottom is sure to be no higher
        bottom = control.range.minimum if control.range else None
        now = SILENCE if bottom is None else bottom
    return Turn.LOWER if direction * value <= direction * now else Turn.RAISE


async def _nothing() -> None:
    pass


@dataclass
class OrderedChange:
    """An ordered change moves many controls, turn by turn.

    Each turn waits for the one before to succeed, so nothing rises over the wrong route.
    """

    moves: Moves
    #: Starts one move.
    set: Callable[[Control, Value], Awaitable[object]]
    #: Switches what is not a control, in its turn.
    reroute: Callable[[], Awaitable[None]] = _nothing
    #: In seconds, for lowering and raising together.
    fade: float = 0.0
    #: Held at these values meanwhile. In a fade, that is only while routes are switched.
    ducks: Moves = field(default_factory=dict)
    #: For a caller that has something lying over the controls.
    get: Callable[[Control], Value | None] = attrgetter("shown")
    #: A fade ends where it is, and so does everything after it.
    is_stopped: Callable[[], bool] = bool
    #: When it was asked for. What the user has asked of a control since then counts for more.
    asked_at: float = field(default_factory=time.monotonic)
    #: Those that have reached their values.
    done: list[Control] = field(default_factory=list)

    async def run(self) -> None:
        """A control that somebody else moves meanwhile is left to them."""
        self._expected = {control: self.get(control) for control in (*self.moves, *self.ducks)}
        turns: dict[Turn, dict[Control, Value]] = {turn: {} for turn in Turn}
        for control, value in self.moves.items():
            if self.fade or control not in self.ducks:
                turns[turn_of(control, self.get(control), value)][control] = value
        down = {c: value for c, value in self.ducks.items() if not self._is_at(c, value)}
        ends = {control: self.moves.get(control, self.get(control)) for control in self.ducks}
        up = {c: end for c, end in ends.items() if end is not None and end != self.ducks[c]}
        if self.fade:
            for control in down:
                turns[Turn.MUTE if control.kind is MUTE else Turn.LOWER][control] = down[control]
            for control in up:
                turns[Turn.UNMUTE if control.kind is MUTE else Turn.RAISE][control] = up[control]
        else:
            await self._set(down)
        order = list(Turn)
        if self.fade:  # what is to fade in must be heard doing so
            order[-2:] = Turn.UNMUTE, Turn.RAISE
        fading = [t for t in (Turn.LOWER, Turn.RAISE) if any(map(_can_fade, turns[t]))]
        for turn in order:
            if turn is Turn.ROUTE:
                await self.reroute()
            if self.fade and turn in fading:
                await self._fade(turns[turn], self.fade / len(fading))
            await self._set(turns[turn])
        await self._set({} if self.fade else up)

    def _is_at(self, control: Control, value: Value) -> bool:
        return control.readable and self.get(control) == value

    async def _fade(self, moves: Moves, seconds: float) -> None:
        now = asyncio.get_running_loop().time
        starts, began = {c: self.get(c) or 0.0 for c in moves if _can_fade(c)}, now()
        while True:
            # A level that is turned on the unit itself meanwhile must be left there too.
            await asyncio.gather(*(c.read(Priority.USER) for c in starts if self._is_ours(c)))
            if self.is_stopped():
                raise StoppedError("The recall was stopped.")
            if (elapsed := now() - began) >= seconds:
                return
            on_the_way = {
                c: _between(c, at, moves[c], elapsed / seconds) for c, at in starts.items()
            }
            await asyncio.gather(
                self._set({c: v for c, v in on_the_way.items() if self.get(c) not in (None, v)}),
                asyncio.sleep(1 / _STEPS_PER_SECOND),
            )

    async def _set(self, moves: Moves) -> None:
        is_over = not moves and self.moves.keys() <= set(self.done)
        if not is_over and any(control.link.queue.ended for control in self._expected):
            raise NodeGoneError
        moves = {control: value for control, value in moves.items() if self._is_ours(control)}
        tasks = [asyncio.shield(self.set(control, value)) for control, value in moves.items()]
        outcomes = await asyncio.gather(*tasks, return_exceptions=True)
        # One that is moving again may only have been dimmed, and is then still ours.
        self._expected |= {c: self.get(c) if c.target is None else v for c, v in moves.items()}
        self.done += (
            control
            for (control, value), failure in zip(moves.items(), outcomes, strict=True)
            if not isinstance(failure, BaseException) and value == self.moves.get(control)
        )
        if failure := next((each for each in outcomes if isinstance(each, BaseException)), None):
            raise failure

    def _is_ours(self, control: Control) -> bool:
        # One that was unknown may have been given a value along with a neighbour.
        expected = self._expected.get(control)
        if expected is not None and self.get(control) not in (None, expected):
            del self._expected[control]
        return control in self._expected and control.asked_at <= self.asked_at


def _can_fade(control: Control) -> bool:
    coding = control.coding
    is_known = control.value is not None and not control.choices
    return is_known and isinstance(coding, Number) and (coding.unit == "dB" or control.is_level)


def _between(control: Control, start: float, end: float, share: float) -> Value:
    low, high = sorted((start, end))
    a, b = (min(_FADE_FLOOR, high) if level == SILENCE else level for level in (start, end))
    step = (control.range and control.range.step) or 0.25
    level = a + (b - a) * share
    level = min(max(round(level / step) * step, low), high) if math.isfinite(level) else start
    return start if control.limits.accept(level) is None else level
