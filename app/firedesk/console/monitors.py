"""Dim and mute-all for the monitor outputs."""

import asyncio
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from firedesk.console.paths import Section
from firedesk.console.scale import scale_of
from firedesk.console.strips import Strip
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.intent import BY_HAND, MONITORING, Intent
from firedesk.events import Event
from firedesk.storage.monitoring import MonitoringState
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


class MonitorMoment(NamedTuple):
    """A moment holds where one control of the monitors stood, and what was noted about it."""

    #: Dim, mute-all and the configuration, as they were.
    switches: tuple[bool, bool, str]
    shown: Value
    levels: list[float | None]
    mutes: list[bool]


class Monitors:
    """The monitors are the outputs that dim and mute-all turn down.

    Their state is in the device's `MonitoringState`, so it is the same for every console.
    """

    def __init__(
        self, device: Device, strips: Callable[[], list[Strip]], state: MonitoringState
    ) -> None:
        self.strips = strips
        self.changed = state.changed
        #: Somebody has switched them. It tells whether they were dimmed and muted before.
        self.switched: Event[[bool, bool, Intent]] = Event()
        self._device = device
        self._state, self._covered = state, state.covered[device.configuration]

    @property
    def dimmed(self) -> bool:
        return self._state.dimmed

    @property
    def muted(self) -> bool:
        return self._state.muted

    @property
    def shows_dimmed(self) -> bool:
        """Its button is lit. That is dark while a restart or the unit's own knob has undone it."""
        is_undone = any(self._is_raised(c) or c.back_end.dormancy() for c in self._held)
        return self.dimmed and not is_undone

    @property
    def shows_muted(self) -> bool:
        """While anything can be heard its button is dark, so that pressing it always mutes."""
        return (
            self.muted
            and not self._state.is_borrowed
            and all(control.shown is not False for control in self._mutes())
            and all(c.shown is None or c.shown <= scale_of(c).low for c in self.silenced)
        )

    @property
    def silenced(self) -> list[Control]:
        """The faders that mute-all holds at the bottom, because their outputs have no mute."""
        return [c for c, cut in self._cuts(self.dimmed, self.muted).items() if cut == SILENCE]

    @property
    def taken_out_of_dim(self) -> list[Control]:
        """All dimmed faders, once a knob has raised one part of the way. Dim then reads off.

        Switching it off must not raise them the rest of the way.
        """
        before, silenced = self._covered.levels_before, self.silenced
        dimmed = [control for control in self._held if control not in silenced]
        raised = filter(self._is_raised, dimmed)
        is_taken = any(c.shown is not None and c.shown < before[c.id] for c in raised)
        return dimmed if self.dimmed and is_taken else []

    @property
    def controls(self) -> list[Control]:
        """With those that it still holds on a strip that is no longer a monitor."""
        return list(dict.fromkeys([*self._own, *self._held, *self._muted_here, *self.governors]))

    @property
    def governors(self) -> list[Control]:
        """The settings that can take the effect away from the monitors' faders or mutes."""
        return self._controls_named(id for control in self._own for id in control.traits.governors)

    @property
    def underlying(self) -> dict[Control, Value]:
        """The controls that it holds, as they would be without it."""
        levels: dict[Control, Value] = {control: self._normal(control) for control in self._held}
        return levels | dict.fromkeys(self._muted_here, False)

    def beneath_mute_all(self, control: Control, value: Value | None = None) -> Value | None:
        """Where it would stand without mute-all, had it that value in the mix. Dim stays on."""
        if value is None and control not in (underlying := self.underlying):
            return control.shown
        value = underlying[control] if value is None else value
        cut = self._cuts(self.dimmed, False).get(control)
        return scale_of(control).lowered(value, cut) if cut else value

    def set(self, dimmed: bool, muted: bool, intent: Intent = BY_HAND) -> None:
        before, cuts = (self.dimmed, self.muted), self._cuts(dimmed, muted)
        self._state.is_borrowed &= muted
        if before == (dimmed, muted) and any(before) and not self._covered.levels_by_hand:
            self.resume()  # its button was dark, and the levels beneath must not be lost
            self.changed.emit()
            return
        if muted:
            self._mute()
        for control in () if dimmed else self.taken_out_of_dim:
            self._note_held(control, None)
            control.changed.emit()  # the saved mix must hear of it, though nothing is sent
        for control in dict.fromkeys([*self._held, *cuts]):
            self._hold(control, cuts.get(control, 0.0))
        for control in () if muted else self._muted_here:
            self._covered.muted_by_mute_all.remove(control.id)
            control.set(False, MONITORING)
        if not muted:
            self._covered.muted_already.clear()
        self._state.dimmed, self._state.muted = dimmed, muted
        self._state.save()
        self.changed.emit()
        if before != (dimmed, muted):
            self.switched.emit(*before, intent)

    def dim(self, on: bool, intent: Intent = BY_HAND) -> None:
        self.set(on, self.muted, intent)

    def mute_all(self, on: bool, intent: Intent = BY_HAND) -> None:
        self._state.is_borrowed = False
        self.set(self.dimmed, on, intent)

    def borrow_silence(self) -> None:
        """Mutes them while a recall changes the configuration. The button stays dark."""
        if not self.muted:
            self._state.is_borrowed = True
            self.set(self.dimmed, True, MONITORING)

    def return_silence(self, is_safe: bool) -> None:
        """If the recall has failed, or the user has asked for it meanwhile, mute-all stays on."""
        if self._state.is_borrowed:
            self.mute_all(not is_safe, MONITORING)

    def moment_of(self, control: Control) -> MonitorMoment | None:
        """None unless dim or mute-all has a say in where the control stands."""
        if not (self.dimmed or self.muted) or control.shown is None or control not in self.controls:
            return None
        covered, id = self._covered, control.id
        levels = [table.get(id) for table in covered.level_tables]
        switches = self.dimmed, self.muted, self._device.configuration
        return MonitorMoment(switches, control.shown, levels, [id in s for s in covered.mute_sets])

    def go_back_to(self, control: Control, moment: MonitorMoment, intent: Intent) -> None:
        """Undo and redo need this for a control that was moved by hand under dim or mute-all."""
        if moment.switches != (self.dimmed, self.muted, self._device.configuration):
            return
        for table, level in zip(self._covered.level_tables, moment.levels, strict=True):
            table.pop(control.id, None)
            table |= {} if level is None else {control.id: level}
        for ids, is_in in zip(self._covered.mute_sets, moment.mutes, strict=True):
            ids.discard(control.id)
            ids |= {control.id} if is_in else set()
        if control.shown != moment.shown:
            control.set(moment.shown, intent)
        self._state.save()

    def out_of_reach(self) -> str | None:
        """Names a fader that it should be holding down and is not, and says why."""
        for control in (c for c, cut in self._cuts(self.dimmed, self.muted).items() if cut):
            if control.shown is None:
                why = control.problem or "its value is unknown"
                return f"{control.id}, which cannot be read: {why}"
            if dormancy := control.back_end.dormancy():
                return f"{control.id}, because {dormancy}"
        return None

    def set_under(self, control: Control, value: Value, intent: Intent) -> asyncio.Task[None]:
        """Changes the mix beneath it, so that the monitors stay dimmed or muted."""
        if not (self.dimmed or self.muted):
            return control.set(value, intent)
        covered = self._covered
        if self.muted and control in self._mutes():
            move = control.set(True, intent)
            for ids in covered.mute_sets:
                ids.discard(control.id)
            (covered.muted_already if value else covered.muted_by_mute_all).add(control.id)
        elif cut := self._cuts(self.dimmed, self.muted).get(control):
            level = scale_of(control).lowered(value, cut)
            move = control.set(level, intent)
            self._note_held(control, (value, level))
        else:
            return control.set(value, intent)
        self._state.save()
        return move

    def resume(self) -> None:
        """Turns the monitors down again wherever a restart or another program has raised them."""
        covered = self._covered
        if not (self.dimmed or self.muted):
            # They were ended in another configuration, where these controls were out of reach.
            if covered.levels_left or covered.muted_by_mute_all or covered.muted_already:
                self.set(False, False, MONITORING)
            return
        if self.muted:
            self._mute()
        for control, cut in self._cuts(self.dimmed, self.muted).items():
            if control.id not in covered.levels_left:
                self._hold(control, cut)
            elif not cut:  # dim was ended while it was out of reach, so it stays where it is
                self._note_held(control, None)
            elif self._is_raised(control):
                if cut == SILENCE:  # a knob may have set it, so it comes back no louder than this
                    lower = min(covered.levels_before[control.id], self._normal(control))
                    covered.levels_before[control.id] = lower
                _set_if_taken(control, self._highest(control))
            elif control.back_end.remembers and control.target is None:  # nothing would show it
                control.set(self._highest(control), MONITORING)
        self._state.save()

    def keep_muted(self, control: Control) -> None:
        """The user has muted it, so it stays muted when mute-all ends."""
        if control.id in self._covered.muted_by_mute_all:
            self._covered.muted_by_mute_all.remove(control.id)
            self._covered.muted_already.add(control.id)
            self._state.save()

    def note_move(self, control: Control) -> None:
        """Where the user puts a fader that is held down, `resume` must leave it."""
        covered, level = self._covered, control.shown
        if control.id in covered.levels_left and level is not None:
            covered.levels_by_hand[control.id] = level
            if level == covered.levels_left[control.id]:
                del covered.levels_by_hand[control.id]
            self._state.save_soon()

    @property
    def _own(self) -> list[Control]:
        return [control for strip in self.strips() for control in (*strip.faders, *strip.mutes)]

    @property
    def _held(self) -> list[Control]:
        return self._controls_named(self._covered.levels_left)

    @property
    def _muted_here(self) -> list[Control]:
        return self._controls_named(sorted(self._covered.muted_by_mute_all))

    def _highest(self, held: Control) -> float:
        return self._covered.levels_by_hand.get(held.id, self._covered.levels_left[held.id])

    def _is_raised(self, held: Control) -> bool:
        now, highest = held.shown, self._highest(held)
        return now is not None and now > highest and not scale_of(held).is_same(now, highest)

    def _controls_named(self, ids: Iterable[str]) -> list[Control]:
        return list(filter(None, map(self._device.controls.get, ids)))

    def _mutes(self) -> list[Control]:
        return [control for strip in self.strips() for control in _usable_mutes(strip)]

    def _mute(self) -> None:
        covered = self._covered
        for control in self._mutes():
            # What the user had muted stays theirs, even if a restart has unmuted it since.
            if control.id not in covered.muted_by_mute_all | covered.muted_already:
                (
                    covered.muted_by_mute_all if control.shown is False else covered.muted_already
                ).add(control.id)
            if not control.is_known_to_be(True):
                control.set(True, MONITORING)

    def _cuts(self, dimmed: bool, muted: bool) -> dict[Control, float]:
        """An output without a mute is silenced by its faders."""
        return {
            control: SILENCE if muted and not _usable_mutes(strip) else DIM * dimmed
            for strip in self.strips()
            for control in strip.faders
        }

    def _normal(self, control: Control) -> float:
        """If moved by hand meanwhile, it comes back no higher than it was, or than it is now."""
        is_unknown = control.shown is None and control.id in self._covered.levels_left
        now = self._highest(control) if is_unknown else control.shown or 0.0
        normal = self._covered.levels_before.get(control.id, now)
        left_at = self._covered.levels_left.get(control.id, now)
        if now == left_at or scale_of(control).is_same(now, left_at):
            return normal
        return max(now, min(normal, scale_of(control).shifted(now, -DIM * self.dimmed)))

    def _hold(self, control: Control, cut: float) -> None:
        if control.shown is None or control.problem or control.range is None:
            if not cut:  # it stays down, rather than come up at some later moment
                self._note_held(control, None)
            return
        normal = self._normal(control)
        level = scale_of(control).lowered(normal, cut) if cut else normal
        self._note_held(control, (normal, level) if cut else None)
        _set_if_taken(control, level)

    def _note_held(self, control: Control, levels: tuple[float, float] | None) -> None:
        covered = self._covered
        for table in covered.level_tables:
            table.pop(control.id, None)
        if levels:
            covered.levels_before[control.id], covered.levels_left[control.id] = levels


def _set_if_taken(control: Control, level: float) -> None:
    if level != control.shown and control.accepted(level) is not None:
        control.set(level, MONITORING)


def _usable_mutes(strip: Strip) -> list[Control]:
    usable = [
        c
        for c in strip.mutes
        if c.problem is None and (c.shown is not None or not c.readable)
        if c.back_end.silences()
    ]
    return [control for control in usable if control.path == (0,)] or usable
