"""Desk addresses, and the API by which commands and surfaces reach them."""

import asyncio

import pytest

from firedesk.errors import FiredeskError
from firedesk.wire.coding import SILENCE
from tests.support.studio import power_cycle, settings_in
from tests.support.units import interfere, rack, silence, value_in, with_code

KICK, SNARE = "audio0/feature/1/volume/1", "audio0/feature/2/volume/1"
OVERHEADS = "audio0/feature/3/volume/1", "audio0/feature/3/volume/2"
MONITORS = "audio0/feature/21/volume/1", "audio0/feature/21/volume/2", "audio0/feature/21/mute/0"


@pytest.mark.parametrize(
    ("assignment", "frame"),
    [
        ("strip/Kick/fader=-12", "81 01 10 02 01 02 02 f4 00"),
        ("STRIP/kICK/Fader=-12 dB", "81 01 10 02 01 02 02 f4 00"),
        ("strip/2/fader=-inf", "81 02 10 02 01 02 02 80 00"),
        ("strip/Kick/fader=up", "81 01 10 02 01 02 02 fe 00"),
        ("strip/Kick/fader=down", "81 01 10 02 01 02 02 fc 00"),
        ("strip/Snare/mute=toggle", "81 02 10 02 00 01 01 70"),
        ("strip/Snare/mute=1", "81 02 10 02 00 01 01 70"),
        ("monitor/level=-40", "81 15 10 02 ff 02 04 d8 00 d8 00"),
        ("monitor/dim=on", "81 15 10 02 ff 02 04 e2 00 e2 00"),
        ("monitor/mute=toggle", "81 15 10 02 00 01 01 70"),
    ],
)
async def test_an_address_sends_its_frame(bench, assignment, frame):
    await (bench := await bench()).set(assignment)
    assert [write.rstrip("0 ") for write in bench.tap.writes] == [f"00 08 b8 {frame}".rstrip("0 ")]


async def test_every_address_that_is_listed_can_be_found_and_takes_its_own_value(bench):
    bench = await bench()
    listed = []
    bench.desk.subscribe(None, listed.append)()
    before = settings_in(bench.unit)
    for found in (each for each in listed if each.control is None):
        for address in (found.address, found.numbered_address):
            assert await bench.set(f"{address}={found.text}") == [found.value]
    assert (len(listed) > 100, bench.studio.units[0].console.solo.soloed) == (True, set())
    assert settings_in(bench.unit)[0] == before[0]


async def test_names_may_hold_slashes_and_the_words_of_addresses(bench):
    bench = await bench()
    bench.name(1, name="A/send/B = C")
    bench.name(2, name="Line In 1/2")
    await bench.set("strip/a/send/b = c/fader=-20", "strip/line_in_1/2/fader=-21")
    assert bench.values(KICK, SNARE) == [-20, -21]
    assert await bench.set("strip/A/send/B = C/send/cue mix=-30") == [-30]
    assert bench.values("audio0/processing/2/gain/0/1/1") == [-33]


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("strip/Kik/fader=0", "no strip 'Kik'. The nearest: Kick"),
        ("strip/over/fader=0", "The nearest: Overheads"),
        ("strip/99/fader=0", "count from 1 to"),
        ("strip/0/fader=0", "count from 1 to"),
        ("strip/Kick/fade=0", "strip/Kick/ takes fader, mute, solo, pan, trim, send/Monitor Mix"),
        ("strip/Kick=0", "strip/Kick/ takes fader"),
        ("strip/Kick/source=0", "Kick has no source"),
        ("strip/Kick/send/Que=0", "no mix 'Que'. The nearest: Cue Mix"),
        ("monitor/volume=0", "takes level, dim, mute"),
        ("strip/Kick/fader=7", "strip/Kick/fader takes -inf to 6 dB, not 7 dB"),
        ("strip/Kick/fader=toggle", "takes a value, up or down"),
        ("monitor/mute=down", "takes on, off or toggle"),
        ("strip/Kick/pan=120", "takes L100 through C to R100"),
        ("strip/2/fader=-3", "both move audio0/feature/2/volume/1"),
        (f"{SNARE}=-3", "both move"),
    ],
)
async def test_a_mistake_is_named_and_nothing_is_sent(bench, assignment, words):
    bench = await bench()
    with pytest.raises(FiredeskError, match=words):
        await bench.set("monitor/dim=on", "strip/Snare/fader=-50", assignment)
    assert bench.tap.writes == []


@pytest.mark.parametrize("name", ["Snare", "2"])
async def test_a_word_that_fits_two_strips_moves_neither(bench, name):
    (bench := await bench()).name(1, name=name)
    with pytest.raises(FiredeskError, match=r"fits the strip numbers 1 .* and 2"):
        await bench.set(f"strip/{name}/fader=0")
    assert await bench.set("strip/1/fader=-9") == [-9]


async def test_a_pair_and_a_group_keep_the_offsets_that_the_unit_has_now(bench):
    bench = await bench()
    for number in (1, 3):
        bench.name(number, group="A")
    for id, level in zip((KICK, *OVERHEADS), (-30, -26, -20), strict=True):
        bench.unit.turn(id, level)
    assert await bench.set("strip/Overheads/fader=-25") == [-25]
    assert bench.values(KICK, *OVERHEADS) == [-35, -31, -25]
    await bench.set("strip/Overheads/fader=-inf")
    await bench.set("strip/Overheads/fader=-10")
    assert bench.values(KICK, *OVERHEADS) == [-20, -16, -10]
    await bench.studio.undoer.go_to(0)
    assert (bench.values(KICK, *OVERHEADS), len(bench.studio.history.steps)) == ([-30, -26, -20], 3)


@pytest.mark.parametrize(("word", "level"), [("monitor/level=up", -49), ("monitor/dim=on", -62)])
async def test_a_relative_change_starts_from_a_fresh_read(bench, word, level):
    bench = await bench()
    for id in MONITORS[:2]:
        bench.unit.turn(id, -50)
    await bench.set(word)
    assert bench.values(*MONITORS[:2]) == [level, level]


@pytest.mark.parametrize(
    "word", ["strip/Kick/fader=up", "strip/Kick/mute=toggle", "monitor/dim=on"]
)
async def test_what_cannot_be_read_is_not_moved_and_is_said_so(bench, word):
    interfere((bench := await bench()).unit, "01 08 b8", silence)
    with pytest.raises(FiredeskError, match="answer"):
        await bench.set(word)
    assert bench.tap.writes == []


async def test_a_mute_all_that_the_unit_refuses_is_an_error(bench):
    interfere((bench := await bench()).unit, "00 08 b8", with_code(0x0A))
    with pytest.raises(FiredeskError, match="REJECTED"):
        await bench.set("monitor/mute=on")


async def test_down_never_raises_a_level_that_lies_below_the_range(bench):
    (bench := await bench()).unit.turn(MONITORS[0], SILENCE)
    bench.unit.turn(MONITORS[1], SILENCE)
    await bench.set("monitor/level=down")
    assert bench.values(*MONITORS[:2]) == [SILENCE, SILENCE]


@pytest.mark.parametrize(
    ("first", "then", "highest", "last"),
    [
        ("monitor/dim=off", ("monitor/level=-6", "monitor/dim=on"), -18, -18),
        ("monitor/dim=on", ("monitor/dim=off", "monitor/level=-40"), -30, -40),
        ("monitor/dim=on", ("monitor/dim=off", "monitor/level=-30"), -30, -30),
    ],
)
async def test_a_level_that_comes_with_dim_is_the_one_beneath(bench, first, then, highest, last):
    await (bench := await bench()).set(first)
    levels = []
    bench.tap.responded.connect(lambda _: levels.extend(bench.values(MONITORS[0])))
    await bench.set(*then)
    assert (max(levels), levels[-1]) == (highest, last)


async def test_many_values_lower_then_raise_then_unmute(bench):
    await (bench := await bench()).set("strip/Snare/mute=on")
    bench.tap.sent.clear()
    await bench.set("strip/Snare/mute=off", "strip/Kick/fader=0", "strip/Snare/fader=-40")
    assert [(write[12:14], write[24:26]) for write in bench.tap.writes] == [
        ("02", "02"),
        ("01", "02"),
        ("02", "01"),
    ]


@pytest.mark.parametrize("level", [-20, 3])
async def test_a_level_and_its_pan_can_be_set_together(bench, level):
    bench = await bench()
    assert await bench.set(f"strip/Kick/send/1={level}", "strip/Kick/pan=-100") == [level, -100]
    assert bench.values(*(f"audio0/processing/1/gain/0/1/{n}" for n in (1, 2))) == [level, SILENCE]


async def test_ending_dim_with_a_level_leaves_the_rest_of_its_group_alone(bench):
    bench = await bench()
    for number, strip in enumerate(bench.studio.units[0].console.strips, 1):
        bench.name(number, group="A" * (strip.name in ("Monitors", "Phones")))
    await bench.set("monitor/dim=on")
    await bench.set("monitor/dim=off", "monitor/level=up")
    assert bench.values(MONITORS[0], "audio0/feature/22/volume/1") == [-17, -23]


@pytest.mark.parametrize("by", ["command", "surface"])
async def test_a_level_stays_beneath_a_mute_all_that_is_made_of_faders(bench, by):
    bench, line_out = await bench(), "audio0/feature/23/volume/0"
    for number, strip in enumerate(bench.studio.units[0].console.strips, 1):
        bench.name(number, monitor=strip.name == "Line Out")
    await bench.set("monitor/mute=on")
    await (
        bench.set("monitor/level=up") if by == "command" else bench.desk.move("monitor/level", "up")
    )
    await asyncio.sleep(1)
    assert bench.values(line_out) == [-96]
    await bench.set("monitor/mute=off")
    assert bench.values(line_out) == [-9]


async def test_a_solo_comes_between_lowering_and_raising(bench):
    bench = await bench()
    await bench.set("strip/Kick/fader=6", "strip/Snare/solo=on", "strip/Snare/fader=-40")
    first, *mutes, last = ((write[12:14], write[24:26]) for write in bench.tap.writes)
    assert (first, ("01", "01") in mutes, last) == (("02", "02"), True, ("01", "02"))


async def test_mute_all_is_dark_while_the_monitors_can_be_heard_and_then_mutes_again(bench):
    await (bench := await bench()).set("monitor/mute=on")
    bench.unit.turn(MONITORS[2], False)
    assert (await bench.desk.read(["monitor/mute"]))[0].value is False
    assert (await bench.set("monitor/mute=toggle"), bench.values(MONITORS[2])) == ([True], [True])


async def test_a_mute_of_the_users_own_outlasts_mute_all_and_a_power_cycle(bench):
    await (bench := await bench()).set("strip/Monitors/mute=on")
    await bench.set("monitor/mute=on")
    unit = await power_cycle(bench.studio)
    await bench.set("monitor/mute=off")
    assert value_in(unit, MONITORS[2]) is True


async def test_dim_and_mute_all_go_with_a_change_of_configuration(bench):
    await (bench := await bench(rack())).set("monitor/mute=on", "monitor/dim=on")
    first = settings_in(bench.unit)[1]
    await bench.set("audio0/configuration=2")
    (before,) = await bench.desk.read(["monitor/level"])
    quiet = before.value
    await bench.set("monitor/mute=off", "monitor/dim=off")
    assert (await bench.desk.read(["monitor/level"]))[0].value >= quiet + 12
    await bench.set("audio0/configuration=1")
    await bench.desk.read(["monitor/level"])
    await asyncio.sleep(1)
    assert settings_in(bench.unit)[1] == settings_in(rack())[1] != first


@pytest.mark.parametrize(("position", "level"), [(0, SILENCE), (0.51, -10), (0.78, 0), (1, 6)])
async def test_a_position_follows_the_faders_taper(bench, position, level):
    """The figures are those of Ardour's law, for a fader that ends at +6 dB."""
    await (bench := await bench()).desk.move("strip/Kick/fader", position, is_position=True)
    await asyncio.sleep(1)
    found = await bench.desk.last_known("strip/Kick/fader")
    assert (bench.values(KICK)[0], found.position) == (level, pytest.approx(position, abs=0.005))


async def test_one_touch_is_one_step_and_is_echoed_only_on_release(bench):
    bench, told = await bench(), []
    bench.desk.subscribe("strip/Kick/fader", lambda found: told.append(found.value))
    bench.desk.touch("strip/1/fader")
    for level in (-10, -20, -30):
        await bench.desk.move("strip/kick/fader", level)
        await asyncio.sleep(2)
    assert told == [-3]
    interfere(bench.unit, "00 08 b8", with_code(0x0A))
    await bench.desk.move("strip/kick/fader", 0)
    await asyncio.sleep(1)
    bench.desk.release("strip/Kick/fader")
    assert (told, len(bench.studio.history.steps)) == ([-3, -30], 1)


async def test_a_control_is_polled_until_its_last_subscription_ends(bench):
    bench, told = await bench(), []
    ends = [bench.desk.subscribe("strip/Kick/fader", lambda f: told.append(f.value)) for _ in "ab"]
    for level, end in zip((-20, -30), ends, strict=True):
        bench.unit.turn(KICK, level)
        await asyncio.sleep(2)
        assert told[-1] == level
        end()
    bench.tap.sent.clear()
    await asyncio.sleep(60)
    assert (told, bench.tap.sent) == ([-3, -3, -20, -20, -30], [])


async def test_a_subscription_outlasts_a_power_cycle(bench):
    bench, told = await bench(), []
    await bench.set("strip/Kick/fader=-40")
    bench.desk.subscribe("strip/Kick/fader", lambda found: told.append(found.value))
    await power_cycle(bench.studio)
    assert (told[0], told[-1]) == (-40, -3)
