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
        return self._recaller.plan(consoles, RecallOptions())

    async def restore(
        self, unit: Recallable, with_clock: bool = False, is_a_step: bool = True
    ) -> list[RecallPlan]:
        intent = Intent(f"Restore {unit.identity.model}", is_a_step, in_saved_mix=False)
        async with self._recaller.turns.take([unit.identity.guid]):
            unit.autosave.save()  # or the user's last moves would be taken back
            targets = {unit.identity.guid: unit.autosave.saved.read()}
            return await self._recaller.run(targets, RecallOptions(with_clock), intent)
