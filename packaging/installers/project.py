"""What every part of the build needs to know."""

import os
import platform
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import firedesk

ROOT = Path(__file__).resolve().parents[2]
DIST, SYSTEM = ROOT / "dist", ROOT / "packaging/system"
VERSION = firedesk.__version__
APP_ID = "org.firedesk.Firedesk"
MACHINE = platform.machine()
SUMMARY = "mixer and patchbay for FireWire AV/C audio devices"
DESCRIPTION = """\
Firedesk asks a device what is inside it, and builds a mixing console from
the answer. It has a patchbay, clock settings, meters, jitter plots, scenes,
undo and OSC. It carries its own Python and Qt."""


def run(*command: str | Path, cwd: Path | None = None) -> str:
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


def _last_commit(field: str) -> str:
    """Empty outside a clone."""
    command = ["git", "-C", str(ROOT), "log", "-1", f"--format={field}"]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


DATE = (
    datetime.fromtimestamp(int(stamp), UTC) if (stamp := _last_commit("%ct")) else datetime.now(UTC)
)
MAINTAINER = "The Firedesk contributors <{}>".format(
    os.environ.get("DEBEMAIL") or _last_commit("%ae") or "root@localhost"
)


def write(path: Path, content: str | bytes, is_program: bool = False) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    path.chmod(0o755 if is_program else 0o644)
