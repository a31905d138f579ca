"""Who owns the bus: whoever has locked the file `lock`, and listens on `socket` beside it.

There is such a pair in two folders, and the owner holds both. The runtime folder is found whatever
XDG_STATE_HOME says, and the state folder is found without XDG_RUNTIME_DIR, as under cron or ssh.
The kernel ends a lock with its process, so a socket that is left behind means nothing.
"""

import fcntl
import os
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from firedesk.folders import make_private
from firedesk.open_file import OpenFile
from firedesk.remote.meeting_place import DEPOSED, folders
from firedesk.remote.owner.messages import peer_of

_LOCK, _SOCKET = "lock", "socket"
_BACKLOG = 256


class _Hold(NamedTuple):
    folder: Path
    lock: OpenFile
    listener: OpenFile


class Claim:
    """A claim is the locks and the listening sockets that make this process the owner."""

    def __init__(self, holds: list[Any]) -> None:
        self._holds = [_Hold(Path(folder), *files) for folder, *files in holds]

    @classmethod
    def take(cls) -> "Claim | None":
        """None if another process has it. A folder that cannot be used is done without."""
        locks: dict[Path, OpenFile] = {}
        for folder in folders():
            try:
                locks[folder] = _locked(folder)
            except BlockingIOError:
                for lock in locks.values():
                    lock.close()
                return None
            except OSError:
                continue
        holds = []
        for folder, lock in locks.items():
            with suppress(OSError):
                holds.append((folder, lock, _listening(folder)))
        return cls(holds)

    @property
    def listeners(self) -> list[OpenFile]:
        return [hold.listener for hold in self._holds]

    def is_held(self) -> bool:
        """It is lost once another process has deposed this one, and has made locks of its own."""
        return not any(_is_replaced(hold.folder, hold.lock) for hold in self._holds)

    def sign(self) -> None:
        """Writes down who has it, since an owner that hangs cannot say."""
        for hold in self._holds:
            with suppress(OSError):
                os.pwrite(hold.lock.descriptor, f"{os.getpid():<10}".encode(), 0)

    def renew(self) -> bool:
        """Makes the files again where their folder was deleted. Returns whether it made any."""
        is_renewed = False
        for place, hold in enumerate(self._holds):
            if not _is_still_there(hold.folder, hold.lock) and hold.folder in folders():
                with suppress(OSError):
                    lock = _locked(hold.folder)
                    self._holds[place] = _Hold(hold.folder, lock, _listening(hold.folder))
                    is_renewed = True
        return is_renewed

    def handed_over(self) -> list[Any]:
        """What `Claim` needs in the next owner. Nobody can come between the two."""
        return [[str(folder), *files] for folder, *files in self._holds]

    def close(self, is_handed_over: bool = False) -> None:
        for hold in self._holds:
            if not is_handed_over and _is_still_there(hold.folder, hold.lock):
                with suppress(OSError):
                    (hold.folder / _SOCKET).unlink()
            hold.listener.close()
            hold.lock.close()


def connect() -> socket.socket | None:
    """Returns a line to the owner, if this user has one that listens."""
    for folder in folders():
        line = socket.socket(socket.AF_UNIX, socket.SOCK_STREAM | socket.SOCK_NONBLOCK)
        with suppress(OSError), _socket_path(folder) as path:
            line.connect(path)
            if peer_of(line)[1] == os.geteuid():
                return line
        line.close()
    return None


def signed_by() -> str:
    """The process id of the owner, as it has written it down."""
    for folder in folders():
        with suppress(OSError, ValueError):
            return str(int((folder / _LOCK).read_text()))
    return "unknown"


def present_locks() -> dict[Path, int]:
    """The inode of each folder's lock. A deposition changes it, and nothing else does."""
    found = {}
    for folder in folders():
        with suppress(OSError):
            found[folder] = (folder / _LOCK).stat().st_ino
    return found


def depose(locks: dict[Path, int]) -> None:
    """Takes the files away from an owner that keeps them locked, unless another has done so."""
    for folder, inode in locks.items():
        with suppress(OSError), closing(OpenFile(os.open(folder, os.O_DIRECTORY))) as opened:
            try:
                fcntl.flock(opened.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            except OSError:  # some network file systems cannot lock a folder
                pass
            if (folder / _LOCK).stat().st_ino == inode:
                (folder / _SOCKET).unlink(missing_ok=True)
                # A new lock is put in its place, since a missing one only means a deleted folder.
                (folder / _LOCK).replace(folder / DEPOSED)
                (folder / _LOCK).touch(0o600)
                (folder / DEPOSED).touch()


def _locked(folder: Path) -> OpenFile:
    """Raises BlockingIOError if another process has the lock."""
    make_private(folder)
    lock = OpenFile(os.open(folder / _LOCK, os.O_CREAT | os.O_RDWR | os.O_NOFOLLOW, 0o600))
    try:
        fcntl.flock(lock.descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if not _is_still_there(folder, lock):
            raise BlockingIOError(folder)
    except OSError:
        lock.close()
        raise
    return lock


def _listening(folder: Path) -> OpenFile:
    with _socket_path(folder) as path, socket.socket(socket.AF_UNIX) as listener:
        Path(path).unlink(missing_ok=True)
        listener.bind(path)
        Path(path).chmod(0o600)
        listener.listen(_BACKLOG)
        return OpenFile(listener.detach())


@contextmanager
def _socket_path(folder: Path) -> Iterator[str]:
    """A socket's path may have 107 bytes at most, so it is reached through its open folder."""
    with closing(OpenFile(os.open(folder, os.O_PATH | os.O_DIRECTORY))) as opened:
        yield f"/proc/self/fd/{opened.descriptor}/{_SOCKET}"


def _is_still_there(folder: Path, lock: OpenFile) -> bool:
    try:
        return os.path.samestat((folder / _LOCK).stat(), os.fstat(lock.descriptor))
    except OSError:
        return False


def _is_replaced(folder: Path, lock: OpenFile) -> bool:
    with suppress(OSError):
        return not os.path.samestat((folder / _LOCK).stat(), os.fstat(lock.descriptor))
    return False
