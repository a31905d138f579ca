"""libhinawa drops a frame of 512 bytes and a response of 4, and says nothing."""

from tests.rig.conftest import output
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.studio import place_in, wide


def test_100_patches_on_a_unit_with_200_inputs(run):
    wanted = {number: f"2:{number % 2}" for number in range(100)}
    with Bus(UnitNode(unit := wide(200))) as bus:
        patches = (f"music0/audio-in/{number}={place}" for number, place in wanted.items())
        output(run(bus, "patch", "connect", *patches, "--json"))
        assert output(run(bus, "show", "--json"))["warnings"] == []
    assert {number: place_in(unit, number) for number in wanted} == wanted
    sizes = [len(each.sent) for each in bus.log if each.kind.startswith("FCP")]
    assert (len(bus.writes()), min(sizes), max(sizes)) == (2, 8, 506)
