"""What the last owner knew of a device, so that the next can tell whether it has restarted."""

import tomllib
from collections.abc import Callable

import tomli_w

from firedesk.storage.stored_file import state_file
from firedesk.toml_table import TomlTable


class Acquaintance:
    """This notes when a device was last compared with its saved mix, and whether the two agreed.

    A device cannot restart without a bus reset. So while the bus is still in that generation,
    whatever differs has been changed on purpose, and must not be restored over.
    """

    def __init__(self, guid: str, epoch: Callable[[], str], may_save: Callable[[], bool]) -> None:
        """`epoch` changes when the generations start from 0 again. It is empty if unknown."""
        self._file = state_file(f"mixes/.{guid}.seen", _parse, "What is known of the device")
        self._epoch, self._may_save = epoch, may_save

    def agreed_in(self, generation: int) -> bool | None:
        """None if the two were not compared in that generation."""
        noted = self._file.load() if self._epoch() else None
        return noted[1] if noted and noted[0] == self._stamp(generation) else None

    def note(self, generation: int, agrees: bool) -> None:
        if self._epoch() and self.agreed_in(generation) is not agrees and self._may_save():
            self._file.save(tomli_w.dumps({"bus": self._stamp(generation), "agrees": agrees}))

    def _stamp(self, generation: int) -> str:
        return f"{self._epoch()}/{generation}"


def _parse(text: str) -> tuple[str, bool]:
    table = TomlTable(tomllib.loads(text))
    return table.text("bus"), table.flag("agrees")
