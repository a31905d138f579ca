"""Controls that take only DELTA or MOVE."""

import asyncio

import pytest

from firedesk.device.controls.control import MoveFailedError
from firedesk.device.controls.values import BadValueError
from tests.support.units import interfere, opened, rack, value_in, with_code

GAIN, MOTOR = "audio0/feature/1/volume/0", "audio0/feature/7/volume/0"
DELTA, MOVE = "00 08 b8 81 01 19 02 00 02 02 ", "00 08 b8 81 07 18 02 00 02 02 "


async def test_delta_reaches_the_value_and_current_is_tried_only_once():
    device, tap = await opened(unit := rack())
    await device.control(GAIN).set(20)
    await device.control(GAIN).set(30)
    assert tap.writes == ["00 08 b8 81 01 10 02 00 02 02 14 00", DELTA + "ff fc", DELTA + "00 0a"]
    assert value_in(unit, GAIN) == device.control(GAIN).value == 30


async def test_going_up_does_not_trust_the_reported_resolution():
    unit = interfere(
        rack(), "01 08 b8 81 01 01", lambda frame: [b"\x0c" + frame[1:10] + b"\x00\x01"]
    )
    device, tap = await opened(unit)
    await device.control(GAIN).set(30)
    assert tap.writes[1:] == [DELTA + "00 01", DELTA + "00 05"]


async def test_move_runs_for_half_a_second_at_most():
    device, tap = await opened(unit := rack())
    await device.control(MOTOR).set(0)
    assert tap.writes[2:] == [MOVE + "00 01", MOVE + "00 32", MOVE + "00 09"]
    assert value_in(unit, MOTOR) == 0


async def test_a_drag_ends_on_its_last_value():
    device, _ = await opened(unit := rack(), delay=0.01)
    for level in (-31, -50, -20, -44.5):
        device.control(MOTOR).set(level)
        await asyncio.sleep(0.045)
    await device.settle()
    assert value_in(unit, MOTOR) == -44.5


async def test_a_step_whose_answer_is_lost_is_not_sent_again():
    unit = rack()
    answer = unit.answer
    device, tap = await opened(interfere(unit, DELTA, lambda frame: answer(frame)[:0]))
    with pytest.raises(MoveFailedError, match="did not confirm"):
        await device.control(GAIN).set(14)
    assert tap.writes[1:] == [DELTA + "ff f6"]
    assert device.control(GAIN).value == 14


async def test_one_that_will_not_tell_its_value_can_still_be_nudged():
    device, tap = await opened(
        unit := interfere(rack(), "01 08 b8 81 01 10 02 00 02", with_code(0x08))
    )
    control = device.control(GAIN)
    assert (control.value, control.problem, control.steps_only) == (None, None, True)
    with pytest.raises(BadValueError, match="takes only up or down"):
        control.set(3)
    await control.nudge(-2)
    assert (tap.writes, value_in(unit, GAIN)) == ([DELTA + "ff fe"], 22)
