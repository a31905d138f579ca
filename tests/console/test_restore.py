import asyncio

import pytest

from firedesk.console.scenes.recall import Manner
from firedesk.console.scenes.scene import parse_scene
from firedesk.console.settings import Key, Part
from firedesk.wire.controls import Attribute
from firedesk.wire.frame import AUDIO_0
from tests.support.studio import open_studio, place_in, power_cycle, settings_in
from tests.support.units import desk, value_in

MONITORS = "audio0/feature/21/volume/1"
KICK, SNARE = "audio0/feature/1/volume/1", "audio0/feature/2/volume/1"


async def mixed(cleanups):
    studio, (device,), (tap,) = await open_studio(cleanups, desk())
    await device.control(KICK).set(-30)
    await studio.patchbay.apply(device, {"music0/audio-in/0": None})
    await asyncio.sleep(1)
    return studio, studio.slots[0], tap


async def test_the_mix_is_offered_and_outlasts_any_number_of_power_cycles(cleanups):
    studio, slot, tap = await mixed(cleanups)
    for _ in range(3):
        unit = await power_cycle(studio)
        await asyncio.sleep(20)
        assert (slot.keeper.offer, studio.bus.nodes[0].writes) == (2, [])
    await studio.memory.restore(slot)
    assert (settings_in(unit), slot.keeper.offer) == (settings_in(tap.unit), 0)


async def test_quitting_with_the_offer_open_keeps_the_mix(cleanups):
    studio, _, _ = await mixed(cleanups)
    await power_cycle(studio)
    await studio.slots[0].device.control(SNARE).set(-40)
    await studio.close()
    later, _, _ = await open_studio(cleanups, unit := desk())
    await later.memory.restore(later.slots[0])
    assert (value_in(unit, KICK), value_in(unit, SNARE), place_in(unit, 0)) == (-30, -40, "None")


async def test_it_returns_by_itself_once_that_is_chosen(cleanups):
    studio, slot, tap = await mixed(cleanups)
    slot.preferences.set_restore(True)
    assert settings_in(await power_cycle(studio)) == settings_in(tap.unit)


async def test_keeping_the_present_mix_saves_it(cleanups):
    studio, slot, _ = await mixed(cleanups)
    await power_cycle(studio)
    slot.keeper.keep_present()
    await power_cycle(studio)
    assert slot.keeper.offer == 0


@pytest.mark.parametrize("after_a_reset", [False, True])
async def test_a_change_on_the_unit_is_saved_unless_it_may_be_a_restart(cleanups, after_a_reset):
    _, slot, tap = await mixed(cleanups)
    slot.visible = slot.device.controls.values
    if after_a_reset:
        tap.reset()
    tap.unit.audio[AUDIO_0].register(KICK).attributes[Attribute.CURRENT] = -3
    await slot.look_at_everything()
    await asyncio.sleep(5)
    saved = {key.id: value for key, value in slot.keeper.saved.read().items()}
    assert (saved[KICK], slot.keeper.offer) == ((-30, 1) if after_a_reset else (-3, 0))


async def test_solo_is_not_part_of_the_saved_mix(cleanups):
    _, slot, _ = await mixed(cleanups)
    before = slot.keeper.saved.read()
    slot.console.solo.set(slot.console.strips[0], True)
    await asyncio.sleep(2)
    assert slot.keeper.saved.read() == before


async def test_a_damaged_mix_is_set_aside(cleanups):
    studio, slot, _ = await mixed(cleanups)
    studio.failed.connect((said := []).append)
    (path := slot.keeper.saved.path).write_text("[controls")
    await power_cycle(studio)
    assert (path.with_suffix(".damaged-1").read_text(), "is damaged" in said[0]) == (
        "[controls",
        True,
    )


async def test_dim_and_solo_after_power_on_do_not_save_the_defaults(cleanups):
    studio, slot, tap = await mixed(cleanups)
    await slot.device.control(MONITORS).set(-50)
    await slot.device.control("audio0/feature/2/mute/0").set(True)
    unit = await power_cycle(studio)
    for is_on in (True, False):
        slot.console.solo.set(slot.console.strips[0], is_on)
        slot.console.monitors.set(True, False)
        await asyncio.sleep(1)
    await studio.memory.restore(slot)
    assert value_in(unit, MONITORS) == -62
    slot.console.monitors.set(False, False)
    await asyncio.sleep(1)
    assert settings_in(unit) == settings_in(tap.unit)


async def test_monitors_that_were_left_muted_stay_so_at_the_next_start(cleanups):
    studio, slot, tap = await mixed(cleanups)
    slot.console.monitors.set(True, True)
    await studio.close()
    later, _, _ = await open_studio(cleanups, tap.unit)
    assert (later.slots[0].keeper.offer, value_in(tap.unit, MONITORS)) == (0, -30)


async def test_undo_never_saves_the_defaults(cleanups):
    studio, slot, _ = await mixed(cleanups)
    await power_cycle(studio)
    await studio.memory.restore(slot)
    await studio.undoer.undo()
    await asyncio.sleep(1)
    assert slot.keeper.offer == 2
    slot.preferences.set_restore(True)
    unit = await power_cycle(studio)
    await studio.undoer.undo()
    assert (value_in(unit, KICK), place_in(unit, 0)) == (-30, "0:0")


async def test_a_recall_over_the_defaults_is_saved_whole(cleanups):
    studio, slot, _ = await mixed(cleanups)
    await power_cycle(studio)
    await studio.memory.recall(parse_scene(f"[controls]\n{KICK} = -3"), slot, Manner())
    await asyncio.sleep(1)
    assert (slot.keeper.offer, slot.keeper.saved.read()[Key(Part.CONTROL, KICK)]) == (1, -3)


async def test_one_firedesk_neither_saves_nor_undoes_the_solo_of_another(cleanups):
    _, slot, tap = await mixed(cleanups)
    slot.preferences.set_restore(True)
    slot.console.solo.set(slot.console.strips[0], True)
    await asyncio.sleep(1)
    before = slot.keeper.saved.read(), settings_in(tap.unit)[1]
    other, _, _ = await open_studio(cleanups, tap.unit)
    slot.console.solo.set(slot.console.strips[1], True)
    slot.console.solo.set(slot.console.strips[1], False)
    await asyncio.sleep(1)
    await other.slots[0].look_at_everything()
    await asyncio.sleep(2)
    assert (slot.keeper.saved.read(), settings_in(tap.unit)[1]) == before


async def test_a_mix_of_over_a_megabyte_is_not_taken_for_damaged(cleanups):
    _, slot, _ = await mixed(cleanups)
    saved = slot.keeper.saved
    mix = saved.read()
    saved.path.write_text(saved.path.read_text() + "#" * 2**20)
    assert (saved.read(), saved.problem) == (mix, None)
