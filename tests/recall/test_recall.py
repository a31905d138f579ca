import asyncio
import math
import random
from dataclasses import replace
from itertools import product

import pytest

from firedesk.device.graph import Kind
from firedesk.device.snapshot import is_settable
from firedesk.errors import FiredeskError
from firedesk.recall.recaller import CutShortError, RecallOptions
from firedesk.storage.scene import format_scene, parse_scene
from firedesk.wire.music_commands import Place
from tests.support.studio import (
    cable,
    open_studio,
    place_in,
    random_value,
    settings_in,
    until_open,
)
from tests.support.units import (
    Tap,
    defined,
    definition_text,
    desk,
    interfere,
    rack,
    twin,
    value_in,
    with_code,
    with_guid,
)

KICK, SNARE = "audio0/feature/1/volume/1", "audio0/feature/2/volume/1"
MONITORS, MONITORS_MUTE = "audio0/feature/21/volume/1", "audio0/feature/21/mute/0"
MUTE, SOURCE = "audio0/feature/1/mute/0", "audio0/selector/1/input"


async def recall(studio, text, studio_unit=0, **manner):
    scene = parse_scene(text if "[" in text else f"[controls]\n{text}")
    return await studio.scenes.recall(
        replace(scene, origin="take.toml"), studio.units[studio_unit], RecallOptions(**manner)
    )


async def stored(studio, is_studio=False):
    studio_units = studio.units if is_studio else studio.units[:1]
    return parse_scene(format_scene(await studio.scenes.capture("Take", studio_units, is_studio)))


async def scramble(device, dice, share=0.5):
    for control in device.controls.values():
        is_plain = not (control.disturbs_the_clock or control in device.configuration_controls)
        if is_settable(control) and is_plain and dice.random() < share:
            await control.set(random_value(control, dice))


async def test_only_differences_are_sent_lowering_then_routing_then_raising(cleanups):
    studio, _, (tap,) = await open_studio(cleanups, desk())
    await recall(studio, f"{KICK} = 0\n{SOURCE} = 1\n{SNARE} = -20\n{MUTE} = false")
    assert tap.writes == [
        "00 08 b8 81 02 10 02 01 02 02 ec 00",
        "00 08 b8 80 01 10 02 01 01 00 00 00",
        "00 08 b8 81 01 10 02 01 02 02 00 00",
    ]


async def test_values_as_people_type_them(cleanups):
    levels = ["-6", '"-6 dB"', "-6DB", '"−6,0 db"', "“-6 dB”"]
    switches = ["true", '"on"', "ON", "True", "1"]
    studio, _, _ = await open_studio(cleanups, unit := desk())
    for level, switch in product(levels, switches):
        text = f"Version = 1\n[Controls]\n{KICK.upper()} = {level}\n{MUTE} = {switch}"
        await recall(studio, text)
        assert (value_in(unit, KICK), value_in(unit, MUTE)) == (-6, True), text
        await recall(studio, f"{KICK} = -3\n{MUTE} = false")
        assert (value_in(unit, KICK), value_in(unit, MUTE)) == (-3, False)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"{KICK} = 7", "6 dB"),
        (f"{KICK} = loud", "loud"),
        (f"{MUTE} = -3", "on or off"),
        (f"{SOURCE} = 5", "5"),
    ],
)
async def test_one_bad_value_and_nothing_is_sent(cleanups, line, words):
    studio, _, (tap,) = await open_studio(cleanups, desk())
    with pytest.raises(FiredeskError, match=f"take.toml: .*{line.split()[0]}.*{words}"):
        await recall(studio, f"{SNARE} = -30\n{line}")
    assert (tap.writes, studio.history.steps) == ([], [])


async def test_what_is_left_out_is_listed_with_the_reason(cleanups):
    studio, _, _ = await open_studio(cleanups, unit := desk())
    console = studio.units[0].console
    console.preferences.set_strip(console.strips[0].id, safe=True)
    text = f"{KICK} = -9\n{SNARE} = -9\naudio0/feature/99/mute/0 = on\nclock/rate = 96000"
    (plan,) = await recall(studio, text)
    assert {id: why for _, id, why in plan.skipped()} == {
        KICK: "Kick is safe from recall",
        "audio0/feature/99/mute/0": "this device lacks it",
        "clock/rate": "it sets the clock",
    }
    assert (value_in(unit, KICK), value_in(unit, SNARE)) == (-3, -9)
    await recall(studio, text, with_clock=True)
    assert studio.units[0].device.clock.rate.value == 96000


async def test_the_selectors_that_switch_a_real_units_clock_are_left_out(cleanups, phase88):
    studio, _, (tap,) = await open_studio(cleanups, twin(phase88))
    (plan,) = await recall(studio, "audio0/selector/9/input = 1\naudio0/selector/8/input = 1")
    assert ({why for *_, why in plan.skipped()}, tap.writes) == ({"it sets the clock"}, [])


async def test_a_scene_loads_on_another_unit_of_its_model_and_on_no_other(cleanups):
    made = desk(), with_guid(desk(), 9), rack()
    studio, (device, *_), _ = await open_studio(cleanups, *made)
    await scramble(device, random.Random(1))
    await studio.wiring.apply(device, {"music0/audio-in/0": Place(0, 1), "music0/audio-in/1": None})
    keys = studio.units[0].console.strips[5].id
    studio.units[0].preferences.set_strip(keys, name="Rhodes", linked=False)
    await studio.scenes.recall(scene := await stored(studio), studio.units[1], RecallOptions())
    chosen = studio.units[1].preferences.of_strip(keys)
    assert settings_in(made[1]) == settings_in(made[0]) != settings_in(desk())
    assert (chosen.name, chosen.linked) == ("Rhodes", False)
    with pytest.raises(FiredeskError, match="the device is Virtual Rack"):
        await studio.scenes.recall(scene, studio.units[2], RecallOptions())


async def test_a_studio_scene_brings_back_a_cable_between_devices(cleanups):
    studio, (a, b), taps = await open_studio(cleanups, rack(), listener := desk())
    await studio.wiring.connect([cable(a, 2, b, 0)])
    scene = await stored(studio, is_studio=True)
    await studio.wiring.restore_defaults(b)
    await studio.scenes.recall(scene, None, RecallOptions())
    assert (place_in(listener, 0), listener.plug_register(False, 1).count) == ("9:2", 1)
    taps[0].unplug()
    await asyncio.sleep(3)
    (plan,) = await studio.scenes.recall(scene, None, RecallOptions())
    assert [device for device, *_ in plan.skipped()] == ["Virtual Rack", "Virtual Desk"]


async def test_a_scene_of_another_configuration_sets_that_first(cleanups):
    def heard(settings):
        """The monitors of the other configuration stay muted until it comes back."""
        active, controls, _ = settings
        return active, {key: value for key, value in controls.items() if key[0] == active}

    studio, (device,), _ = await open_studio(cleanups, source := rack(2))
    await scramble(device, random.Random(2))
    other, _, _ = await open_studio(cleanups, target := with_guid(rack(), 9))
    before = settings_in(target)
    await other.scenes.recall(await stored(studio), other.units[0], RecallOptions())
    assert heard(settings_in(target)) == heard(settings_in(source))
    await other.undoer.undo()
    assert heard(settings_in(target)) == heard(before)


async def test_solo_and_dim_are_not_stored(cleanups):
    studio, _, _ = await open_studio(cleanups, desk())
    console, plain = studio.units[0].console, await stored(studio)
    console.solo.set(console.strips[0], True)
    console.monitors.set(True, False)
    assert await stored(studio) == plain


async def test_dim_and_mute_all_stay_over_a_scenes_levels_and_its_undoing(cleanups):
    studio, (device,), _ = await open_studio(cleanups, unit := desk())
    (monitors := studio.units[0].console.monitors).set(True, True)
    await recall(studio, f"{MONITORS} = -45\n{MONITORS_MUTE} = off")
    assert (value_in(unit, MONITORS), value_in(unit, MONITORS_MUTE)) == (-57, True)
    monitors.set(False, False)
    await device.settle()
    assert (value_in(unit, MONITORS), value_in(unit, MONITORS_MUTE)) == (-45, False)
    await studio.undoer.go_to(1)
    assert (value_in(unit, MONITORS), monitors.dimmed, monitors.muted) == (-30, True, True)


async def test_a_recall_ends_solo_on_safe_strips_too(cleanups):
    studio, _, _ = await open_studio(cleanups, unit := desk())
    console, before = studio.units[0].console, settings_in(unit)
    console.preferences.set_strip(console.strips[1].id, safe=True)
    console.solo.set(console.strips[0], True)
    await recall(studio, "audio0/feature/2/mute/0 = on")
    assert (settings_in(unit), console.solo.soloed) == (before, set())


@pytest.mark.parametrize(
    ("what", "ends"),
    [("hand", (-70, False)), ("dim", (-18, False)), ("mute", (-6, True)), ("undo", (-18, False))],
)
async def test_the_engineer_has_the_last_word_during_a_fade(cleanups, what, ends):
    studio, (device,), _ = await open_studio(cleanups, unit := desk())
    text = f"{MONITORS} = -6\n{KICK} = -30\n{SOURCE} = 1\naudio0/processing/3/enable = off"
    recalling = asyncio.create_task(recall(studio, text, fade=10))
    await asyncio.sleep(2 if what == "mute" else 7)
    if what == "hand":
        await device.control(MONITORS).set(-70)
    elif what == "undo":
        await asyncio.wait_for(studio.undoer.undo(), 0.5)
    else:
        studio.units[0].console.monitors.set(what == "dim", what == "mute")
    await asyncio.gather(recalling, return_exceptions=what == "undo")
    assert (value_in(unit, MONITORS), value_in(unit, MONITORS_MUTE)) == ends


async def test_taking_back_a_recall_unmutes_what_it_had_silenced(cleanups):
    studio, _, _ = await open_studio(
        cleanups, unit := interfere(desk(), "00 08 b8 80", with_code(0x0A))
    )
    with pytest.raises(CutShortError):
        await recall(studio, f"{SOURCE} = 1\naudio0/processing/3/enable = off")
    assert value_in(unit, MONITORS_MUTE) is True
    await studio.scenes.take_back()
    assert settings_in(unit) == settings_in(desk())


async def test_a_cable_of_the_wrong_type_is_found_before_anything_is_sent(cleanups):
    studio, (_, talker), taps = await open_studio(cleanups, desk(), rack())
    source = f"{talker.identity.guid}:music0/midi-out/0"
    with pytest.raises(
        FiredeskError, match=r"take\.toml: music0/audio-in/0 cannot take .* is MIDI"
    ):
        await recall(studio, f'[controls]\n{KICK} = -40\n[patches]\nmusic0/audio-in/0 = "{source}"')
    assert taps[0].writes == []


async def test_a_fade_takes_its_time_and_never_turns_back(cleanups):
    studio, _, _ = await open_studio(cleanups, unit := desk())
    recalling, levels = asyncio.create_task(recall(studio, f"{KICK} = -43", fade=2)), []
    while not recalling.done():
        await asyncio.sleep(0.1)
        levels.append(value_in(unit, KICK))
    assert (levels[9], levels[-1]) == (pytest.approx(-23, abs=1.5), -43)
    assert (levels, len(studio.history.steps)) == (sorted(levels, reverse=True), 1)


@pytest.mark.parametrize("way_on", ["finish", "take_back"])
async def test_a_recall_that_is_cut_short_can_be_finished_or_undone(cleanups, way_on):
    studio, (device,), (tap,) = await open_studio(cleanups, unit := desk())
    ends = {"finish": settings_in(unit)}
    scene = await stored(studio)
    await scramble(device, random.Random(3))
    ends["take_back"], send = settings_in(unit), tap.send
    tap.sent.clear()

    async def send_ten(frame):
        if frame[0] == 0 and len(tap.writes) == 10:
            tap.unplug()
        await send(frame)

    tap.send = send_ten
    with pytest.raises(CutShortError, match=r"no longer connected\. \d+ of \d+ changes") as raised:
        await studio.scenes.recall(scene, studio.units[0], RecallOptions())
    changed = [
        key for key, value in settings_in(unit)[1].items() if value != ends["take_back"][1][key]
    ]
    # The first of the ten has muted the monitors, which is no change of the scene's.
    assert (sum(map(len, raised.value.applied.values())), len(changed)) == (9, 10)
    studio.bus.nodes[0] = Tap(unit, 0.001)
    await until_open(studio)
    await getattr(studio.scenes, way_on)()
    assert (settings_in(unit), studio.scenes.unfinished) == (ends[way_on], None)


def droning_desk():
    """The demo's, with steady tones of unrelated pitch. Those of one pitch could cancel."""
    names = ["Kick", "Snare", "Overheads", "Bass", "Guitar", "Keys", "Vocal", "Talkback", "DAW 1/2"]
    tones = (f'"{name}" = {{ hz = [{round(211 * 1.37**n)}] }}' for n, name in enumerate(names))
    text = definition_text("desk").replace(
        "[signals]", "\n".join(["[signals]", *tones, "[unused]"])
    )
    return defined(text)


async def loudest(probe, jacks, work):
    """By jack and channel: the highest rendered peak while the work lasts, in dBFS."""
    task, peaks = asyncio.ensure_future(work), {}
    while not task.done():
        await asyncio.sleep(0.01)
        probe.take()
        for point, (peak, _) in probe.levels.items():
            if point[0] in jacks:
                peaks[point] = max(peaks.get(point, -120), 20 * math.log10(peak or 1e-6))
    await task
    return peaks


@pytest.mark.parametrize("seed", range(6))
async def test_a_recall_is_never_louder_than_the_louder_of_its_two_scenes(cleanups, seed):
    unit, dice = droning_desk(), random.Random(seed)
    studio, (device,), (tap,) = await open_studio(cleanups, unit)
    probe, jacks = tap.isochronous.probe(), {n.id for n in device.graph.of_kind(Kind.JACK_OUT)}
    scenes, levels = [], []
    for _ in range(2):
        await scramble(device, dice)
        for control in device.controls.values():  # clear of clipping, which would hide an excess
            if control.id.startswith("audio0/feature/1") and control.range.maximum == 48:
                await control.set(dice.randint(-12, -6))
        scenes.append(await stored(studio))
        await loudest(probe, jacks, asyncio.sleep(0.5))
        levels.append(await loudest(probe, jacks, asyncio.sleep(1)))
    tap.delay = 0.02  # so that every state on the way is rendered
    work = studio.scenes.recall(scenes[0], studio.units[0], RecallOptions(fade=seed % 2))
    during = await loudest(probe, jacks, work)
    excess = [during[point] - max(each[point] for each in levels) for point in during]
    assert (len(excess), max(excess) <= 1, -60 < max(during.values()) < -1) == (6, True, True)
