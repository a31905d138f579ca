"""The program as installed, with no flag, through the system's libhinawa and emulated /dev/fw*."""

import subprocess
import sys

import pytest

from tests.rig.conftest import output
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.remote import remote_window
from tests.support.units import desk, interface, interfere, twin, value_in


def test_list_leaves_out_the_controller_and_sends_nothing(run):
    with Bus(UnitNode(desk()), UnitNode(interface())) as bus:
        listed = output(run(bus, "list", "--json"))
    assert [device["model"] for device in listed] == ["Virtual Desk", "Virtual Interface"]
    assert bus.log == []


@pytest.mark.parametrize("abi", [5, 6])
def test_show_equals_the_virtual_buses_and_changes_nothing(run, abi):
    with Bus(UnitNode(interface()), abi=abi) as bus:
        real = output(run(bus, "show", "--json"))
        assert real == output(run(bus, "--demo", "--device", "interface", "show", "--json"))
    assert bus.writes() == []
    assert {entry.kind for entry in bus.log} == {
        "FCP_COMMAND",
        "FCP_RESPONSE",
        "READ_BLOCK",
        "READ_QUADLET",
    }


def test_a_value_set_by_one_process_is_read_by_the_next(run):
    id = "audio0/processing/2/gain/3/1/2"
    with Bus(UnitNode(desk())) as bus:
        assert output(run(bus, "set", f"{id}=-4.5", "--json")) == {id: -4.5}
        assert output(run(bus, "get", id, "--json")) == {id: -4.5}
    assert bus.writes() == ["00 08 b8 82 02 10 04 03 01 02 03 02 fb 80 00 00"]


def test_the_window():
    with Bus(UnitNode(unit := desk())) as bus, remote_window(bus) as user:
        user.wait_for_device()
        user.pull("Kick level", 2000)
        user.click("Snare mute")
    assert bus.writes() == [
        "00 08 b8 81 01 10 02 01 02 02 80 00",
        "00 08 b8 81 02 10 02 00 01 01 70 00",
    ]
    assert value_in(unit, "audio0/feature/2/mute/0") is True


def test_phase88(run, phase88):
    with Bus(UnitNode(twin(phase88))) as bus:
        assert len(output(run(bus, "show", "--json"))["blocks"]) == 22


def test_unplugging_during_discovery(run):
    node = UnitNode(desk())
    with Bus(node) as bus:
        interfere(node.unit, "00 60 09", lambda _: bus.unplug(node) or [])
        finished = run(bus, "show")
    assert (finished.returncode, finished.stderr) == (
        1,
        "firedesk: the device is no longer connected\n",
    )


def test_no_controller(run):
    with Bus(controller=False) as bus:
        finished = run(bus, "list")
    assert finished.returncode == 1
    assert "No FireWire controller" in finished.stderr
    assert "modprobe firewire-ohci" in finished.stderr


def test_no_device(run):
    with Bus() as bus:
        assert output(run(bus, "list", "--json")) == []
        finished = run(bus, "show")
    assert (finished.returncode, "No FireWire device" in finished.stderr) == (1, True)


END_THE_SOURCE = """
import asyncio
from firedesk.bus.hinawa.bus import HinawaBus

async def main():
    (node,) = await (bus := HinawaBus()).scan()
    node.gone.connect((gone := asyncio.Event()).set)
    node._handle._library.call("g_source_destroy", node._handle._source)
    node._handle._library.call("g_main_context_wakeup", node._handle._context)
    await asyncio.wait_for(gone.wait(), 20)
    print((await bus.scan())[0] is not node)
    await bus.close()

asyncio.run(main())
"""


def test_a_node_whose_events_end_without_a_signal_is_opened_afresh():
    with Bus(UnitNode(desk())) as bus:
        command = [sys.executable, "-c", END_THE_SOURCE]
        assert subprocess.check_output(command, env=bus.environ(), text=True) == "True\n"
