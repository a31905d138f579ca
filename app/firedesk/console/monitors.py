"""Dim and mute-all for the monitor outputs."""

import asyncio
import re
from collections.abc import Callable, Sequence

from firedesk.console.overlay import laying
from firedesk.console.paths import Section
from firedesk.console.scale import scale_of
from firedesk.console.strips import Strip
from firedesk.device.controls.control import Control
from firedesk.events import Event
from firedesk.wire.coding import SILENCE, Value

DIM = -12.0

_SOUNDS_LIKE_MONITORS = re.compile(
    r"monitor|main|(?<!aux )master|speaker|control room", re.IGNORECASE
)


def likely_monitors(strips: Sequence[Strip]) -> list[Strip]:
    """Headphones are left out where the names allow: a musician may be wearing them."""
    if marked := [
        strip for strip in strips if any(block.hints.is_monitor for block in strip.blocks)
    ]:
        return marked
    outputs = [s for s in strips if s.section is Section.OUTPUTS and s.faders and not s.sends]
    return [strip for strip in outputs if _SOUNDS_LIKE_MONITORS.search(strip.name)] or outputs[:1]


class Monitors:
    def __init__(self, strips: Callable[[], list[Strip]]) -> None:
        self.strips = strips
        self.changed: Event[[]] = Event()
        self.dimmed = False
        self.muted = False
        #: For each fader that is being held down: where it was, and where it was put.
        self._held: dict[Control, tuple[float, float]] = {}
        self._muted_here: list[Control] = []

    def set(self, dimmed: bool, muted: bool) -> None:
        cuts = self._cuts(dimmed, muted)
        with laying():
            for control in (c for c in self._mutes() if muted and not c.shown):
                self._muted_here.append(control)
                control.set(True)
            for control in dict.fromkeys([*self._held, *cuts]):
                self._hold(control, cuts.get(control, 0.0))
            while self._muted_here and not muted:
                self._muted_here.pop().set(False)
        self.dimmed, self.muted = dimmed, muted
        self.changed.emit()

    def set_under(self, control: Control, value: Value) -> asyncio.Task[None]:
        """Changes the mix beneath it, so that the monitors stay dimmed or muted."""
        if self.muted and control in self._mutes():
            move = control.set(True)
            self._muted_here = [c for c in self._muted_here if c is not control]
            if not value:
                self._muted_here.append(control)
        elif (self.dimmed or self.muted) and (
            cut := self._cuts(self.dimmed, self.muted).get(control)
        ):
            move = control.set(level := min(scale_of(control).snap(value + cut), value))
            self._held[control] = value, level
        else:
            move = control.set(value)
        return move

    @property
    def controls(self) -> list[Control]:
        return [control for strip in self.strips() for control in (*strip.faders, *strip.mutes)]

    @property
    def underlying(self) -> dict[Control, Value]:
        """The controls that it holds, as they would be without it."""
        levels: dict[Control, Value] = {control: self._normal(control) for control in self._held}
        return levels | dict.fromkeys(self._muted_here, False)

    def carry_on_from(self, earlier: "Monitors") -> None:
        """It is over unless the device is just as it was left."""
        own = {control.id: control for control in self.controls}
        left: dict[str, Value] = {control.id: at for control, (_, at) in earlier._held.items()}
        left |= {control.id: True for control in earlier._muted_here}
        if all(id in own and own[id].shown == value for id, value in left.items()):
            self._held = {own[control.id]: levels for control, levels in earlier._held.items()}
            self._muted_here = [own[control.id] for control in earlier._muted_here]
            self.dimmed, self.muted = earlier.dimmed, earlier.muted
        else:
            self._held, self._muted_here, self.dimmed, self.muted = {}, [], False, False
        self.changed.emit()

    def _mutes(self) -> list[Control]:
        return [control for strip in self.strips() for control in _usable_mutes(strip)]

    def _cuts(self, dimmed: bool, muted: bool) -> dict[Control, float]:
        """An output without a mute is silenced by its faders."""
        return {
            control: SILENCE if muted and not _usable_mutes(strip) else DIM * dimmed
            for strip in self.strips()
            for control in strip.faders
        }

    def _normal(self, control: Control) -> float:
        """If moved by hand meanwhile, it comes back no higher than it was, or than it is now."""
        now = control.shown or 0.0
        normal, left_at = self._held.get(control, (now, now))
        if control.shown is None or now == left_at or abs(now - left_at) <= scale_of(control).step:
            return normal
        return max(now, min(normal, now - DIM * self.dimmed))

    def _hold(self, control: Control, cut: float) -> None:
        now, scale = control.shown, scale_of(control)
        if now is None or control.problem or control.range is None:
            return
        normal = self._normal(control)
        self._held.pop(control, None)
        level = scale.snap(normal + cut) if cut else normal
        if cut:
            self._held[control] = normal, level
        if level != now and control.limits.accept(level) is not None:
            control.set(level)


def _usable_mutes(strip: Strip) -> list[Control]:
    usable = [c for c in strip.mutes if c.shown is not None and c.problem is None]
    return [control for control in usable if control.path == (0,)] or usable
