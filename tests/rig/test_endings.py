"""However a program ends, the monitors stay down and nothing goes on moving."""

import signal
import subprocess
from contextlib import ExitStack, contextmanager, nullcontext

import pytest

from firedesk.storage.options import OptionStore
from tests.rig.conftest import firedesk, output, serving, until_quiet
from tests.rig.desk import (
    DIM,
    LEFT,
    MONITOR,
    MONITOR_MUTE,
    MUTE,
    MUTE_ALL,
    NEXT_MUTE,
    Phase88,
    power_cycle,
    saved_mix,
    states_during,
    write_scene,
)
from tests.rig.kernel import Bus
from tests.rig.remote import remote_window
from tests.support.programs import need, running, wait_until

HOLD_DOWN = ("set", "monitor/dim=on", "monitor/mute=on", "strip/Line In 5/6/solo=on", "--json")


@contextmanager
def x_server():
    """Gives the process, and the environment for a window on it."""
    need("Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1366x768x24"]
    with running(command, stdout=subprocess.PIPE) as server:
        yield server, {"DISPLAY": f":{int(server.stdout.readline())}", "QT_QPA_PLATFORM": "xcb"}


def with_an_input_muted(phase88):
    """The end of a solo must leave that one muted, and unmute the others."""
    (node := Phase88(phase88, -3)).unit.turn(NEXT_MUTE, True)
    return node


def is_held_down(node):
    return (node[MONITOR], node[MONITOR_MUTE], node[MUTE]) == (-15, True, True)


def assert_held_down_by_the_next_owners(bus, node):
    seen = states_during(node.unit, MONITOR, MONITOR_MUTE, NEXT_MUTE)
    with serving(bus):
        wait_until(lambda: not node[MUTE] and node[LEFT] == 0)
        with remote_window(bus) as user:
            user.wait_for_device()
            assert [user.is_lit(name) for name in (DIM, MUTE_ALL, "Clear solo")] == [1, 1, 0]
            assert set(seen) == {(-15, True, True)}
            user.click(MUTE_ALL)
            user.click(DIM)
            user.settle()
            assert (node[MONITOR], node[MONITOR_MUTE]) == (-3, False)


@pytest.mark.parametrize("ending", ["the X server goes", "kill -9"])
def test_dim_and_mute_all_outlast_a_window_that_dies(run, phase88, ending):
    with Bus(node := with_an_input_muted(phase88)) as bus, ExitStack() as started:
        server, screen = (None, {}) if ending == "kill -9" else started.enter_context(x_server())
        window = started.enter_context(running(firedesk(), env=bus.environ() | screen))
        wait_until(lambda: saved_mix(node))
        output(run(bus, *HOLD_DOWN))
        assert is_held_down(node)
        server.terminate() if server else window.kill()
        assert (window.wait(30), node[MUTE]) == ((0, False) if server else (-9, True))
        assert_held_down_by_the_next_owners(bus, node)


def test_dim_and_mute_all_outlast_quitting_with_the_restore_banner_up(run, phase88):
    (back := with_an_input_muted(phase88)).unit.turn(LEFT, -1)
    with Bus(node := with_an_input_muted(phase88)) as bus:
        with remote_window(bus) as user:
            user.wait_for_device()
            output(run(bus, *HOLD_DOWN))
            node = power_cycle(bus, node, back)
            user.wait_for_offers(1)
            user.wait_for_device()
            user.click("Line In 5/6 solo")  # a restart ends the earlier solo
            wait_until(lambda: is_held_down(node))
            assert user.offers() == [1]
            assert user.quit_by_key()
        assert_held_down_by_the_next_owners(bus, node)


def test_a_fade_stops_where_the_window_quits(phase88):
    write_scene({MONITOR: 0})
    OptionStore().set(fade=20.0)
    with Bus(node := Phase88(phase88, -56)) as bus:
        with remote_window(bus) as user:
            user.wait_for_device()
            user.keys("F1")
            wait_until(lambda: node[MONITOR] >= -55)
            assert user.quit_by_key()
        assert saved_mix(node)[MONITOR] == node[MONITOR] < 0


@pytest.mark.parametrize(
    ("owner", "signals"),
    [
        (nullcontext, [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]),
        (serving, [signal.SIGINT, signal.SIGTERM, signal.SIGKILL]),
    ],
    ids=["alone", "beside an owner"],
)
def test_a_fade_stops_where_its_command_ends(phase88, owner, signals):
    fade = firedesk("scene", "recall", write_scene({MONITOR: 0}), "--fade", 20)
    with Bus(node := Phase88(phase88, -56)) as bus, owner(bus):
        for number in signals:
            node.unit.turn(MONITOR, -56)
            with running(fade, env=bus.environ()) as command:
                wait_until(lambda: node[MONITOR] >= -55)
                command.send_signal(number)
                command.wait(30)
            if owner is serving:
                until_quiet(bus)  # a fade that went on would keep the bus busy up to 0 dB
            assert node[MONITOR] < 0, number
            wait_until(lambda: saved_mix(node)[MONITOR] == node[MONITOR])
