"""The monitor section, by the sound that the virtual unit renders."""

import asyncio
import itertools

import numpy as np
import pytest

from firedesk.console import room_actions
from firedesk.console.control_room.plans import Function
from firedesk.errors import FiredeskError
from tests.support.control_room import (
    MAIN,
    MIC,
    PHONES,
    PLAY_LEFT,
    SPEAKER_B,
    TALK,
    heard,
    room_unit,
)
from tests.support.studio import open_studio, power_cycle, settings_in
from tests.support.units import desk, lookalike, rack

BOTH_WIRINGS = pytest.mark.parametrize("has_selectors", [True, False])


def near(gains):
    return pytest.approx(gains, rel=0.01, abs=1e-7)


async def opened(cleanups, unit, **options):
    studio, _, _ = await open_studio(cleanups, unit, **options)
    return studio, studio.units[0].console


async def switch(console, on, *functions):
    for function in functions:
        console.room.switch(function, on)
        await asyncio.sleep(1)


async def test_the_roles_are_guessed_from_the_names(cleanups):
    _, console = await opened(cleanups, room_unit())
    names = [console.roles.one(role).name for role in ("main", "b", "phones", "talkback")]
    assert names == ["Monitors", "Speaker B", "Phones", "Talkback"]


@BOTH_WIRINGS
async def test_mono_puts_the_mean_of_both_sides_on_each(cleanups, has_selectors):
    _, console = await opened(cleanups, unit := room_unit(has_selectors))
    before = heard(unit)
    await switch(console, True, Function.MONO)
    for side in heard(unit)[:, MAIN].T:
        assert side == near(before[:, MAIN].mean(axis=1))
    assert heard(unit)[:, PHONES] == near(before[:, PHONES])


@BOTH_WIRINGS
async def test_cue_gives_the_monitors_the_phones_mix_at_their_own_level(cleanups, has_selectors):
    _, console = await opened(cleanups, unit := room_unit(has_selectors))
    phones = heard(unit)[:, PHONES]
    await switch(console, True, Function.CUE)
    assert heard(unit)[:, MAIN] == near(phones * 10 ** (-6 / 20))
    assert heard(unit)[:, PHONES] == near(phones)


@BOTH_WIRINGS
async def test_speaker_b_takes_over_with_its_trim(cleanups, has_selectors):
    _, console = await opened(cleanups, unit := room_unit(has_selectors))
    before = heard(unit)
    console.preferences.set_strip(console.roles.one("b").id, trim=-4)
    await switch(console, True, Function.SPEAKER_B)
    assert heard(unit)[:, SPEAKER_B] == near(before[:, MAIN] * 10 ** (-4 / 20))
    assert not heard(unit)[:, MAIN].any()


@BOTH_WIRINGS
async def test_talkback_reaches_only_the_phones_and_dims_the_monitors(cleanups, has_selectors):
    _, console = await opened(cleanups, unit := room_unit(has_selectors))
    before = heard(unit)
    await switch(console, True, Function.TALKBACK)
    assert heard(unit)[TALK, PHONES].all()
    assert not heard(unit)[TALK, :4].any()
    assert heard(unit)[MIC, MAIN] == near(before[MIC, MAIN] / 10)


async def test_cue_shuts_a_talkback_that_is_left_open_in_the_phones(cleanups):
    studio, console = await opened(cleanups, unit := room_unit())
    texts = {"strip/Talkback/mute": "off", "strip/Talkback/send/Cue Mix": "-6"}
    await studio.desk(studio.units[0]).assign(texts | {"strip/Talkback/send/Main Mix": "-inf"})
    assert heard(unit)[TALK, PHONES].all()
    await switch(console, True, Function.CUE)
    assert not heard(unit)[TALK, MAIN].any()


@BOTH_WIRINGS
async def test_everything_is_put_back_exactly_in_any_order(cleanups, has_selectors):
    _, console = await opened(cleanups, unit := room_unit(has_selectors))
    before = settings_in(unit)
    # Mono on a cue mix that the phones share is refused, since the player would hear it.
    barred = {Function.CUE, Function.MONO} if has_selectors else {None}
    orders = [order for order in itertools.permutations(Function, 3) if not barred <= set(order)]
    for order in orders[::2]:
        await switch(console, True, *order)
        assert console.room.functions == set(order)
        await switch(console, False, *order[1:], order[0])
        assert settings_in(unit) == before


async def test_a_short_press_latches_the_talkback_and_a_long_one_holds_it(cleanups):
    _, console = await opened(cleanups, unit := room_unit())
    for seconds, is_left_open in ((2, False), (0.1, True), (0.1, False)):
        console.room.press_talkback(True)
        await asyncio.sleep(seconds)
        console.room.press_talkback(False)
        await asyncio.sleep(1)
        assert heard(unit)[TALK].any() == is_left_open


async def test_talkback_ends_with_the_program_and_the_next_can_end_mono(cleanups):
    studio, console = await opened(cleanups, unit := room_unit(), is_real=True)
    before = settings_in(unit)
    await switch(console, True, Function.MONO, Function.TALKBACK)
    await studio.close()
    assert not heard(unit)[TALK].any()
    _, console = await opened(cleanups, unit, is_real=True)
    assert console.room.functions == {Function.MONO}
    await switch(console, False, Function.MONO)
    assert settings_in(unit) == before


async def test_a_talkback_that_a_command_has_opened_ends_by_itself(cleanups):
    studio, _ = await opened(cleanups, unit := room_unit())
    await studio.desk(studio.units[0]).assign({"monitor/talkback": "on"})
    await asyncio.sleep(25)
    assert heard(unit)[TALK].any()
    await asyncio.sleep(10)
    assert not heard(unit)[TALK].any()


async def test_what_a_unit_cannot_do_has_a_reason(cleanups):
    _, console = await opened(cleanups, rack())
    assert "speaker B" in console.room.why_not(Function.SPEAKER_B)
    _, console = await opened(cleanups, desk())
    assert "has a fixed place in Monitor Mix" in console.room.why_not(Function.MONO)


async def test_the_reference_level_comes_back(cleanups):
    studio, console = await opened(cleanups, unit := room_unit())
    before = heard(unit)
    await room_actions.store_reference(console)
    await studio.desk(studio.units[0]).assign({"monitor/level": "-40"})
    assert not np.allclose(heard(unit), before)
    await room_actions.go_to_reference(console)
    assert heard(unit) == near(before)


async def test_a_submix_is_copied_as_one_step(cleanups):
    studio, console = await opened(cleanups, unit := room_unit())
    before = settings_in(unit)
    await room_actions.copy_mix(console, *console.mixes)
    assert heard(unit)[:, PHONES] == near(heard(unit)[:, MAIN] * 10 ** (6 / 20))
    await studio.undoer.undo()
    assert settings_in(unit) == before


async def test_a_send_that_a_copy_or_the_talkback_silences_keeps_its_pan(cleanups):
    studio, console = await opened(cleanups, desk())
    strips, cue = {strip.name: strip for strip in console.strips}, console.mixes[1]
    pans = [console.levels.pans(strips[name], cue)[0] for name in ("Guitar", "Talkback")]
    for pan in pans:  # as their knobs do
        pan.watch(lambda pan=pan: pan.value)
    await play(studio, "strip/Guitar/send-pan/2=L30 strip/Guitar/mute=on")
    await room_actions.copy_mix(console, *console.mixes)
    await play(studio, "+talkback -talkback")
    assert [pan.value for pan in pans] == [-30, 0]


async def test_a_button_that_the_unit_cannot_serve_takes_no_other_one_with_it(cleanups):
    _, console = await opened(cleanups, desk())
    for function in (Function.CUE, Function.MONO, Function.TALKBACK):
        console.room.switch(function, True)
    await asyncio.sleep(1.5)
    assert console.room.functions == {Function.CUE, Function.TALKBACK}


async def play(studio, steps):
    """`+mono` and `-mono` switch the monitor section, and `ADDRESS=VALUE` moves a control."""
    for step in steps.split():
        address, value = step.split("=") if "=" in step else (f"monitor/{step[1:]}", step[0] == "+")
        await studio.desk(studio.units[0]).move(address, value)
        await asyncio.sleep(1.5)


@pytest.mark.parametrize(
    ("has_selectors", "by_hand", "later"),
    [
        (True, "+speaker-b strip/Speaker_B/fader=-50", "+talkback -talkback +mono -mono"),
        (True, "+speaker-b strip/Speaker_B/mute=on", "+talkback -talkback"),
        (True, "+speaker-b strip/Monitors/fader=0", "+talkback -talkback"),
        (True, "+speaker-b monitor/level=-inf monitor/level=-30", "+talkback -talkback"),
        (False, "+cue strip/Mic/send/Main_Mix=-40", "+speaker-b -speaker-b"),
        (False, "+talkback strip/Talkback/send/Cue_Mix=-30", "+mono -mono"),
        (True, "", "+talkback strip/Mic/solo=on -talkback strip/Mic/solo=off"),
        (True, "", "strip/Mic/solo=on +talkback strip/Mic/solo=off -talkback"),
    ],
)
async def test_what_was_left_by_hand_stays(cleanups, has_selectors, by_hand, later):
    studio, _ = await opened(cleanups, unit := room_unit(has_selectors))
    await play(studio, by_hand)
    before = heard(unit)
    await play(studio, later)
    assert heard(unit) == near(before)


@pytest.mark.parametrize("switch", ["mute", "dim"])
async def test_speaker_b_is_over_after_a_restart_under(cleanups, switch):
    studio, _ = await opened(cleanups, room_unit())
    studio.units[0].preferences.set_restore(False)
    await play(studio, f"monitor/level=-50 +speaker-b +{switch}")
    unit = await power_cycle(studio)
    await play(studio, f"-{switch}")
    assert not heard(unit)[:, SPEAKER_B].any()
    assert studio.units[0].console.room.functions == set()


async def test_the_talkback_cannot_be_raised_into_the_cue(cleanups):
    studio, _ = await opened(cleanups, unit := room_unit())
    await play(studio, "strip/Talkback/send/Main_Mix=-inf strip/Talkback/mute=off +cue")
    await play(studio, "strip/Talkback/send/Cue_Mix=-6")
    assert not heard(unit)[TALK, MAIN].any()


async def test_mono_and_a_borrowed_cue_follow_the_mix(cleanups):
    studio, _ = await opened(cleanups, unit := room_unit(False))
    await play(studio, "+cue strip/Play/send/Cue_Mix=-40")
    assert heard(unit)[:, MAIN] == near(heard(unit)[:, PHONES] * 10 ** (-6 / 20))
    await play(studio, "-cue +mono strip/Play/send/Main_Mix=-inf")
    assert not heard(unit)[PLAY_LEFT, MAIN].any()


async def test_a_held_talkback_outlasts_the_time_limit_of_an_earlier_one(cleanups):
    studio, console = await opened(cleanups, room_unit())
    await studio.desk(studio.units[0]).assign({"monitor/talkback": "on"})
    await switch(console, False, Function.TALKBACK)
    console.room.press_talkback(True)
    await asyncio.sleep(40)
    assert console.room.functions == {Function.TALKBACK}


async def test_a_copy_leaves_an_audiofires_output_faders_alone(cleanups):
    _, console = await opened(cleanups, lookalike("AudioFire4"))
    faders = [fader for strip in console.roles.candidates("main") for fader in strip.faders]
    for fader in faders:
        await fader.set(-40)
    await room_actions.copy_mix(console, *console.mixes[:2])
    assert {fader.value for fader in faders} == {-40}


async def test_the_reference_and_the_end_of_solo_have_addresses(cleanups):
    studio, console = await opened(cleanups, unit := room_unit())
    before, remote = heard(unit), studio.desk(studio.units[0])
    with pytest.raises(FiredeskError, match="No reference level"):
        await remote.assign({"monitor/reference": "on"})
    await room_actions.store_reference(console)
    await play(studio, "monitor/level=-40 strip/Mic/solo=on")
    await play(studio, "monitor/reference=toggle monitor/clear-solo=toggle")
    assert heard(unit) == near(before)
    await play(studio, "monitor/level=-40 strip/Mic/solo=on")
    await remote.assign({"monitor/reference": "on", "monitor/clear-solo": "on"})
    assert heard(unit) == near(before)


@pytest.mark.parametrize(
    ("function", "id", "value", "pair"),
    [
        (Function.SPEAKER_B, "audio0/feature/5/volume/1", -40, SPEAKER_B),
        (Function.SPEAKER_B, "audio0/feature/5/mute/0", True, SPEAKER_B),
        (Function.MONO, "audio0/processing/1/gain/2/1/1", -40, MAIN),
    ],
)
async def test_what_was_turned_down_on_the_unit_itself_stays(cleanups, function, id, value, pair):
    _, console = await opened(cleanups, unit := room_unit())
    await switch(console, True, function)
    assert console.device.controls[id] in console.room.held
    unit.turn(id, value)
    left = heard(unit)[:, pair]
    await switch(console, True, Function.TALKBACK)
    await switch(console, False, Function.TALKBACK)
    assert (heard(unit)[:, pair] <= left * 1.01).all()
    assert heard(unit)[:, pair].max() == near(left.max())


@pytest.mark.parametrize("is_on_the_unit", [False, True])
@pytest.mark.parametrize(("role", "mix"), [("phones", 0), ("main", 1)])
async def test_talkback_ends_when_phones_and_monitors_get_one_mix(
    cleanups, role, mix, is_on_the_unit
):
    _, console = await opened(cleanups, unit := room_unit())
    await switch(console, True, Function.TALKBACK)
    (source,) = console.roles.one(role).sources
    unit.turn(source.id, mix) if is_on_the_unit else await source.set(mix)
    await asyncio.sleep(2)
    assert (console.room.functions, heard(unit)[TALK].any()) == (set(), False)


async def test_a_talkback_that_is_raised_on_the_unit_leaves_the_monitors_again(cleanups):
    _, console = await opened(cleanups, unit := room_unit())
    await switch(console, True, Function.TALKBACK)
    unit.turn(console.roles.one("talkback").sends[console.mixes[0]].controls[0].id, 0)
    assert heard(unit)[TALK, MAIN].any()
    await asyncio.sleep(2)
    assert (heard(unit)[TALK, MAIN].any(), heard(unit)[TALK, PHONES].all()) == (False, True)


@pytest.mark.parametrize("is_a_later_start", [False, True])
async def test_a_talkback_that_is_raised_on_the_unit_leaves_the_cue(cleanups, is_a_later_start):
    studio, console = await opened(cleanups, unit := room_unit(), is_real=True)
    await play(studio, "strip/Talkback/send/Main_Mix=-inf strip/Talkback/mute=off +cue")
    if is_a_later_start:
        await studio.close()
        _, console = await opened(cleanups, unit, is_real=True)
    unit.turn(console.roles.one("talkback").sends[console.mixes[1]].controls[0].id, 0)
    await asyncio.sleep(2)
    assert (console.room.functions, heard(unit)[TALK, MAIN].any()) == ({Function.CUE}, False)


async def test_a_talkback_ends_when_the_unit_is_read_anew(cleanups):
    studio, console = await opened(cleanups, lookalike("Saffire LE"))
    roles = console.roles
    phones = [strip for strip in roles.candidates("phones") if strip not in roles.all("main")]
    roles.give({"talkback": roles.candidates("talkback")[:1], "phones": phones[:1]})
    before = {c.id: c.value for c in console.device.controls.values()}
    await switch(console, True, Function.TALKBACK)
    held = [control.id for control in console.room.held]
    assert held
    for rate in (96000, 48000):
        await studio.units[0].device.clock.rate.set(rate)
        await asyncio.sleep(3)
        assert studio.units[0].console.room.functions == set()
    controls = studio.units[0].device.controls
    assert [controls[id].value for id in held] == [before[id] for id in held]


@pytest.mark.parametrize("function", ["cue", "talkback"])
async def test_a_restart_that_polling_notices_first_ends_the_buttons_too(cleanups, function):
    studio, console = await opened(cleanups, unit := room_unit(False))
    controls = [c for c in console.device.controls.values() if c.id.startswith("audio0/")]
    at_power_on, before = {c.id: c.value for c in controls}, settings_in(unit)
    await play(studio, f"monitor/level=-50 +speaker-b +{function}")
    for id, value in at_power_on.items():
        unit.turn(id, value)
    await asyncio.sleep(3)
    assert (console.room.functions, settings_in(unit)) == (set(), before)
