"""Takes the devices back and forth through the history."""

from collections.abc import Iterator, Sequence

from firedesk.console.console import Console
from firedesk.device.controls.control import Control
from firedesk.device.intent import Intent
from firedesk.errors import FiredeskError
from firedesk.recall.history import History, Reversal, Step
from firedesk.recall.plan import DELIBERATE, RecallPlan, title_of
from firedesk.recall.recaller import EXACTLY, Recaller
from firedesk.recall.unit import Recallable


class Undoer:
    """The undoer carries out the steps of the history, backwards or forwards."""

    def __init__(self, units: Sequence[Recallable], history: History, recaller: Recaller) -> None:
        self._units, self._history, self._recaller = units, history, recaller

    async def undo(self) -> Step | None:
        async with self._recaller.turns.take():
            self._history.put_off({u.identity.guid for u in self._units if not u.present})
            step = self._history.to_undo
            await self._go_to(self._history.position - 1)
            return step

    async def redo(self) -> Step | None:
        async with self._recaller.turns.take():
            step = self._history.to_redo
            await self._go_to(self._history.position + 1)
            return step

    async def go_to(self, position: int) -> None:
        async with self._recaller.turns.take():
            await self._go_to(position)

    async def _go_to(self, position: int) -> None:
        history = self._history
        while 0 <= position <= len(history.steps) and position != (now := history.position):
            is_undo = position < now
            await self._swap(step := history.steps[now - is_undo], is_undo)
            if step not in history.steps or history.position != now:  # the user has moved on
                return
            history.move_to(now + (-1 if is_undo else 1))

    async def _swap(self, step: Step, is_undo: bool) -> None:
        """Each phase is left holding what it has replaced. A failed step can be tried again."""
        # Undoing a restore is no reason to forget the saved mix.
        intent = Intent(in_history=False, in_saved_mix=step.intent.in_saved_mix)
        phases, moments = list(step.phases), dict(step.moments)
        for (guid, id), console, control in self._monitor_controls(step):
            await console.device.read_afresh([control])
            moments[guid, id] = console.monitors.moment_of(control) or moments[guid, id]
        order = sorted(range(len(phases)), reverse=is_undo)
        for number in sorted(order, key=lambda n: not getattr(phases[n], "comes_first", False)):
            if isinstance(phase := phases[number], Reversal):
                await (phase.undo if is_undo else phase.redo)()
            elif phase:
                await self._check_configurations(step, number)
                first, *_ = await self._recaller.run(phase, EXACTLY, intent)
                _tell_of_hazards(first)
                for (guid, key), displaced in step.displaced.items() if is_undo else ():
                    if key in phase.get(guid, {}):
                        self._recaller.unit(guid).autosave.put_back(key, displaced)
                phases[number] = {
                    guid: {key: each.present.get(key, value) for key, value in wanted.items()}
                    for (guid, wanted), each in zip(phase.items(), first.devices, strict=True)
                }
        for at, console, control in self._monitor_controls(step):
            console.monitors.go_back_to(control, step.moments[at], intent)
            await console.device.settle()
        step.phases, step.moments = phases, moments

    async def _check_configurations(self, step: Step, phase: int) -> None:
        """In another configuration, the step's identifiers mean other controls."""
        for (number, guid), configuration in step.made_in.items():
            if number == phase:
                unit = self._recaller.unit(guid)
                device = (await unit.open_console()).device
                await device.read(device.configuration_controls)
                if (await unit.open_console()).device.configuration != configuration:
                    self._history.forget(step)
                    raise FiredeskError(
                        f"{step.label} has been dropped from the history, because "
                        f"{unit.identity.model} has changed its configuration since."
                    )

    def _monitor_controls(self, step: Step) -> Iterator[tuple[tuple[str, str], Console, Control]]:
        for guid, id in step.moments:
            console = self._recaller.unit(guid).console
            if console and (control := console.device.controls.get(id)):
                yield (guid, id), console, control


def _tell_of_hazards(plan: RecallPlan) -> None:
    for each in plan.devices:
        for key in (key for key, why in each.differences.skipped.items() if why == DELIBERATE):
            text = f"{title_of(each.console, key)} was left as it is. It goes on only by hand."
            each.console.device.change_failed.emit(FiredeskError(text))
