"""The latest moves of a device's controls, which its saved mix has yet to take in."""

import json
import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from firedesk.wire.coding import Value

MAX_BYTES = 16 * 1024 * 1024


class MixJournal:
    """The journal has a line for each move, which is written before the move is sent.

    Saving a whole mix is too slow for every step of a drag, and adding a line is not. So a
    Firedesk that is killed loses no move.
    """

    def __init__(self, path: Path) -> None:
        self._path = path

    def add(self, values: Mapping[str, Value]) -> bool:
        """Returns whether they were written. They are by identifier."""
        # A line that a full disk has cut short must not spoil the next one.
        text = "".join(f"\n{json.dumps(each)}" for each in values.items()).encode()
        with suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab", buffering=0) as file:
                return file.write(text) == len(text)
        return False

    def read(self, not_before: int) -> dict[str, Value]:
        """It is of no use if the mix itself has been written since that time, in nanoseconds."""
        values: dict[str, Value] = {}
        with suppress(OSError), self._path.open("rb") as file:
            is_current = os.fstat(file.fileno()).st_mtime_ns >= not_before
            for line in file.read(MAX_BYTES).splitlines() if is_current else ():
                with suppress(ValueError, RecursionError):
                    match json.loads(line):
                        case [str(id), int(value) | float(value)] if _is_sound(id, value):
                            values[id] = value
        return values

    def clear(self) -> None:
        with suppress(OSError):
            os.truncate(self._path, 0)  # this works even in a folder that cannot be written
            self._path.unlink()


def _is_sound(id: str, value: float) -> bool:
    """One line that the mix's file cannot hold would make all of that file unreadable."""
    is_number = abs(value) < 2**53 or abs(value) == math.inf
    return is_number and re.fullmatch(r"[!-~]{1,200}", id) is not None
