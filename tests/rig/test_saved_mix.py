"""The saved mix keeps what the user set, whatever befalls the unit or the disk."""

import resource
import shutil
import subprocess

import pytest

from firedesk.folders import state_folder
from tests.remote.test_osc import message
from tests.rig.conftest import firedesk, output, serving
from tests.rig.desk import MONITOR, Phase88, osc_client, power_cycle, saved_mix, write_preferences
from tests.rig.kernel import Bus
from tests.rig.remote import remote_window
from tests.support.programs import free_port, need, wait_until

FUNCTION_BLOCK, REJECTED = 0xB8, b"\x0a"


def slow_to_start(bus, node):
    """It rejects FUNCTION BLOCK for 4 s. The list has the saved level at each command."""
    answer, saved, started = node.unit.answer, [], []

    def reluctant(frame):
        saved.append(saved_mix(node).get(MONITOR))
        is_rejected = frame[2] == FUNCTION_BLOCK and not started
        return [REJECTED + frame[1:]] if is_rejected else answer(frame)

    node.unit.answer = reluctant
    bus.later(4, lambda: started.append(True))
    return saved


@pytest.mark.parametrize("program", [remote_window, serving], ids=["window", "serve"])
def test_a_unit_that_refuses_while_it_starts_still_gets_its_mix(run, phase88, program):
    with Bus(node := Phase88(phase88, -10)) as bus:
        with program(bus) as user:
            if program is remote_window:
                user.wait_for_device()
            output(run(bus, "set", f"{MONITOR}=-50", "--json"))
            saved = slow_to_start(bus, back := Phase88(phase88, -10))
            power_cycle(bus, node, back)
            if program is remote_window:
                user.wait_for_offers(1)
                assert back[MONITOR] == -10
                user.click("Restore")
            wait_until(lambda: back[MONITOR] == -50)
        assert {*saved, saved_mix(back)[MONITOR]} == {-50}


def test_a_move_just_after_a_bus_reset_is_saved(run, phase88):
    with Bus(node := Phase88(phase88, -10)) as bus:
        with serving(bus, "--osc", port := free_port()), osc_client(port) as client:
            wait_until(lambda: saved_mix(node).get(MONITOR) == -10)
            bus.reset()
            bus.later(0.1, lambda: client.line.send(message(f"/{MONITOR}", -40)))
            wait_until(lambda: node[MONITOR] == -40)
            bus.unplug(node)
        bus.plug(node := Phase88(phase88, -10))
        output(run(bus, "restore", "--json"))
        assert node[MONITOR] == -40


def test_a_command_warns_of_a_full_disk_and_restore_never_brings_the_old_level(run, phase88):
    need("prlimit")
    with Bus(node := Phase88(phase88, -10)) as bus:
        output(run(bus, "set", f"{MONITOR}=0", "--json"))
        command = ["prlimit", "--fsize=0", *firedesk("set", f"{MONITOR}=-40")]
        full = subprocess.run(command, env=bus.environ(), capture_output=True, text=True)
        assert (full.returncode, node[MONITOR], saved_mix(node)[MONITOR]) == (0, -40, 0)
        assert "warning: " in full.stderr
        assert "cannot be saved" in full.stderr

        restore = run(bus, "restore")
        assert (node[MONITOR], "a save has failed" in restore.stderr) == (-40, True)
        node = power_cycle(bus, node, Phase88(phase88, -10))
        run(bus, "restore")
        assert node[MONITOR] == -10


def test_the_next_command_saves_what_a_broken_state_folder_could_not_take(run, phase88):
    with Bus(node := Phase88(phase88, -10)) as bus:
        output(run(bus, "set", f"{MONITOR}=0", "--json"))
        shutil.move(mixes := state_folder() / "mixes", aside := state_folder() / "aside")
        mixes.touch()
        assert "cannot be saved" in run(bus, "set", f"{MONITOR}=-40").stderr
        mixes.unlink()
        shutil.move(aside, mixes)
        node = power_cycle(bus, node, Phase88(phase88, -10))
        output(run(bus, "restore", "--json"))
        assert (node[MONITOR], saved_mix(node)[MONITOR]) == (-40, -40)


def test_serve_tries_a_failed_save_again(run, phase88):
    with Bus(node := Phase88(phase88, 0)) as bus, serving(bus) as serve:
        wait_until(lambda: saved_mix(node).get(MONITOR) == 0)
        usual = resource.prlimit(serve.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(serve.pid, resource.RLIMIT_FSIZE, (0, usual[1]))
        assert "cannot be saved" in run(bus, "set", f"{MONITOR}=-40").stderr
        assert (node[MONITOR], saved_mix(node)[MONITOR]) == (-40, 0)
        resource.prlimit(serve.pid, resource.RLIMIT_FSIZE, usual)
        wait_until(lambda: saved_mix(node)[MONITOR] == -40)


def test_an_automatic_restore_is_a_step_that_can_be_undone(phase88):
    write_preferences(node := Phase88(phase88, -10), "restore = true")
    with Bus(node) as bus, remote_window(bus) as user:
        user.wait_for_device()
        user.enter("Mix level", "-50")
        user.settle()
        node = power_cycle(bus, node, Phase88(phase88, -10))
        wait_until(lambda: node[MONITOR] == -50)
        user.settle()
        assert [step.startswith("Restore") for step in user.steps()] == [False, True]
        user.keys("Ctrl+Z")
        user.wait_for_message("Undone: Restore")
        assert node[MONITOR] == -10
        user.keys("Ctrl+Shift+Z")
        user.wait_for_message("Redone: Restore")
        assert node[MONITOR] == -50
    assert saved_mix(node)[MONITOR] == -50
