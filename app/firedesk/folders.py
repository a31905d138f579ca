"""The folders in which Firedesk keeps its state.

This does without platformdirs, whose import a command beside an owner has no time for.
"""

import os
import stat
from contextlib import suppress
from pathlib import Path


def state_folder() -> Path:
    home = os.environ.get("XDG_STATE_HOME", "").strip() or Path("~/.local/state").expanduser()
    return Path(home, "firedesk").absolute()


def runtime_folder() -> Path | None:
    """It lies in memory, and is found without XDG_RUNTIME_DIR where the system has made one."""
    runtime = Path(os.environ.get("XDG_RUNTIME_DIR") or f"/run/user/{os.geteuid()}")
    return runtime / "firedesk" if runtime.is_absolute() and is_ours(runtime) else None


def temporary_folder() -> Path:
    """The last resort. Other users can write beside it, so it must pass `make_private`."""
    return Path(os.environ.get("TMPDIR") or "/tmp", f"firedesk-{os.geteuid()}")


def make_private(folder: Path) -> None:
    """Raises OSError unless it is then a folder that only this user can open."""
    folder.mkdir(0o700, parents=True, exist_ok=True)
    if folder.is_symlink() or not is_ours(folder):
        raise PermissionError(folder)
    folder.chmod(0o700)


def is_ours(folder: Path) -> bool:
    with suppress(OSError):
        status = folder.stat()
        return stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid()
    return False
