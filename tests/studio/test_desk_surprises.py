"""Commands that meet a knob that was turned, an odd name, or each other."""

import asyncio

import pytest

from firedesk.device.settings import Key, Part
from firedesk.errors import FiredeskError

LEVELS = "audio0/feature/21/volume/1", "audio0/feature/21/volume/2"
KICK, SNARE, OVERHEADS = (f"audio0/feature/{number}/mute/0" for number in (1, 2, 3))


def turn_knob(bench, level):
    for id in LEVELS:
        bench.unit.turn(id, level)


async def saved_level(bench, id=LEVELS[0]):
    await asyncio.sleep(1)
    return bench.studio.units[0].autosave.saved.known()[Key(Part.CONTROL, id)]


@pytest.mark.parametrize(("also", "level"), [((), -14), (("monitor/level=down",), -15)])
async def test_switching_off_a_dim_that_reads_off_raises_nothing(bench, also, level):
    await (bench := await bench()).set("monitor/level=-5", "monitor/dim=on")
    turn_knob(bench, -14)
    await bench.set("monitor/dim=off", *also)
    assert (bench.values(*LEVELS), await saved_level(bench)) == ([level] * 2, level)
    assert not bench.studio.units[0].monitoring.dimmed


async def test_a_dim_that_has_reached_only_one_side_ends_with_both_alike(bench):
    await (bench := await bench()).set("monitor/level=-5", "monitor/dim=on")
    bench.unit.turn(LEVELS[0], -5)
    await bench.set("monitor/dim=off")
    assert bench.values(*LEVELS) == [-5, -5]


async def test_a_knob_turned_under_a_mute_all_of_faders_sets_the_level_that_comes_back(bench):
    bench, line_out = await bench(), "audio0/feature/23/volume/0"
    for number, strip in enumerate(bench.studio.units[0].console.strips, 1):
        bench.name(number, monitor=strip.name == "Line Out")
    await bench.set("monitor/level=-5", "monitor/mute=on")
    bench.unit.turn(line_out, -60)
    await bench.set("monitor/mute=on")
    assert bench.values(line_out) == [-96]
    await bench.set("monitor/mute=off")
    assert (bench.values(line_out), await saved_level(bench, line_out)) == ([-60], -60)


async def test_clearing_the_solos_spares_one_that_comes_with_it(bench):
    await (bench := await bench()).set("strip/1/solo=on")
    bench.tap.sent.clear()
    assert await bench.set("monitor/clear-solo=on", "strip/2/solo=on") == [False, True]
    assert (bench.values(KICK, SNARE, OVERHEADS), len(bench.tap.writes)) == ([True, False, True], 2)


async def test_a_soloed_strip_that_was_muted_stays_muted_at_the_next_solo(bench):
    bench = await bench()
    for assignment in ("strip/1/solo=on", "strip/1/mute=on", "strip/2/solo=on"):
        await bench.set(assignment)
    assert bench.values(KICK, SNARE) == [True, False]


@pytest.mark.parametrize(
    ("reference", "other", "words"),
    [
        (None, "strip/1/fader=0", "No reference level"),
        (-3, "monitor/level=-40", "both move the monitors"),
        (-3, f"{LEVELS[0]}=-40", "both move the monitors"),
    ],
)
async def test_the_reference_is_checked_before_anything_is_sent(bench, reference, other, words):
    console = (bench := await bench()).studio.units[0].console
    if reference is not None:
        console.preferences.set_strip(console.level_strips()[0].id, reference=reference)
    with pytest.raises(FiredeskError, match=words):
        await bench.set("monitor/reference=on", other)
    assert bench.tap.writes == []


async def test_a_button_that_fails_says_what_was_set_before_it(bench):
    with pytest.raises(FiredeskError, match=r"Mono is off.*[^.]\. Already set: audio0/feature/1/"):
        await (await bench()).set("monitor/mono=on", "strip/1/fader=0")


async def test_strips_that_are_named_with_each_others_numbers_are_listed_so_as_to_be_found(bench):
    bench = await bench()
    for number, name in enumerate(("2", "1", "_"), 1):
        bench.name(number, name=name)
    for listed in bench.desk.listing():
        assert bench.desk.find(listed.address).numbered_address == listed.numbered_address
    with pytest.raises(FiredeskError, match="The nearest: Vocal"):
        await bench.set("strip/Vokal/fader=0")


@pytest.mark.parametrize(
    ("address", "nearest"),
    [
        ("dim", "monitor/dim"),
        ("monitors/mute", "monitor/mute"),
        ("/strip/1/fader", "strip/1/fader"),
        ("strips/kick/fader", "strip/Kick/fader"),
        ("audio0/feature/1/volum/1", "audio0/feature/1/volume/1"),
    ],
)
async def test_a_slip_in_the_first_word_gets_the_nearest_address(bench, address, nearest):
    with pytest.raises(FiredeskError, match=f"The nearest is {nearest}\\.$"):
        await (await bench()).desk.read([address])
