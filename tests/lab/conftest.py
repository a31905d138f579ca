"""Each system boots once, with one BeBoB unit. A test leaves the machine as it has found it."""

import pytest

from tests.lab.images import SYSTEMS
from tests.lab.machine import Machine
from tests.lab.units import bebob, wait_for_pipewire, wait_until_idle


@pytest.fixture(
    scope="session",
    params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in SYSTEMS],
)
def booted(request):
    machine = Machine(SYSTEMS[request.param], bebob())
    try:
        wait_for_pipewire(machine)
        yield machine
    finally:
        machine.close()


@pytest.fixture
def machine(booted):
    wait_until_idle(booted)
    yield booted
    assert "Traceback" not in booted.as_user("cat /share/programs.log 2>&1; : >/share/programs.log")
    booted.as_root("! dmesg | grep -E 'BUG|Oops'")


@pytest.fixture
def node(machine):
    return machine.cable.nodes[0]
