"""Power cycles, through the real libhinawa."""

import pytest

from tests.rig.conftest import output, serving
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.rig.remote import remote_window
from tests.support.programs import wait_until
from tests.support.units import stagebox, value_in, with_guid

MIC, FADER = "audio0/feature/1/volume/1", "Mic 1/2 level left"


def box(guid=0xA):
    return UnitNode(with_guid(stagebox(), guid))


def power_cycle(bus, *nodes):
    """They come back in the opposite order, and so with each other's files and node ids."""
    for node in nodes:
        bus.unplug(node)
    back = [box(int(node.guid, 16)) for node in nodes]
    for node in reversed(back):
        bus.plug(node)
    return back


def levels(nodes):
    return [value_in(node.unit, MIC) for node in nodes]


def test_the_window_offers_the_mix():
    with Bus(node := box()) as bus, remote_window(bus) as user:
        user.wait_for_device()
        user.enter(FADER, "-20")
        user.state()
        back = power_cycle(bus, node)
        user.wait_for_offers(1)
        assert levels(back) == levels([box()]) != [-20]
        user.click("Restore")
        user.wait_for_offers(0)
        assert levels(back) == [-20]


@pytest.mark.parametrize("by", ["window", "serve", "restore"])
def test_two_of_one_model_that_swap_node_ids_each_get_their_own(run, by):
    with Bus(*(nodes := [box(0xA), box(0xB)])) as bus:
        for node, level in zip(nodes, (-20, -30), strict=True):
            output(run(bus, "--device", node.guid, "set", f"{MIC}={level}", "--json"))
        if by == "restore":
            back = power_cycle(bus, *nodes)
            assert len(output(run(bus, "restore", "--json"))["changes"]) == 2
        else:
            with (serving if by == "serve" else remote_window)(bus) as program:
                for node in nodes if by == "window" else ():
                    program.open(node.guid)
                    program.wait_for_device()
                    program.always_restore(node.guid)
                back = power_cycle(bus, *nodes)
                wait_until(lambda: levels(back) == [-20, -30])
        assert levels(back) == [-20, -30]


def test_the_window_and_serve_do_not_fight():
    with Bus(node := box()) as bus, serving(bus), remote_window(bus) as user:
        user.wait_for_device()
        user.always_restore(node.guid)
        for level in (-20, -35):
            user.enter(FADER, str(level))
            user.state()
            bus.unplug(node)
            user.wait_for_notice("disconnected")
            bus.log.clear()
            bus.plug(node := box())
            user.wait_for_value(MIC, level)
            user.wait_for_device()
            user.wait_for_offers(0)
            assert (levels([node]), sorted(bus.writes())) == ([level], sorted(set(bus.writes())))
