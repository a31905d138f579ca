"""Other people's programs."""

import os
import shutil
import time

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
