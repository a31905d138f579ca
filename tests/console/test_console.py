"""Pan, groups, solo and the monitor buttons, judged by the unit's own state."""

import math

import pytest

from firedesk.console.console import Console
from firedesk.console.search import Search
from firedesk.device.controls.values import BadValueError
from tests.support.units import (
    defined,
    definition_text,
    desk,
    interface,
    interfere,
    opened,
    rack,
    started,
    twin,
    unlisted,
    value_in,
    with_code,
)

KICK, KEYS, VOCAL, TALKBACK, MONITORS, PHONES, LINE_OUT = 0, 5, 6, 7, 9, 10, 11


async def console_of(unit):
    return Console((await opened(unit))[0])


async def state(console, unit, *ids):
    await console.device.settle()
    return [value_in(unit, f"audio0/{id}") for id in ids]


def mutes(unit):
    return [value_in(unit, f"audio0/feature/{number}/mute/0") for number in range(1, 10)]


@pytest.mark.parametrize(
    ("position", "gains"),
    [(-100, [0, -math.inf]), (0, [-3, -3]), (50, [-8.375, -0.625]), (100, [-math.inf, 0])],
)
async def test_pan_keeps_the_power(position, gains):
    console = await console_of(unit := desk())
    (pan,) = console.levels.pans(console.strips[KICK])
    pan.set(-30)
    pan.set(position)
    assert await state(console, unit, "processing/1/gain/0/1/1", "processing/1/gain/0/1/2") == gains
    assert pan.value == position


async def test_a_send_keeps_its_pan_through_silence():
    console = await console_of(unit := desk())
    kick, cue = console.strips[KICK], console.mixes[1]
    (pan,), (level,) = console.levels.pans(kick, cue), console.levels.faders(kick, cue)
    pan.set(pan.parse("L"))
    for value in (-math.inf, -6):
        level.set(value)
        await console.device.settle()
    assert await state(console, unit, "processing/2/gain/0/1/1", "processing/2/gain/0/1/2") == [
        -6,
        -math.inf,
    ]


async def test_a_balance_to_the_left_is_positive_on_the_wire():
    console = await console_of(unit := rack())
    (balance,) = console.levels.pans(console.strips[1])
    balance.set(balance.parse("l 6"))
    assert await state(console, unit, "feature/3/balance/0") == [6]
    assert balance.scale.spoken(balance.value) == "6 dB left"
    with pytest.raises(BadValueError, match="takes L through C to R, not '6'"):
        balance.parse("6")


async def test_a_group_moves_together_unless_groups_are_off():
    console = await console_of(unit := desk())
    for strip in (KICK, KEYS):
        console.preferences.set_strip(console.strips[strip].id, group="A")
    (kick,) = console.levels.faders(console.strips[KICK])
    ids = ("feature/1/volume/1", "feature/6/volume/1", "feature/6/volume/2", "feature/2/volume/1")
    kick.set(-13)
    assert await state(console, unit, *ids) == [-13, -24, -24, -5.5]
    console.preferences.enable_groups(False)
    kick.set(0)
    assert await state(console, unit, *ids) == [0, -24, -24, -5.5]


async def test_a_reset_does_not_raise_an_output_in_the_same_group():
    console = await console_of(unit := desk())
    for strip in (KICK, PHONES):
        console.preferences.set_strip(console.strips[strip].id, group="B")
    console.levels.faders(console.strips[KICK])[0].reset()
    assert await state(console, unit, "feature/22/volume/1") == [-24]


@pytest.mark.parametrize(("left", "levels"), [(-96, [-95, -16]), (-90, [-89, -15])])
async def test_a_step_on_the_quiet_side_of_a_pair_is_no_leap_for_the_other(left, levels):
    unit = desk()
    unit.turn("audio0/feature/21/volume/1", left)
    unit.turn("audio0/feature/21/volume/2", -16)
    console = await console_of(unit)
    fader, _ = console.levels.faders(console.strips[MONITORS])
    fader.set(fader.scale.stepped(fader.value, 1))
    assert await state(console, unit, "feature/21/volume/1", "feature/21/volume/2") == levels


async def test_without_routes_what_leads_to_a_source_plug_is_still_an_output(duet):
    unit = interfere(twin(duet), "01 ff 1a", with_code(0x08))
    unit.turn("audio0/feature/1/volume/1", -40)
    console = await console_of(unit)
    console.levels.faders(console.strips[0])[0].reset()
    assert console.strips[0].section.value == "Outputs"
    assert await state(console, unit, "feature/1/volume/1") == [-40]


async def test_solo_restores_the_earlier_mutes_exactly():
    console = await console_of(unit := desk())
    before = mutes(unit)
    for strip, on, heard in ((KICK, True, [0]), (TALKBACK, True, [0, 7]), (KICK, False, [7])):
        console.solo.set(console.strips[strip], on)
        await console.device.settle()
        assert [number for number, muted in enumerate(mutes(unit)) if not muted] == heard
    console.solo.set(console.strips[TALKBACK], False)
    await console.device.settle()
    assert mutes(unit) == before


async def test_solo_is_undone_on_quit():
    studio_unit, _ = await started(unit := desk(), delay=0.01)
    before = mutes(unit)
    studio_unit.console.solo.set(studio_unit.console.strips[VOCAL], True)
    await studio_unit.close()
    assert mutes(unit) == before


async def test_solo_never_uses_a_mute_that_would_cut_the_take():
    text = definition_text("interface").replace('Mic = "Mic Gain"', 'Mic = "Mic Level"')
    assert [s.name for s in (await console_of(defined(text))).solo.strips] == [
        "Instrument",
        "Playback",
    ]


async def test_dim_and_mute_all_leave_the_headphones_alone_and_come_back_exactly():
    console = await console_of(unit := desk())
    console.preferences.set_strip(console.strips[LINE_OUT].id, monitor=True)  # it has no mute
    ids = ("feature/21/volume/1", "feature/21/mute/0", "feature/23/volume/0", "feature/22/volume/1")
    for dimmed, muted, wanted in (
        (True, False, [-30, False, -22, -24]),
        (True, True, [-30, True, -96, -24]),
        (False, True, [-18, True, -96, -24]),
        (False, False, [-18, False, -10, -24]),
    ):
        console.monitors.set(dimmed, muted)
        assert await state(console, unit, *ids) == wanted


@pytest.mark.parametrize(("moved_to", "comes_back_to"), [(-40, -28), (-25, -20), (-5, -5)])
async def test_a_fader_moved_while_dimmed_never_comes_back_louder_than_it_has_been(
    moved_to, comes_back_to
):
    console = await console_of(unit := interface())
    console.monitors.set(True, False)
    await (fader := console.device.control("audio0/feature/6/volume/1")).set(moved_to)
    console.monitors.note_move(fader)  # as the studio does for a move of the user's
    console.monitors.set(False, False)
    assert await state(console, unit, "feature/6/volume/1") == [comes_back_to]


@pytest.mark.parametrize("number", [1, 2])
async def test_every_control_is_found_by_its_title(number):
    console = await console_of(rack(number))
    search = Search(console)
    for control in console.device.controls.values():
        assert control in [entry.control for entry in search.find(console.title(control))[:3]]


async def test_a_control_is_found_by_the_users_name_for_its_strip():
    console = await console_of(desk())
    console.preferences.set_strip(console.strips[VOCAL].id, name="Singer")
    assert [e.control.id for e in Search(console).find("SINGER thresh")] == [
        "audio0/processing/4/threshold/0"
    ]


async def test_phase88s_output_menus_say_where_the_signal_comes_from(phase88):
    console = await console_of(unlisted(twin(phase88)))
    menus = {s.name: list(s.sources[0].choices.values()) for s in console.strips if s.sources}
    assert menus["Line Out 3/4"] == ["Playback 3/4", "Mixer Output"]
    assert menus["S/PDIF Out"] == ["Playback SPDIF/AC3", "Mixer Output"]
