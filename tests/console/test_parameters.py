import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firedesk.console.console import Console
from firedesk.console.taper import AudioTaper
from tests.support.units import desk, opened, twin, value_in

KEYS = ("audio0/feature/6/volume/1", "audio0/feature/6/volume/2")


@pytest.mark.parametrize(
    ("level", "percent"),
    [(6, 100), (0, 78), (-10, 51), (-20, 32), (-40, 12), (-60, 4), (-math.inf, 0)],
)
def test_the_taper(level, percent):
    assert round(100 * AudioTaper(-math.inf, 6).position(level)) == percent


@given(st.floats(-100, 0))
def test_the_taper_is_rescaled_to_the_range_and_reversible(level):
    taper = AudioTaper(-100, 0)
    assert (taper.position(-100), taper.position(0)) == (0, 1)
    assert taper.value(taper.position(level)) == pytest.approx(level, abs=1e-6)


@pytest.mark.parametrize(
    ("moves", "levels"),
    [
        ([-20], [-20, -16]),
        ([6], [2, 6]),
        ([-math.inf], [-math.inf] * 2),
        ([-math.inf, -30], [-30, -26]),
    ],
)
async def test_a_linked_pair_keeps_its_offset(moves, levels):
    device, _ = await opened(unit := desk())
    await device.control(KEYS[1]).set(-10)
    console = Console(device)
    left, _ = console.levels.faders(console.strips[5])
    for level in moves:
        left.set(level)
        await device.settle()
    assert [value_in(unit, id) for id in KEYS] == levels


async def test_unmuting_clears_the_master_and_every_channel_if_all_were_muted(duet):
    device, tap = await opened(twin(duet))
    console = Console(device)
    console.mute(console.strips[0]).set(False)
    await device.settle()
    assert tap.writes == [f"00 08 b8 81 01 10 02 0{channel} 01 01 60 00" for channel in range(3)]
