"""Puts the moves of a device's controls into the history."""

from functools import partial

from firedesk.console.console import Console
from firedesk.console.history import History, Reversal
from firedesk.console.overlay import Overlay, is_laying
from firedesk.console.settings import Key, Part, Setting
from firedesk.console.slot import Slot
from firedesk.console.solo import Moment
from firedesk.device.clock.rate_plug import RatePlug
from firedesk.device.controls.control import Control
from firedesk.wire.coding import Number
from firedesk.wire.controls import CLOCK_RATE, CONFIGURATION
from firedesk.wire.rate import Subfunction


def record_moves(slot: Slot, history: History) -> None:
    guid = slot.identity.guid

    def label(control: Control) -> str:
        return slot.console.title(control) if slot.console else control.id

    def on_change(part: str, id: str) -> None:
        if is_laying() or not (slot.device and part == Part.CONTROL.value):
            return
        control, source = slot.device.controls.get(id), slot.device.clock.source
        if control is None or control.shown is None:
            return
        if (
            control.disturbs_the_clock
            and source
            and source is not control
            and source.target is not None
        ):
            return  # `clock/source` is at work, and is on record itself
        if control.kind is CONFIGURATION and slot.console and any(slot.console.overlay):
            reversal = Reversal(partial(take_over_overlay, slot.console), slot.open_console)
            history.note_reversal(guid, reversal, label(control))
        history.note(
            guid,
            Key(Part.CONTROL, id),
            (slot.console.monitors.underlying if slot.console else {}).get(control, control.shown),
            label(control),
            is_continuous=isinstance(control.kind.coding, Number) and not control.choices,
            stands_alone=control.kind in (CONFIGURATION, CLOCK_RATE),
        )

    async def take_over_overlay(earlier: Console) -> None:
        """A change of configuration ends it, and leaves its levels behind."""
        (await slot.open_console()).carry_on_from(earlier)

    async def nudge(id: str, steps: int) -> None:
        await (await slot.open()).control(id).nudge(steps)

    def on_nudge(id: str, steps: int) -> None:
        if slot.device:
            reversal = Reversal(partial(nudge, id, -steps), partial(nudge, id, steps))
            history.note_reversal(guid, reversal, label(slot.device.control(id)))

    async def lay(overlay: Overlay) -> None:
        (console := await slot.open_console()).lay(overlay)
        await console.device.settle()

    async def solo_back(moment: Moment) -> None:
        (console := await slot.open_console()).solo.go_back_to(moment)
        await console.device.settle()

    def on_overlay(before: Overlay) -> None:
        if slot.console:
            now = slot.console.overlay
            reversal = Reversal(partial(lay, before), partial(lay, now))
            if now.soloed != before.soloed:  # a mute may have been switched by hand under it
                reversal.undo = partial(solo_back, slot.console.solo.earlier)
            history.note_reversal(guid, reversal, now.change_from(before))

    def is_unchanged(owner: str, key: Key, before: Setting) -> bool:
        control = slot.device.controls.get(key.id) if slot.device and owner == guid else None
        return control is not None and control.target is None and control.value == before

    slot.changing.connect(on_change)
    slot.nudging.connect(on_nudge)
    slot.overlaid.connect(on_overlay)
    slot.failed.connect(lambda _: history.forget_unchanged(is_unchanged))


async def set_rate_state(
    history: History, guid: str, plug: RatePlug, subfunction: Subfunction, state: int, label: str
) -> None:
    before = plug.states[subfunction]
    await plug.change(subfunction, state)
    if state != before:
        undo, redo = (partial(plug.change, subfunction, each) for each in (before, state))
        history.note_reversal(guid, Reversal(undo, redo), label)
