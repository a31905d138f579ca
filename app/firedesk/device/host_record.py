"""What the computer has to remember for a unit, because the unit cannot tell it."""

from collections.abc import Mapping

from firedesk.wire.coding import Value


class HostRecord:
    """This record lasts only as long as the program. The studio's keeps the same in its files."""

    def __init__(self) -> None:
        #: By identifier: the levels that a mute of Firedesk's own making holds at their bottom.
        self.beneath_mutes: dict[str, float] = {}

    def last_sent(self, id: str) -> Value | None:
        """What an earlier program has sent to a control that cannot be read."""
        return None

    def note_beneath_mutes(self, levels: Mapping[str, float | None]) -> None:
        """None says that a level is no longer muted."""
        for id, level in levels.items():
            self.beneath_mutes.pop(id, None)
            self.beneath_mutes |= {} if level is None else {id: level}
