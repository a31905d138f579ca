"""Streams and the clock through the real libhinawa and the kernel's ioctls."""

import json
import os
import signal
import subprocess
import sys

import pytest

from tests.rig.conftest import output
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.programs import wait_until
from tests.support.studio import bus_state, place_in
from tests.support.units import desk, interfere, rack, stagebox

TO_RACK = ("--device", "rack", "patch", "connect", "music0/audio-in/1=desk:music0/audio-out/5")
TO_DESK = ("--device", "desk", "patch", "connect", "music0/audio-in/1=rack:music0/audio-out/4")


@pytest.mark.parametrize(
    ("command", "listener", "place"), [(TO_RACK, 1, "4:5"), (TO_DESK, 0, "9:4")]
)
def test_a_stream_is_held_through_resets_and_undone_on_exit(command, listener, place):
    units = desk(), rack()
    with Bus(*map(UnitNode, units)) as bus:
        before = bus_state(*units)
        arguments = [sys.executable, "-m", "firedesk", *command]
        with subprocess.Popen(
            arguments,
            env=bus.environ(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        ) as process:
            try:
                assert "Ctrl+C" in process.stderr.readline()
                connected = bus_state(*units)
                assert (place_in(units[listener], 1), connected[0] < 4915) == (place, True)
                for _ in range(3):
                    bus.reset(renumber=True)
                wait_until(lambda: bus_state(*units) == connected)
                process.send_signal(signal.SIGINT)
                assert (process.wait(30), process.stderr.read()) == (0, "")
            finally:
                process.kill()
        assert bus_state(*units) == before


@pytest.mark.parametrize(
    ("exhaust", "words"),
    [
        (lambda r: r.channels.clear(), "no free channel"),
        (lambda r: r.allocate(4500), "not enough bandwidth"),
    ],
)
def test_a_full_bus_says_which_and_holds_nothing(run, exhaust, words):
    units = desk(), rack()
    with Bus(*map(UnitNode, units)) as bus:
        exhaust(units[0].backplane.resources)
        before = bus_state(*units)
        finished = run(bus, *TO_RACK)
        assert (finished.returncode, words in finished.stderr) == (1, True)
        assert bus_state(*units) == before


def test_a_patch_made_by_one_process_is_listed_by_the_next(run):
    with Bus(UnitNode(desk())) as bus:
        output(run(bus, "patch", "connect", "music0/midi-in/1=9:2.6", "--json"))
        output(run(bus, "patch", "disconnect", "music0/audio-in/0", "--json"))
        listed = output(run(bus, "patch", "list", "--json"))
    assert [
        [each[key] for key in ("input", "plug", "position", "index")] for each in listed[:3]
    ] == [
        ["music0/audio-in/1", 0, 1, None],
        ["music0/midi-in/0", 0, 2, 0],
        ["music0/midi-in/1", 9, 2, 6],
    ]


def test_the_rate_changes_under_the_alsa_lock(run):
    unit, locked = stagebox(), []
    answer = unit.answer
    with Bus(UnitNode(unit, alsa_type=3)) as bus:
        interfere(
            unit,
            "00 ff",
            lambda frame: locked.append(bool(bus.resources.alsa_locks)) or answer(frame),
        )
        assert output(run(bus, "set", "clock/rate=96k", "clock/source=S/PDIF In", "--json")) == {
            "clock/rate": 96000,
            "clock/source": 1,
        }
        assert json.loads(run(bus, "get", "clock/rate", "--json").stdout) == {"clock/rate": 96000}
    assert locked == [True] * 3


@pytest.mark.parametrize(
    ("sysfs", "who"), [(False, "a program"), (True, f"({os.getpid()})")], ids=["hwdep", "sysfs"]
)
def test_the_clock_is_refused_while_a_daw_streams(run, sysfs, who):
    node = UnitNode(stagebox(), alsa_type=3, driver="snd_bebob", streaming_pid=os.getpid())
    with Bus(node, sysfs=sysfs) as bus:
        finished = run(bus, "set", "clock/rate=44100")
    assert (finished.returncode, f"{who} is streaming" in finished.stderr, bus.writes()) == (
        1,
        True,
        [],
    )
