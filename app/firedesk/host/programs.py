"""Starts and ends the audio servers' own programs."""

import os
import shutil
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress


def start(
    command: Sequence[str], environment: Mapping[str, str] | None = None
) -> "subprocess.Popen[bytes]":
    """Its output is a pipe, and it ends with the thread that starts it. Raises OSError."""
    if not shutil.which(command[0]):
        raise FileNotFoundError(command[0])
    # An idle program would never notice that Firedesk had been killed.
    mortal = ("setpriv", "--pdeathsig", "KILL") if shutil.which("setpriv") else ()
    return subprocess.Popen(
        (*mortal, *command),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, **(environment or {})},
    )


def end(process: "subprocess.Popen[bytes]") -> None:
    process.terminate()
    try:
        process.wait(1)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def succeeds(*command: object) -> bool:
    """Runs a short command to its end."""
    with suppress(OSError, subprocess.SubprocessError):
        return (
            subprocess.run(list(map(str, command)), capture_output=True, timeout=5).returncode == 0
        )
    return False


def printed_by(*command: str) -> str:
    """Empty if it fails."""
    with suppress(OSError, subprocess.SubprocessError):
        output = subprocess.run(command, capture_output=True, timeout=5).stdout
        return output.decode(errors="replace")
    return ""
