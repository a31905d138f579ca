"""Other people's programs."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            assert not os.environ.get("CI"), f"{program} is not installed"
            pytest.skip(f"needs {program}")


def wait_until(condition):
    """Returns what the condition then is."""
    for _ in range(3000):
        if result := condition():
            return result
        time.sleep(0.01)
    raise AssertionError("it never happened")


@contextmanager
def running(command, ready=None, **options):
    """Waits for a line with `ready` on its stderr. At the end it must take SIGTERM quietly."""
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            while ready and ready not in (line := process.stderr.readline()):
                assert line
            yield process
            process.terminate()
            assert "Traceback" not in process.communicate(timeout=30)[1]
        finally:
            process.kill()


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
