"""An owner is killed while the talkback is open, and a command comes after it."""

import pytest

from tests.rig.conftest import output, serving
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.units import desk, value_in

MONITORS = "audio0/feature/21/volume/1", "audio0/feature/21/volume/2"


@pytest.mark.parametrize(
    ("knob", "assignment", "level"),
    [(-25, "monitor/level=-50", -50), (-60, "strip/1/fader=down", -60)],
)
def test_the_monitors_end_where_they_were_last_put(run, knob, assignment, level):
    with Bus(UnitNode(unit := desk())) as bus:
        with serving(bus) as serve:
            output(run(bus, "set", "monitor/level=-5", "monitor/talkback=on", "--json"))
            serve.kill()
            serve.wait()
        assert value_in(unit, MONITORS[0]) == -25
        for id in MONITORS:
            unit.turn(id, knob)
        said = [run(bus, "get", "monitor/talkback").stdout]
        output(run(bus, "set", assignment, "--json"))
        said.append(run(bus, "get", "monitor/talkback").stdout)
    assert said == ["monitor/talkback = on\n", "monitor/talkback = off\n"]
    assert [value_in(unit, id) for id in MONITORS] == [level, level]
