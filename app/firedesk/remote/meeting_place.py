"""The folders in which Firedesk's programs find one another."""

from contextlib import suppress
from pathlib import Path

from firedesk.folders import make_private, runtime_folder, state_folder, temporary_folder

#: The file that is left in each of them when an owner is deposed.
DEPOSED = "deposed"


def folders() -> list[Path]:
    # A home folder may be shared by several computers, each with a bus of its own.
    runtime, state = runtime_folder(), state_folder() / f"owner-{_machine()}"
    if runtime:
        return [runtime, state]
    with suppress(OSError):
        make_private(state)
        return [state]
    return [temporary_folder()]


def last_deposition() -> float:
    """The time at which an owner was last deposed, or 0 if none has been."""
    times = [0.0]
    for folder in folders():
        with suppress(OSError):
            times.append((folder / DEPOSED).stat().st_mtime)
    return max(times)


def _machine() -> str:
    with suppress(OSError, ValueError):
        if (identifier := Path("/etc/machine-id").read_text()[:8]).isalnum():
            return identifier
    return "local"
