import asyncio

import pytest

from firedesk.device.settings import Key, Part
from firedesk.recall.recaller import RecallOptions
from firedesk.storage.scene import parse_scene
from firedesk.wire.controls import Attribute
from firedesk.wire.frame import AUDIO_0
from tests.support.studio import open_studio, place_in, power_cycle, settings_in
from tests.support.units import desk, value_in

MONITORS = "audio0/feature/21/volume/1"
KICK, SNARE = "audio0/feature/1/volume/1", "audio0/feature/2/volume/1"


async def mixed(cleanups):
    studio, (device,), (tap,) = await open_studio(cleanups, desk())
    await device.control(KICK).set(-30)
    await studio.wiring.apply(device, {"music0/audio-in/0": None})
    await asyncio.sleep(1)
    return studio, studio.units[0], tap


async def test_the_mix_is_offered_and_outlasts_any_number_of_power_cycles(cleanups):
    studio, studio_unit, tap = await mixed(cleanups)
    for _ in range(3):
        unit = await power_cycle(studio)
        await asyncio.sleep(20)
        assert (studio_unit.autosave.offer, studio.bus.nodes[0].writes) == (2, [])
    await studio.restorer.restore(studio_unit)
    assert (settings_in(unit), studio_unit.autosave.offer) == (settings_in(tap.unit), 0)


async def test_quitting_with_the_offer_open_keeps_the_mix(cleanups):
    studio, _, _ = await mixed(cleanups)
    await power_cycle(studio)
    await studio.units[0].device.control(SNARE).set(-40)
    await studio.close()
    later, _, _ = await open_studio(cleanups, unit := desk())
    await later.restorer.restore(later.units[0])
    assert (value_in(unit, KICK), value_in(unit, SNARE), place_in(unit, 0)) == (-30, -40, "None")


async def test_it_returns_by_itself_once_that_is_chosen(cleanups):
    studio, studio_unit, tap = await mixed(cleanups)
    studio_unit.preferences.set_restore(True)
    assert settings_in(await power_cycle(studio)) == settings_in(tap.unit)


async def test_keeping_the_present_mix_saves_it(cleanups):
    studio, studio_unit, _ = await mixed(cleanups)
    await power_cycle(studio)
    studio_unit.autosave.keep_present()
    await power_cycle(studio)
    assert studio_unit.autosave.offer == 0


@pytest.mark.parametrize("after_a_reset", [False, True])
async def test_a_change_on_the_unit_is_saved_unless_it_may_be_a_restart(cleanups, after_a_reset):
    _, studio_unit, tap = await mixed(cleanups)
    studio_unit.watch(studio_unit.device.controls.values)
    if after_a_reset:
        tap.reset()
    tap.unit.audio[AUDIO_0].register(KICK).attributes[Attribute.CURRENT] = -3
    await studio_unit.look_at_everything()
    await asyncio.sleep(5)
    saved = {key.id: value for key, value in studio_unit.autosave.saved.read().items()}
    assert (saved[KICK], studio_unit.autosave.offer) == ((-30, 1) if after_a_reset else (-3, 0))


async def test_solo_is_not_part_of_the_saved_mix(cleanups):
    _, studio_unit, _ = await mixed(cleanups)
    before = studio_unit.autosave.saved.read()
    studio_unit.console.solo.set(studio_unit.console.strips[0], True)
    await asyncio.sleep(2)
    assert studio_unit.autosave.saved.read() == before


async def test_a_damaged_mix_is_set_aside(cleanups):
    studio, studio_unit, _ = await mixed(cleanups)
    studio.failed.connect((said := []).append)
    (path := studio_unit.autosave.saved.path).write_text("[controls")
    await power_cycle(studio)
    assert (path.with_suffix(".damaged-1").read_text(), "is damaged" in said[0]) == (
        "[controls",
        True,
    )


async def test_dim_and_solo_after_power_on_do_not_save_the_defaults(cleanups):
    studio, studio_unit, tap = await mixed(cleanups)
    await studio_unit.device.control(MONITORS).set(-50)
    await studio_unit.device.control("audio0/feature/2/mute/0").set(True)
    unit = await power_cycle(studio)
    for is_on in (True, False):
        studio_unit.console.solo.set(studio_unit.console.strips[0], is_on)
        studio_unit.console.monitors.set(True, False)
        await asyncio.sleep(1)
    await studio.restorer.restore(studio_unit)
    assert value_in(unit, MONITORS) == -62
    studio_unit.console.monitors.set(False, False)
    await asyncio.sleep(1)
    assert settings_in(unit) == settings_in(tap.unit)


async def test_undo_never_saves_the_defaults(cleanups):
    studio, studio_unit, _ = await mixed(cleanups)
    await power_cycle(studio)
    await studio.restorer.restore(studio_unit)
    await studio.undoer.undo()
    await asyncio.sleep(1)
    assert studio_unit.autosave.offer == 2
    studio_unit.preferences.set_restore(True)
    unit = await power_cycle(studio)
    assert value_in(unit, KICK) == -30
    assert (await studio.undoer.undo()).label == "Restore Virtual Desk"
    await asyncio.sleep(5)
    assert (settings_in(unit), studio_unit.autosave.offer) == (settings_in(desk()), 2)


async def test_a_recall_over_the_defaults_is_saved_whole(cleanups):
    studio, studio_unit, _ = await mixed(cleanups)
    await power_cycle(studio)
    await studio.scenes.recall(
        parse_scene(f"[controls]\n{KICK} = -3"), studio_unit, RecallOptions()
    )
    await asyncio.sleep(1)
    assert (
        studio_unit.autosave.offer,
        studio_unit.autosave.saved.read()[Key(Part.CONTROL, KICK)],
    ) == (1, -3)


async def test_a_mix_of_over_a_megabyte_is_not_taken_for_damaged(cleanups):
    _, studio_unit, _ = await mixed(cleanups)
    saved = studio_unit.autosave.saved
    mix = saved.read()
    saved.path.write_text(saved.path.read_text() + "#" * 2**20)
    assert (saved.read(), saved.problem) == (mix, None)
