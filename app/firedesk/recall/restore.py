"""Gives a device its saved mix again."""

from dataclasses import replace

from firedesk.device.intent import Intent
from firedesk.device.settings import Settings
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

    async def restore(
        self, unit: Recallable, with_clock: bool = False, with_phantom: bool = False
    ) -> list[RecallPlan]:
        intent = Intent(f"Restore {unit.identity.model}", in_saved_mix=False)
        async with self._recaller.turns.take([unit.identity.guid]):
            targets = {unit.identity.guid: unit.autosave.saved.read()}
            options = _options(unit, with_clock, with_phantom)
            return await self._recaller.run(targets, options, intent)

    async def send_whole(
        self, unit: Recallable, with_clock: bool = False, with_phantom: bool = False
    ) -> list[RecallPlan]:
        """For a unit that cannot be read. What has never been set starts silent, or as is usual."""
        device = (await unit.open_console()).device
        if not device.write_only_controls:
            return await self.restore(unit, with_clock, with_phantom)
        async with self._recaller.turns.take([unit.identity.guid]):
            saved, usual = (
                unit.autosave.saved,
                {c.key: c.traits.usual for c in device.write_only_controls},
            )
            # A mix that has missed a move may be louder than it was left, and is no place to start.
            last_sent = {c.key: c.value for c in device.write_only_controls if c.value is not None}
            wanted: Settings = {**usual, **(last_sent if saved.is_stale else saved.read())}
            options = replace(_options(unit, with_clock, with_phantom), only_lowers="")
            intent = Intent(in_history=False)
            return await self._recaller.run({unit.identity.guid: wanted}, options, intent)


def _options(unit: Recallable, with_clock: bool, with_phantom: bool = False) -> RecallOptions:
    saved = unit.autosave.saved
    reason = f"a save has failed, so this may be out of date. To have it, recall {saved.path}"
    return RecallOptions(
        with_clock,
        with_phantom=with_phantom or None,
        is_restore=True,
        leaves_solo=True,
        only_lowers=reason if saved.is_stale else "",
    )
