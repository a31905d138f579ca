"""The forms for all channels and all crosspoints."""

import asyncio
import random

import pytest

from tests.support.units import (
    block_controls,
    desk,
    interfere,
    opened,
    square_mixer,
    value_in,
    with_code,
)

LEFT, RIGHT = "audio0/feature/6/volume/1", "audio0/feature/6/volume/2"
ALL_KEYS = "08 b8 81 06 10 02 ff"


def values(device):
    return {id: (control.value, control.range) for id, control in device.controls.items()}


async def test_a_mixer_that_fits_a_frame_is_read_with_five_commands():
    device, tap = await opened(square_mixer(8))
    assert len([frame for frame in tap.sent if frame[2] == 0xB8 and frame[10] == 3]) == 5
    assert [device.control(f"audio0/processing/1/gain/0/3/{n}").value for n in (3, 4)] == [
        0,
        float("-inf"),
    ]


async def test_one_that_does_not_is_read_one_by_one_with_sampled_ranges():
    device, tap = await opened(square_mixer(12))
    assert len([frame for frame in tap.sent if frame[2] == 0xB8 and frame[10] == 3]) == 144 + 9
    assert {control.range.maximum for control in block_controls(device).values()} == {6}


@pytest.mark.parametrize("respond", [with_code(0x08), with_code(0x0C), lambda frame: []])
async def test_a_unit_that_refuses_echoes_or_ignores_the_form_reads_the_same(respond):
    device, _ = await opened(interfere(desk(), f"01 {ALL_KEYS}", respond))
    assert values(device) == values((await opened(desk()))[0])


async def test_both_channels_move_in_one_frame_but_one_moves_alone():
    device, tap = await opened(desk())
    await asyncio.gather(device.control(LEFT).set(-1), device.control(RIGHT).set(-2))
    await device.control(LEFT).set(-3)
    assert tap.writes == [
        f"00 {ALL_KEYS} 02 04 ff 00 fe 00 00 00",
        "00 08 b8 81 06 10 02 01 02 02 fd 00",
    ]


async def test_a_unit_that_only_reads_that_way_is_written_one_by_one():
    device, tap = await opened(unit := interfere(desk(), f"00 {ALL_KEYS}", with_code(0x08)))
    for level in (-1, -2):
        await asyncio.gather(device.control(LEFT).set(level), device.control(RIGHT).set(level))
    assert [write[21:23] for write in tap.writes] == ["ff", "01", "02", "01", "02"]
    assert (value_in(unit, LEFT), value_in(unit, RIGHT)) == (-2, -2)


@pytest.mark.parametrize("seed", range(20))
async def test_however_single_and_joint_moves_mix_the_last_values_win(seed):
    device, _ = await opened(unit := desk(), delay=0.01)
    chance, last = random.Random(seed), {}
    for _ in range(40):
        for id in chance.choice([[LEFT], [RIGHT], [LEFT, RIGHT]]):
            last[id] = chance.randrange(-40, 0)
            device.control(id).set(last[id])
        await asyncio.sleep(chance.choice([0, 0.001, 0.004, 0.01, 0.025]))
    await device.settle()
    assert {id: value_in(unit, id) for id in last} == last
    assert {id: device.control(id).shown for id in last} == last
