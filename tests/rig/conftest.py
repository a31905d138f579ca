import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def output(finished):
    assert (finished.returncode, finished.stderr) == (0, "")
    return json.loads(finished.stdout)


@pytest.fixture
def run():
    """Runs the program in a process that sees the emulated bus as its /dev/fw*."""

    def run_(bus, *arguments):
        command = [sys.executable, "-m", "firedesk", *arguments]
        return subprocess.run(
            command, env=bus.environ(), cwd=ROOT, capture_output=True, text=True, timeout=100
        )

    return run_
