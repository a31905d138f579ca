"""Puts the changes to a device into the history."""

from functools import partial

from firedesk.console.console import Console
from firedesk.console.solo import SoloMoment
from firedesk.device.clock.rate_plug import RatePlug
from firedesk.device.controls.control import Control
from firedesk.device.intent import BY_HAND, NOT_UNDOABLE, Intent
from firedesk.device.settings import Key, Part, Setting
from firedesk.recall.history import Circumstances, History, Reversal
from firedesk.recall.unit import Recallable
from firedesk.wire.coding import Number
from firedesk.wire.controls import ACTION, CLOCK_RATE, CONFIGURATION
from firedesk.wire.rate import RateSubfunction


class HistoryFeed:
    """A feed hears of each change to one device, and notes in the history how to take it back."""

    def __init__(self, unit: Recallable, history: History) -> None:
        self._unit, self._history = unit, history
        self._guid = unit.identity.guid

    def note_change(self, key: Key, intent: Intent) -> None:
        """Patches and routes are not its business, because the patchbay announces those."""
        device, console = self._unit.device, self._unit.console
        control = device.controls.get(key.id) if device and key.part is Part.CONTROL else None
        if not (intent.in_history and device and control):
            return
        if control.traits.is_setup or control.kind is ACTION:
            return
        for other in filter(None, map(device.controls.get, control.traits.shapes)):
            if other.shown is not None:  # they go with the old layout, and must come back with it
                about = Circumstances(self._title(control), configuration=device.configuration)
                self._history.note(self._guid, other.key, other.shown, intent, about)
        before: Setting = control.shown
        if before is None and not control.description.readable:  # another program has set it
            before = self._unit.autosave.saved.known().get(key)
        if before is None:
            return
        about = Circumstances(
            self._title(control),
            is_continuous=isinstance(control.coding, Number) and not control.choices,
            stands_alone=control.kind in (CONFIGURATION, CLOCK_RATE),
            moment=console.monitors.moment_of(control) if console else None,
            configuration=device.configuration,
            displaced=self._unit.autosave.displaced_by(control) if intent.in_saved_mix else None,
        )
        before = (console.underlying if console else {}).get(control, before)
        self._history.note(self._guid, key, before, intent, about)

    def note_nudge(self, id: str, steps: int, intent: Intent) -> None:
        if device := self._unit.device:
            reversal = Reversal(partial(self._nudge, id, -steps), partial(self._nudge, id, steps))
            self._history.note_reversal(
                self._guid, reversal, intent, self._title(device.control(id))
            )

    def follow(self, console: Console) -> None:
        console.solo.switched.connect(partial(self._note_solo, console))
        console.monitors.switched.connect(partial(self._note_monitors, console))

    def forget_failed_step(self) -> None:
        self._history.forget_unchanged(self._is_unchanged)

    def _note_solo(self, console: Console, earlier: SoloMoment, intent: Intent) -> None:
        soloed, now = {strip.id for strip in console.solo.soloed}, console.solo.moment()
        # Going back takes the whole moment, because a mute may have been switched under the solo.
        reversal = Reversal(partial(self._solo_back, earlier, now), partial(self._solo, soloed))
        if not soloed and now.shown == earlier.shown:  # as when a scene sets the mutes itself
            reversal.redo, reversal.comes_first = partial(self._solo_back, now, earlier), True
        label = "Solo" if soloed > earlier.soloed else "Solo off"
        self._history.note_reversal(self._guid, reversal, intent, label)

    def _note_monitors(self, console: Console, dimmed: bool, muted: bool, intent: Intent) -> None:
        now = console.monitors
        reversal = Reversal(
            partial(self._set_monitors, dimmed, muted),
            partial(self._set_monitors, now.dimmed, now.muted),
        )
        name, is_on = ("Dim", now.dimmed) if now.muted == muted else ("Mute all", now.muted)
        self._history.note_reversal(self._guid, reversal, intent, name if is_on else f"{name} off")

    async def _nudge(self, id: str, steps: int) -> None:
        console = await self._unit.open_console(to_change=True)
        await console.device.control(id).nudge(steps, NOT_UNDOABLE)

    async def _solo(self, ids: set[str]) -> None:
        console = await self._unit.open_console(to_change=True)
        await console.device.read_afresh(console.solo.controls)
        console.solo.set_only((s for s in console.solo.strips if s.id in ids), NOT_UNDOABLE)
        await console.device.settle()

    async def _solo_back(self, moment: SoloMoment, since: SoloMoment) -> None:
        console = await self._unit.open_console(to_change=True)
        await console.device.read_afresh(console.solo.controls)
        console.solo.go_back_to(moment, since, NOT_UNDOABLE)
        await console.device.settle()

    async def _set_monitors(self, dimmed: bool, muted: bool) -> None:
        console = await self._unit.open_console(to_change=True)
        await console.device.read_afresh(console.monitors.controls)
        console.monitors.set(dimmed, muted, NOT_UNDOABLE)
        await console.device.settle()

    def _title(self, control: Control) -> str:
        return self._unit.console.title(control) if self._unit.console else control.id

    def _is_unchanged(self, guid: str, key: Key, before: Setting) -> bool:
        device = self._unit.device if guid == self._guid else None
        control = device.controls.get(key.id) if device else None
        return control is not None and control.target is None and control.value == before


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
        history.note_reversal(guid, Reversal(undo, redo), BY_HAND, label)
