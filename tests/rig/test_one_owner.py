"""The window, `serve` and commands side by side, through the real libhinawa."""

import os
import shutil
import signal
import subprocess
import tomllib
from contextlib import ExitStack

import pytest

from firedesk.device.discovery_cache import cache_file
from firedesk.storage.scene_library import SceneLibrary
from tests.remote.test_osc import message
from tests.rig.conftest import firedesk, output, serving, until_quiet
from tests.rig.desk import DIM, MUTE_ALL, osc_client, states_during
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.remote import remote_window
from tests.rig.test_patching import TO_DESK, TO_RACK
from tests.support.programs import free_port, running, wait_until
from tests.support.studio import bus_state
from tests.support.units import desk, interface, interfere, rack, stagebox, twin, value_in

MIC = "audio0/feature/1/volume/1"


@pytest.fixture(params=["PHASE 88", "desk"])
def monitored(request):
    """A way to make a unit, and its monitors' left fader, their mute and an input's mute."""
    if request.param == "desk":
        ids = "feature/21/volume/1", "feature/21/mute/0", "feature/2/mute/0"
        return desk, *(f"audio0/{id}" for id in ids)
    capture = request.getfixturevalue("phase88")
    ids = "feature/1/volume/0", "feature/1/mute/0", "feature/4/mute/0"
    return lambda: twin(capture), *(f"audio0/{id}" for id in ids)


def test_nothing_beside_the_window_undoes_its_dim_and_mute_all(run, monitored):
    make, level, mute, other_mute = monitored
    (folder := SceneLibrary().folder).mkdir(parents=True)
    scene, port, node = folder / "Take.toml", free_port(), UnitNode(unit := make())
    with Bus(node) as bus, serving(bus, "--osc", port), remote_window(bus) as user:
        user.wait_for_device()
        output(run(bus, "set", "monitor/level=-5", "strip/1/solo=on", "--json"))
        user.click(DIM)
        user.click(MUTE_ALL)
        user.state()
        assert value_in(unit, other_mute) is True
        seen = states_during(unit, level, mute)

        output(run(bus, "scene", "save", scene, "--json"))
        saved = tomllib.loads(scene.read_text())["controls"]
        assert [saved[id] for id in (level, mute, other_mute)] == [-5, False, False]

        bus.unplug(node)
        user.wait_for_notice("disconnected")
        bus.plug(node := UnitNode(unit))
        user.wait_for_device()
        with osc_client(port) as client:
            client.until(message("/scene/recalled", "Take"), "/scene/recall", "Take")
        output(run(bus, "scene", "recall", scene, "--json"))
        output(run(bus, "restore", "--json"))
        assert set(seen) == {(-17, True)}
        assert (user.is_lit(DIM), user.is_lit(MUTE_ALL)) == (True, True)

        bus.unplug(node)
        user.wait_for_notice("disconnected")
        bus.plug(UnitNode(unit := make()))
        user.wait_for_device()
        user.wait_for_offers(0)
        wait_until(lambda: (value_in(unit, level), value_in(unit, mute)) == (-17, True))
        output(run(bus, "set", "monitor/dim=off", "monitor/mute=toggle", "--json"))
        assert (value_in(unit, level), value_in(unit, mute)) == (-5, False)
        assert (user.is_lit(DIM), user.is_lit(MUTE_ALL)) == (False, False)


@pytest.mark.parametrize("ending", ["quit", "crash"])
def test_dim_and_mute_all_outlive_the_window(run, tmp_path, ending):
    level, mute = "audio0/feature/21/volume/1", "audio0/feature/21/mute/0"
    (scene := tmp_path / "s.toml").write_text(f'[controls]\n"{level}" = -5\n"{mute}" = false')
    with Bus(UnitNode(unit := desk())) as bus:
        with remote_window(bus) as user:
            user.wait_for_device()
            output(run(bus, "scene", "recall", scene, "--json"))
            output(run(bus, "set", "strip/kick/solo=on", "monitor/dim=on", "--json"))
            user.click(MUTE_ALL)
            user.state()
            seen = states_during(unit, level, mute)
            if ending == "crash":
                user.crash()
        assert value_in(unit, "audio0/feature/2/mute/0") is (ending == "crash")
        with serving(bus):
            wait_until(lambda: not value_in(unit, "audio0/feature/2/mute/0"))
        output(run(bus, "restore", "--json"))
        output(run(bus, "scene", "recall", scene, "--json"))
        with remote_window(bus) as user:
            user.wait_for_device()
            assert (user.is_lit(DIM), user.is_lit(MUTE_ALL), set(seen)) == (
                True,
                True,
                {(-17, True)},
            )
        output(run(bus, "set", "monitor/mute=off", "monitor/dim=off", "--json"))
        assert seen[-1] == (-5, False)


def test_a_command_shows_in_the_window_at_once_and_is_one_step(run):
    with Bus(node := UnitNode(unit := stagebox())) as bus, remote_window(bus) as user:
        user.wait_for_device()
        user.never_poll(node.guid)
        before = value_in(unit, MIC)
        output(run(bus, "set", "strip/mic 1/2/fader=-33", "monitor/dim=on", "--json"))
        assert (user.state()["controls"][MIC][0], user.is_lit(DIM)) == ("-33.0", True)
        assert len(user.steps()) == 1
        user.undo()
        assert (value_in(unit, MIC), user.is_lit(DIM)) == (before, False)


@pytest.mark.parametrize("make", [desk, interface, stagebox, "phase88"])
def test_a_set_sends_few_commands(run, request, make):
    unit = twin(request.getfixturevalue(make)) if isinstance(make, str) else make()

    def count(assignment):
        bus.log.clear()
        (value,) = output(run(bus, "set", assignment, "--json")).values()
        assert value == int(assignment.rpartition("=")[2])
        return len(bus.commands())

    with Bus(UnitNode(unit)) as bus:
        assert count(f"{MIC}=0") > 12
        assert count(f"{MIC}=0") <= 9
        assert count("audio0/feature/2/volume/1=0") <= 12  # its range has yet to be asked for
        output(run(bus, "show", "--json"))
        assert count("strip/2/fader=-20") <= 12
        with serving(bus):
            output(run(bus, "show", "--json"))
            until_quiet(bus)
            # Its own look at the unit, every ten seconds, may fall into one of these.
            assert min(count(f"{MIC}=0") for _ in range(3)) == 3


def test_a_second_window_raises_the_first(run):
    with Bus(UnitNode(stagebox())) as bus, remote_window(bus) as user:
        user.wait_for_device()
        user.minimise()
        second = run(bus)
        assert (second.returncode, "has been raised" in second.stderr) == (0, True)
        assert not user.is_minimised()


def test_of_two_windows_that_start_together_one_stays(run):
    with Bus(UnitNode(stagebox())) as bus, ExitStack() as started:
        windows = [started.enter_context(running(firedesk(), env=bus.environ())) for _ in range(2)]
        (ended,) = wait_until(lambda: [each for each in windows if each.poll() is not None])
        assert (ended.returncode, "has been raised" in ended.stderr.read()) == (0, True)
        output(run(bus, "get", MIC, "--json"))
        assert sum(each.poll() is None for each in windows) == 1


def test_the_osc_port_has_no_gap_while_the_window_comes_and_goes():
    answers, port = [], free_port()

    def move(client):
        """Each message is sent once only, so one that is lost fails the test."""
        level = -10.0 - len(answers) % 40
        client.line.send(message(f"/{MIC}", level))
        while (said := client.line.recv(9000)) != message(f"/{MIC}", level):
            assert not said.startswith(b"/error"), said
        answers.append(level)

    with Bus(UnitNode(unit := stagebox())) as bus, serving(bus, "--osc", port) as serve:
        with osc_client(port) as client:
            client.line.send(message("/subscribe"))
            # Without the cache, a busy computer takes longer to open the unit than a move may wait.
            wait_until(cache_file(f"{unit.definition.guid:016x}").exists)
            with running(firedesk(), env=bus.environ()) as window:
                while window.pid not in {each.pid for each in bus.log if each.sent[:1] == b"\0"}:
                    move(client)
                move(client)
                window.terminate()
                bus.log.clear()
                while serve.pid not in {each.pid for each in bus.log if each.sent[:1] == b"\0"}:
                    move(client)
        assert value_in(unit, MIC) == answers[-1]


def test_serve_carries_out_the_osc_message_that_it_has_read_before_it_leaves():
    def hold_up_the_read(frame):
        if is_armed:
            is_armed.clear()
            serve.terminate()
            bus.later(0.5, lambda: node.announce(answer(frame)[0]))
            return [b"\x0f" + frame[1:]]
        return answer(frame)

    port, is_armed, answer = free_port(), [], (unit := stagebox()).answer
    node = UnitNode(interfere(unit, "01 08 b8", hold_up_the_read))
    with Bus(node) as bus, serving(bus, "--osc", port) as serve, osc_client(port) as client:
        client.wait_for_control(f"/{MIC}")
        until_quiet(bus)
        is_armed.append(True)
        client.line.send(message(f"/{MIC}", -33.0))
        serve.wait(30)
    assert value_in(unit, MIC) == -33


@pytest.mark.parametrize("command", [TO_RACK, TO_DESK])
def test_a_stream_goes_from_owner_to_owner_untouched(run, command):
    def locks():
        return [each for each in bus.log if each.kind == "COMPARE_SWAP"]

    units = desk(), rack()
    with Bus(*map(UnitNode, units)) as bus:
        before = bus_state(*units)
        options = {"env": bus.environ(), "stdout": subprocess.DEVNULL}
        with running(firedesk(*command), "Ctrl+C", **options) as holder:
            connected, allocations = bus_state(*units), bus.ioctls.copy()
            bus.log.clear()
            with serving(bus) as serve:
                with remote_window(bus) as user:
                    user.wait_for_device()
                output(run(bus, "--device", "desk", "get", MIC, "--json"))
                assert bus.log[-1].pid in (0, serve.pid)
            output(run(bus, "--device", "desk", "get", MIC, "--json"))
            assert (bus_state(*units), locks(), bus.writes(), bus.writes("fw2")) == (
                connected,
                [],
                [],
                [],
            )
            assert {n: c for n, c in (bus.ioctls - allocations).items() if "iso" in n.lower()} == {}
            with serving(bus):
                bus.reset()
                wait_until(lambda: bus_state(*units) == connected)
                holder.send_signal(signal.SIGINT)
                assert (holder.wait(30), holder.stderr.read()) == (0, "")
                assert bus_state(*units) == before


def test_a_stream_ends_when_its_command_is_killed(run):
    units = desk(), rack()
    with Bus(*map(UnitNode, units)) as bus, serving(bus):
        before = bus_state(*units)
        options = {"env": bus.environ(), "stdout": subprocess.DEVNULL}
        with running(firedesk(*TO_RACK), "Ctrl+C", **options) as holder:
            assert bus_state(*units) != before
            holder.kill()
            wait_until(lambda: bus_state(*units) == before)


def test_taking_back_restores_nothing_that_was_turned_down_on_the_unit(run):
    with Bus(node := UnitNode(unit := stagebox())) as bus, serving(bus):
        with remote_window(bus) as user:
            user.wait_for_device()
            user.never_poll(node.guid)
            output(run(bus, "set", f"{MIC}=-6", "--json"))
            unit.turn(MIC, -50)
        output(run(bus, "show", "--json"))
        assert output(run(bus, "restore", "--json"))["changes"] == []
        assert value_in(unit, MIC) == -50


def test_a_command_finds_the_owner_without_a_runtime_folder_or_with_another_state_folder(run):
    with Bus(UnitNode(stagebox())) as bus, serving(bus) as serve:
        cron = {key: value for key, value in bus.environ().items() if key != "XDG_RUNTIME_DIR"}
        for environment in (cron, bus.environ() | {"XDG_STATE_HOME": os.devnull}):
            output(run(bus, "set", f"{MIC}=-9", "--json", env=environment))
        assert {each.pid for each in bus.log} - {0} == {serve.pid}


def test_a_unit_that_is_switched_on_as_the_window_quits_is_restored(run):
    with Bus(node := UnitNode(stagebox())) as bus, serving(bus):
        with remote_window(bus) as user:
            user.wait_for_device()
            output(run(bus, "set", f"{MIC}=-50", "--json"))
            bus.unplug(node)
            user.wait_for_notice("disconnected")
            bus.plug(UnitNode(unit := stagebox()))
        wait_until(lambda: value_in(unit, MIC) == -50)


def test_mute_all_outlasts_a_state_folder_that_is_deleted_or_cannot_be_written(run, tmp_path):
    mute = "audio0/feature/21/mute/0"
    (scene := tmp_path / "s.toml").write_text(f'[controls]\n"{mute}" = false')
    with Bus(UnitNode(unit := desk())) as bus:
        with serving(bus):
            output(run(bus, "set", "monitor/mute=on", "--json"))
            shutil.rmtree(state := tmp_path / "state")
            wait_until(lambda: list(state.rglob("monitoring/*.toml")))
        output(run(bus, "scene", "recall", scene, "--json"))
        assert value_in(unit, mute) is True
        unwritable = bus.environ() | {"XDG_STATE_HOME": os.devnull}
        for command in (("set", "monitor/dim=on"),) * 2:
            assert run(bus, *command, env=unwritable).returncode == 0
        assert value_in(unit, "audio0/feature/21/volume/1") == -30


def test_a_demo_is_private(run):
    with Bus(UnitNode(stagebox())) as bus, serving(bus):
        assert len(output(run(bus, "--demo", "list", "--json"))) == 4
