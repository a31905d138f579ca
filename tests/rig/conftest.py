import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def run():
    """Runs a Python module in a process that sees the emulated bus as its /dev/fw*."""

    def run_(bus, *arguments, module="firedesk"):
        command = [sys.executable, "-m", module, *arguments]
        return subprocess.run(
            command, env=bus.environ(), cwd=ROOT, capture_output=True, text=True, timeout=100
        )

    return run_
