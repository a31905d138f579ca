"""What the computer remembers for a unit, taken from the files that it keeps for it anyway."""

from collections.abc import Mapping

from firedesk.device.host_record import HostRecord
from firedesk.device.settings import Key, Part
from firedesk.storage.monitoring import MonitoringState
from firedesk.storage.saved_mix import SavedMix
from firedesk.wire.coding import Value


class StoredRecord(HostRecord):
    def __init__(self, saved: SavedMix, monitoring: MonitoringState) -> None:
        self.beneath_mutes = monitoring.beneath_mutes
        self._saved, self._monitoring = saved, monitoring

    def last_sent(self, id: str) -> Value | None:
        """Dim lies over the saved mix. A mix that has missed a move may be louder than was left."""
        for covered in self._monitoring.covered.values():
            if id in covered.levels_left:
                return covered.levels_by_hand.get(id, covered.levels_left[id])
            if id in covered.room_left:
                return covered.room_left[id]
        value = None if self._saved.is_stale else self._saved.known().get(Key(Part.CONTROL, id))
        return value if isinstance(value, int | float) else None

    def note_beneath_mutes(self, levels: Mapping[str, float | None]) -> None:
        """A level that is only moved beneath its mute may wait, so that a drag stays quick."""
        before = set(self.beneath_mutes)
        super().note_beneath_mutes(levels)
        is_switched = before != self.beneath_mutes.keys()
        (self._monitoring.save if is_switched else self._monitoring.save_soon)()
