import asyncio

from firedesk.studio.life_cycle import ABSENT, TRANSITIONS, Occurrence, State, after
from firedesk.studio.studio import Studio
from firedesk.virtual.bus import VirtualBus
from tests.support.studio import power_cycle
from tests.support.units import desk, interfere, silence


def test_every_state_has_a_row_and_every_unit_that_is_there_can_leave():
    assert TRANSITIONS.keys() == set(State)
    assert {after(state, Occurrence.LEAVE) for state in State} == ABSENT


async def test_the_states_of_a_unit_that_fails_opens_and_is_switched_off_and_on():
    answer = (unit := desk()).answer
    studio, states = Studio(VirtualBus([interfere(unit, "01", silence)])), []
    await studio.scan()
    (studio_unit,) = studio.units
    studio_unit.changed.connect(lambda: states.append(studio_unit.state.name))
    for _ in range(2):
        studio_unit.start()
        await asyncio.sleep(10)
        assert bool(studio_unit.failure) != bool(studio_unit.console)
        unit.answer = answer
    await power_cycle(studio)
    await studio.close()
    changes = [
        state for state, earlier in zip(states, [None, *states], strict=False) if state != earlier
    ]
    assert " ".join(changes) == (
        "OPENING FAILED OPENING READING READY AWAITED OPENING READING READY CLOSED"
    )
