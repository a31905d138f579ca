"""Resets and unplugging as the lab shows them: a node's files hear of them late, or never."""

import signal
import time

import pytest

from tests.rig.conftest import firedesk, output, serving, until_quiet
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.remote import remote_window
from tests.rig.test_patching import TO_DESK, TO_RACK
from tests.support.programs import running, wait_until
from tests.support.roms import M_AUDIO_AVC, rom
from tests.support.studio import bus_state
from tests.support.units import desk, interfere, posing, rack, stagebox

MIC = "audio0/feature/1/volume/1"


def test_a_change_of_rate_waits_for_news_that_is_seconds_late(run):
    with Bus(node := UnitNode(stagebox())) as bus, serving(bus):
        output(run(bus, "get", "clock/rate", "--json"))
        until_quiet(bus)
        bus.reset(late={node: 3.5})
        assert output(run(bus, "set", "clock/rate=44100", "--json")) == {"clock/rate": 44100}


@pytest.mark.parametrize("command", [TO_RACK, TO_DESK], ids=["by registers", "by INPUT SELECT"])
def test_a_cable_is_restored_whichever_end_hears_late_and_quitting_clears_it(command):
    units = desk(), rack()
    with Bus(*(nodes := list(map(UnitNode, units)))) as bus:
        before = bus_state(*units)
        with running(firedesk(*command), "Ctrl+C", env=bus.environ()) as process:
            connected = bus_state(*units)
            for node, seconds in zip(nodes * 2, (0.03, 0.03, 0.5, 0.5), strict=True):
                bus.reset(late={node: seconds})
                time.sleep(seconds)
                wait_until(lambda: bus_state(*units) == connected)
            bus.reset(late={nodes[0]: 0.5, nodes[1]: 0.2})
            process.send_signal(signal.SIGINT)
            assert process.wait(30) == 0
        bus.settle()
        assert bus_state(*units) == before


def test_a_unit_that_is_unplugged_for_a_moment_is_no_controller(run):
    with Bus(node := UnitNode(stagebox()), sysfs=True) as bus:
        bus.unplug(node, lingers=True)
        assert [each["guid"] for each in output(run(bus, "list", "--json"))] == [node.guid]


def test_an_unplugged_unit_is_not_said_to_be_busy(run):
    def unplug(frame):
        bus.later(0, lambda: bus.unplug(node, lingers=True))
        bus.later(2, lambda: bus.unplug(node))
        return []

    with Bus(node := UnitNode(interfere(stagebox(), "00 08 b8", unplug))) as bus:
        assert "no longer connected" in run(bus, "set", f"{MIC}=-20").stderr


def test_after_a_bootloader_the_driver_has_its_turn_and_the_old_row_goes():
    node = UnitNode(posing(stagebox(), rom(0x0007F5, 0x010058, "FW Bootloader", M_AUDIO_AVC)))
    with Bus(node, sysfs=True) as bus, remote_window(bus) as user:
        wait_until(lambda: user.listed() == [[node.guid, True]])
        time.sleep(1)  # its file grows older
        node.config_rom = stagebox().config_rom
        bus.reset()
        wait_until(lambda: user.listed() == [[node.guid, True]])
        user.wait_for_device()
    times = {each.kind: each.time for each in reversed(bus.log)}
    assert times["FCP_COMMAND"] - times["BUS_RESET"] >= 5
