"""Puts the moves of a device's controls into the history."""

from functools import partial

from firedesk.console.history import History, Reversal
from firedesk.console.settings import Key, Part, Setting
from firedesk.console.slot import Slot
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
        if not (slot.device and part == Part.CONTROL.value):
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
        history.note(
            guid,
            Key(Part.CONTROL, id),
            control.shown,
            label(control),
            is_continuous=isinstance(control.kind.coding, Number) and not control.choices,
            stands_alone=control.kind in (CONFIGURATION, CLOCK_RATE),
        )

    async def nudge(id: str, steps: int) -> None:
        await (await slot.open()).control(id).nudge(steps)

    def on_nudge(id: str, steps: int) -> None:
        if slot.device:
            reversal = Reversal(partial(nudge, id, -steps), partial(nudge, id, steps))
            history.note_reversal(reversal, label(slot.device.control(id)))

    def is_unchanged(owner: str, key: Key, before: Setting) -> bool:
        control = slot.device.controls.get(key.id) if slot.device and owner == guid else None
        return control is not None and control.target is None and control.value == before

    slot.changing.connect(on_change)
    slot.nudging.connect(on_nudge)
    slot.failed.connect(lambda _: history.forget_unchanged(is_unchanged))


async def set_rate_state(
    history: History, plug: RatePlug, subfunction: Subfunction, state: int, label: str
) -> None:
    before = plug.states[subfunction]
    await plug.change(subfunction, state)
    if state != before:
        undo, redo = (partial(plug.change, subfunction, each) for each in (before, state))
        history.note_reversal(Reversal(undo, redo), label)
