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


def toml_files(folder: Path, most: int, what: str) -> tuple[list[Path], list[str]]:
    """Returns the first so many by name, and a sentence about any that are left out."""
    try:
        files = sorted(
            file
            for file in folder.iterdir()
            if file.suffix.lower() == ".toml" and not file.name.startswith(".")
        )
    except (FileNotFoundError, NotADirectoryError):
        return [], []
    except OSError as error:
        return [], [f"The {what} in {folder} cannot be read: {error.strerror}."]
    if len(files) <= most:
        return files, []
    return files[:most], [
        f"Only the first {most:,} {what} in {folder} are read, of {len(files):,}. "
        f"Those from {files[most].name} on are left out until you move some away."
    ]


def is_ours(folder: Path) -> bool:
    with suppress(OSError):
        status = folder.stat()
        return stat.S_ISDIR(status.st_mode) and status.st_uid == os.geteuid()
    return False
