"""The controls that the control room has changed: where each was, and where it has been put."""

import asyncio
from collections.abc import Iterable, Iterator

from firedesk.console.monitors import Monitors
from firedesk.console.scale import scale_of
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.intent import MONITORING
from firedesk.errors import FiredeskError
from firedesk.storage.monitoring import MonitoringState
from firedesk.wire.coding import Switch, Value


class HeldControls:
    """They are noted in the device's `MonitoringState`, so that a later owner can put them back."""

    def __init__(self, device: Device, monitors: Monitors, state: MonitoringState) -> None:
        self._device, self._monitors, self._state = device, monitors, state
        self._covered = state.covered[device.configuration]
        #: Where a control was last seen, if something else has moved it since it was put.
        self._seen: dict[Control, Value] = {}

    def __iter__(self) -> Iterator[Control]:
        return filter(None, map(self._device.controls.get, list(self._covered.room_left)))

    def __contains__(self, control: Control) -> bool:
        return control.id in self._covered.room_left

    def __bool__(self) -> bool:
        return bool(self._covered.room_left)

    @property
    def underlying(self) -> dict[Control, Value]:
        """As they would be without the control room and without dim."""
        beneath_dim = self._monitors.underlying if self else {}
        return {c: self._before(c, beneath_dim.get(c, c.shown)) for c in self}

    def now(self, control: Control) -> Value | None:
        """As it would be without dim."""
        return self._monitors.underlying.get(control, control.shown)

    def take(self, control: Control) -> None:
        if (now := self.now(control)) is None:
            raise FiredeskError(f"{control.id} is unknown, and so could not be put back")
        self.note(control, now, now)

    def set(self, control: Control, value: Value) -> asyncio.Task[None]:
        self.note(control, self._before(control, self.now(control)), value)
        # After a crash, a level that is not where the file says comes back no louder.
        (self._state.save_soon if control.is_level else self._state.save)()
        return self._monitors.set_under(control, value, MONITORING)

    def note(self, control: Control, before: Value, left: Value) -> None:
        self._covered.room_before[control.id] = float(before)
        self._covered.room_left[control.id] = float(left)
        self._seen.pop(control, None)

    def release(self, controls: Iterable[Control]) -> None:
        for control in controls:
            del self._covered.room_before[control.id], self._covered.room_left[control.id]

    def stay_if_moved(self, control: Control) -> None:
        """If something else has moved it, it will not be raised from there."""
        now, left = self.now(control), self._covered.room_left[control.id]
        if (
            now is not None
            and not _is_same(control, now, left)
            and now < self._before(control, now)
        ):
            self.note(control, now, now)
            control.changed.emit()  # the saved mix must hear of it, though nothing is sent

    def see(self, control: Control, now: Value) -> None:
        """`new_moves` does not tell of a move that has been seen."""
        self._seen[control] = now

    def new_moves(self) -> Iterator[tuple[Control, Value, Value]]:
        """Each control that is no longer where it was last seen: where that was, and is now."""
        for control in (c for c in self if c.target is None):
            was = self._seen.get(control, self._covered.room_left[control.id])
            if (now := self.now(control)) is not None and not _is_same(control, now, was):
                self.see(control, now)
                yield control, was, now

    @property
    def are_forgotten_by_the_device(self) -> bool:
        """It has kept none of the changes, as after a restart."""
        covered = self._covered
        before, left = covered.room_before, covered.room_left
        all_muted = covered.muted_by_mute_all | covered.muted_already
        changed = [
            control
            for control in self
            if left[control.id] != before[control.id]
            and control.shown is not None
            and not (control.shown and control.id in all_muted)  # that is so either way
        ]
        expected = left | covered.levels_left | covered.levels_by_hand
        expected |= dict.fromkeys(all_muted, True)
        return bool(changed) and not any(_is_same(c, c.shown, expected[c.id]) for c in changed)

    @property
    def are_partly_out_of_reach(self) -> bool:
        """Some units have another mixer at another rate, and keep the first as it was left."""
        return not self._covered.room_left.keys() <= self._device.controls.keys()

    def forget(self) -> None:
        """Dim and mute-all must not bring back what had been set beneath them."""
        covered = self._covered
        for id, before in covered.room_before.items():
            if id in covered.levels_before:
                covered.levels_before[id] = min(covered.levels_before[id], before)
            elif before and id in covered.muted_by_mute_all:
                covered.muted_by_mute_all.remove(id)
                covered.muted_already.add(id)
        for table in (covered.room_before, covered.room_left, self._seen):
            table.clear()

    def _before(self, control: Control, now: Value | None) -> Value:
        """A level moved by hand meanwhile keeps that move, but gains nothing by the end."""
        before, left = self._covered.room_before[control.id], self._covered.room_left[control.id]
        if isinstance(control.coding, Switch):
            return bool(before if now is None or now == left else now)
        if now is None or _is_same(control, now, left):
            return before
        scale = scale_of(control)
        if not control.is_level or control.choices:
            return now
        if now <= scale.low or before <= scale.low:
            return scale.low
        return scale.snap(min(before + now - left, max(before, now)))


def _is_same(control: Control, one: Value | None, other: Value) -> bool:
    return one == other or (
        control.is_level and one is not None and scale_of(control).is_same(one, other)
    )
