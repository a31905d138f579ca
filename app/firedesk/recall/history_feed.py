"""Puts the moves of a device's controls into the history."""

from functools import partial

from firedesk.console.console import Console
from firedesk.console.overlay import MonitoringSwitches, is_laying
from firedesk.console.solo import Moment
from firedesk.device.clock.rate_plug import RatePlug
from firedesk.device.controls.control import Control
from firedesk.device.settings import Key, Part, Setting
from firedesk.recall.history import History, Reversal
from firedesk.studio.unit import StudioUnit
from firedesk.wire.coding import Number
from firedesk.wire.controls import CLOCK_RATE, CONFIGURATION
from firedesk.wire.rate import RateSubfunction


def record_moves(unit: StudioUnit, history: History) -> None:
    guid = unit.identity.guid

    def label(control: Control) -> str:
        return unit.console.title(control) if unit.console else control.id

    def on_change(part: str, id: str) -> None:
        if is_laying() or not (unit.device and part == Part.CONTROL.value):
            return
        control, source = unit.device.controls.get(id), unit.device.clock.source
        if control is None or control.shown is None:
            return
        if (
            control.disturbs_the_clock
            and source
            and source is not control
            and source.target is not None
        ):
            return  # `clock/source` is at work, and is on record itself
        if control.kind is CONFIGURATION and unit.console and any(unit.console.overlay):
            reversal = Reversal(partial(take_over_overlay, unit.console), unit.open_console)
            history.note_reversal(guid, reversal, label(control))
        history.note(
            guid,
            Key(Part.CONTROL, id),
            (unit.console.monitors.underlying if unit.console else {}).get(control, control.shown),
            label(control),
            is_continuous=isinstance(control.kind.coding, Number) and not control.choices,
            stands_alone=control.kind in (CONFIGURATION, CLOCK_RATE),
        )

    async def take_over_overlay(earlier: Console) -> None:
        """A change of configuration ends it, and leaves its levels behind."""
        (await unit.open_console()).carry_on_from(earlier)

    async def nudge(id: str, steps: int) -> None:
        await (await unit.open()).control(id).nudge(steps)

    def on_nudge(id: str, steps: int) -> None:
        if unit.device:
            reversal = Reversal(partial(nudge, id, -steps), partial(nudge, id, steps))
            history.note_reversal(guid, reversal, label(unit.device.control(id)))

    async def lay(overlay: MonitoringSwitches) -> None:
        (console := await unit.open_console()).lay(overlay)
        await console.device.settle()

    async def solo_back(moment: Moment) -> None:
        (console := await unit.open_console()).solo.go_back_to(moment)
        await console.device.settle()

    def on_overlay(before: MonitoringSwitches) -> None:
        if unit.console:
            now = unit.console.overlay
            reversal = Reversal(partial(lay, before), partial(lay, now))
            if now.soloed != before.soloed:  # a mute may have been switched by hand under it
                reversal.undo = partial(solo_back, unit.console.solo.earlier)
            history.note_reversal(guid, reversal, now.change_from(before))

    def is_unchanged(owner: str, key: Key, before: Setting) -> bool:
        control = unit.device.controls.get(key.id) if unit.device and owner == guid else None
        return control is not None and control.target is None and control.value == before

    unit.changing.connect(on_change)
    unit.nudging.connect(on_nudge)
    unit.overlaid.connect(on_overlay)
    unit.failed.connect(lambda _: history.forget_unchanged(is_unchanged))


async def set_rate_state(
    history: History,
    guid: str,
    plug: RatePlug,
    subfunction: RateSubfunction,
    state: int,
    label: str,
) -> None:
    before = plug.states[subfunction]
    await plug.change(subfunction, state)
    if state != before:
        undo, redo = (partial(plug.change, subfunction, each) for each in (before, state))
        history.note_reversal(guid, Reversal(undo, redo), label)
