"""A whole unit that sends each response again after 85 ms, on a simulated clock."""

import pytest

from firedesk.virtual.faults import Faults
from tests.support.units import stagebox, started


@pytest.mark.parametrize("delay", [0.011, 0.012, 0.086])
async def test_no_value_is_lost_to_the_repeated_refusal_of_a_notify(cleanups, delay):
    """At these paces, the repeat comes just while the same control is being read."""
    (unit := stagebox()).faults = Faults(repeat_after=0.085)
    studio_unit, _ = await started(unit, delay)
    cleanups.push_async_callback(studio_unit.close)
    assert [c for c in studio_unit.device.controls.values() if c.value is None] == []
