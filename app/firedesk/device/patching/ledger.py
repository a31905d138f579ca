"""Notes the connections that we count in plug registers, so that a crash does not leave them set.

A register that stays set keeps ALSA out until the next bus reset. Each note is an empty file, which
its writer keeps locked: GUID-in|out-PLUG-CHANNEL-GENERATION-BOOT-RANDOM.
"""

import fcntl
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_state_path

from firedesk.device.patching.stream_plugs import StreamPlug
from firedesk.open_file import OpenFile

_NAME = re.compile(r"[0-9a-f]{16}-(in|out)-(\d+)-(\d+)-(\d+)-(\w*)-\w+")


@dataclass(frozen=True)
class Leftover:
    plug: StreamPlug
    channel: int
    #: None if the computer has started again since.
    generation: int | None


class Note:
    """Without a folder to write in, there simply is none."""

    def __init__(self, path: str, file: OpenFile | None) -> None:
        self._path, self._file = Path(path), file

    @classmethod
    def write(cls, guid: str, plug: StreamPlug, channel: int, generation: int) -> "Note":
        parts = guid, "out" if plug[0] else "in", plug[1], channel, generation, _boot()
        path, file = _folder() / "-".join(map(str, (*parts, os.urandom(4).hex()))), None
        with suppress(OSError):
            _folder().mkdir(parents=True, exist_ok=True)
            file = OpenFile(os.open(path, os.O_CREAT | os.O_RDWR | os.O_CLOEXEC, 0o600))
            fcntl.flock(file.descriptor, fcntl.LOCK_EX)
        return cls(str(path), file)

    def hand_over(self) -> tuple[str, OpenFile | None]:
        """Its lock goes with the open file, so nobody takes it for a leftover meanwhile."""
        return str(self._path), self._file

    def remove(self) -> None:
        with suppress(OSError):
            self._path.unlink()
        self.abandon()

    def abandon(self) -> None:
        """Leaves it for the next start."""
        if self._file:
            self._file.close()


def has_notes(guid: str) -> bool:
    return bool(_notes(guid))


def leftovers(guid: str) -> Iterator[Leftover]:
    """Those that nobody holds. Each is removed once the caller comes for the next."""
    for path in _notes(guid):
        with suppress(OSError), path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if (found := _NAME.fullmatch(path.name)) and path.exists():
                generation = int(found[4]) if found[5] == _boot() else None
                yield Leftover((found[1] == "out", int(found[2])), int(found[3]), generation)
                path.unlink()


def _notes(guid: str) -> list[Path]:
    with suppress(OSError):
        return sorted(_folder().glob(f"{guid}-*"))
    return []


def _folder() -> Path:
    return user_state_path("firedesk") / "connections"


def _boot() -> str:
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text()[:8]
    return ""
