"""Gives a device its saved mix again."""

from firedesk.device.intent import Intent
from firedesk.recall.plan import RecallPlan
from firedesk.recall.recaller import Recaller, RecallOptions
from firedesk.recall.unit import Recallable


class Restorer:
    """The restorer recalls a device's saved mix, and leaves that mix as it is meanwhile."""

    def __init__(self, recaller: Recaller) -> None:
        self._recaller = recaller

    def preview(self, unit: Recallable) -> RecallPlan:
        consoles = {unit.console: unit.autosave.saved.read()} if unit.console else {}
        return self._recaller.plan(consoles, _options(unit, with_clock=False))

    async def restore(self, unit: Recallable, with_clock: bool = False) -> list[RecallPlan]:
        intent = Intent(f"Restore {unit.identity.model}", in_saved_mix=False)
        async with self._recaller.turns.take([unit.identity.guid]):
            targets = {unit.identity.guid: unit.autosave.saved.read()}
            return await self._recaller.run(targets, _options(unit, with_clock), intent)


def _options(unit: Recallable, with_clock: bool) -> RecallOptions:
    saved = unit.autosave.saved
    reason = f"a save has failed, so this may be out of date. To have it, recall {saved.path}"
    return RecallOptions(with_clock, leaves_solo=True, only_lowers=reason if saved.is_stale else "")
