import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.rig.kernel import compiled_shim
from tests.support.programs import need, running

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def quick_start_environment(tmp_path_factory):
    paths = filter(None, [str(ROOT / "tests/rig/startup"), os.environ.get("PYTHONPATH")])
    environment = {
        "PYTHONPATH": os.pathsep.join(paths),
        "FWSIM_COMPILED": str(tmp_path_factory.mktemp("compiled")),
    }
    code = "import firedesk.__main__, firedesk_ui.application, sitecustomize; sitecustomize.save()"
    subprocess.run([sys.executable, "-c", code], env=os.environ | environment, check=True)
    return environment


@pytest.fixture(scope="module", autouse=True)
def quick_starts(quick_start_environment):
    """It is no part of the bus's environment, because the benchmarks time real starts in that."""
    with pytest.MonkeyPatch.context() as patch:
        for name, value in quick_start_environment.items():
            patch.setenv(name, value)
        yield


def output(finished):
    assert (finished.returncode, finished.stderr) == (0, "")
    return json.loads(finished.stdout)


def firedesk(*arguments):
    return [sys.executable, "-m", "firedesk", *map(str, arguments)]


def serving(bus, *arguments, **environment):
    return running(firedesk("serve", *arguments), "serving", env=bus.environ() | environment)


def until_quiet(bus):
    """An owner that has just started checks its cache in the background."""
    count = -1
    while count != (count := len(bus.log)):
        time.sleep(0.5)


@pytest.fixture
def run():
    """Runs the program in a process that sees the emulated bus as its /dev/fw*."""

    def run_(bus, *arguments, **options):
        usual = {"env": bus.environ(), "cwd": ROOT, "capture_output": True, "text": True}
        return subprocess.run(firedesk(*arguments), timeout=100, **usual | options)

    return run_


@pytest.fixture
def their(tmp_path):
    """Runs somebody else's program on the emulated bus, and gives its output."""
    (patience := tmp_path / "patience.so").write_bytes(compiled_shim("patience.c"))

    def run_(bus, *command):
        need(command[0])
        environment = bus.environ() | {"HOME": str(tmp_path)}
        environment["LD_PRELOAD"] += f" {patience}"
        environment["PYTHONPATH"] = str(ROOT / "tests/rig/their_startup")
        finished = subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=100
        )
        assert finished.returncode == 0, finished.stderr
        return finished.stdout

    return run_
