import asyncio
import os
import random
from contextlib import suppress

import pytest

from firedesk.device.intent import NOT_UNDOABLE, Intent
from firedesk.device.snapshot import is_settable
from firedesk.errors import FiredeskError
from firedesk.recall.history_feed import set_rate_state
from firedesk.recall.recaller import RecallOptions
from firedesk.wire.frame import AUDIO_0
from firedesk.wire.music_commands import Place
from firedesk.wire.rate import RateSubfunction, Sync
from tests.support.studio import (
    bus_state,
    cable,
    open_studio,
    random_value,
    settings_in,
    until_open,
)
from tests.support.units import desk, interfere, rack, value_in, with_code

KICK = "audio0/feature/1/volume/1"


async def edit(studio, scene, dice):
    studio_unit, other = dice.sample(studio.units, 2)
    console, device, bay = studio_unit.console, studio_unit.device, studio.wiring
    settable = [c for c in device.controls.values() if is_settable(c)]
    control, strip, input = dice.choice(settable), dice.choice(console.strips), dice.randrange(2)
    match dice.choice(["set"] * 5 + ["whole", "solo", "dim", "patch", "cable", "clear", "recall"]):
        case "set":
            await control.set(random_value(control, dice))
        case "whole":
            control = dice.choice([*device.clock.controls, *device.configuration_controls])
            await control.set(random_value(control, dice))
        case "solo" if strip in console.solo.strips:
            console.solo.set(strip, strip not in console.solo.soloed)
        case "dim":
            console.monitors.set(dice.random() < 0.5, dice.random() < 0.5)
        case "patch":
            await bay.apply(device, {f"music0/audio-in/{input}": Place(0, dice.randrange(2))})
        case "cable":
            await bay.connect([cable(other.device, dice.randrange(2), device, input)])
        case "clear":
            await bay.disconnect_all(device)
        case "recall":
            await studio.scenes.recall(scene, None, RecallOptions())


@pytest.mark.parametrize("seed", range(int(os.environ.get("FIREDESK_EXAMPLES", "100")) // 10))
async def test_undoing_any_edits_gives_the_first_state_and_redoing_them_the_last(cleanups, seed):
    studio, _, _ = await open_studio(cleanups, *(made := [desk(), rack()]))
    dice = random.Random(seed)

    async def state():
        # Dim reaches the monitors of a configuration only once that is in use, so each is visited.
        now = made[1].audio[AUDIO_0].active
        for id in (3 - now, now):
            await studio.units[1].device.configuration_controls[0].set(id, NOT_UNDOABLE)
            await (await studio.units[1].open_console()).device.settle()
        return [(*settings_in(unit), unit.plugs.rate) for unit in made], bus_state(*made)

    first, scene = await state(), await studio.scenes.capture("Start", studio.units, True)
    for _ in range(15):
        with suppress(FiredeskError):
            await edit(studio, scene, dice)
        await asyncio.sleep(dice.choice([0.1, 1]))
        await until_open(studio)
    await studio.units[0].device.control(KICK).set(-55)  # the last edit may recall the start
    last = await state()
    for _ in studio.history.steps:
        await studio.undoer.undo()
    assert await state() == first != last
    await studio.undoer.go_to(len(studio.history.steps))
    assert await state() == last


async def test_a_drag_or_a_disconnect_all_is_one_step(cleanups):
    studio, (device,), _ = await open_studio(cleanups, unit := desk())
    drag = Intent()
    for level in range(-4, -10, -1):
        await device.control(KICK).set(level, drag)
        await asyncio.sleep(5)
    await studio.wiring.disconnect_all(device)
    assert [step.label for step in studio.history.steps] == [
        "Kick Fader Volume",
        "Disconnect all of Virtual Desk",
    ]
    await studio.undoer.go_to(0)
    assert settings_in(unit) == settings_in(desk())


async def test_a_new_change_ends_redo_and_a_refused_one_is_no_step(cleanups):
    studio, (device,), _ = await open_studio(cleanups, unit := desk())
    await device.control(KICK).set(-9)
    await studio.undoer.undo()
    await device.control(KICK).set(-12)
    await asyncio.sleep(1)
    interfere(unit, "00 08 b8 81 02", with_code(0x0A))
    with suppress(FiredeskError):
        await device.control("audio0/feature/2/volume/1").set(0)
    assert (await studio.undoer.redo(), len(studio.history.steps)) == (None, 1)
    await studio.undoer.undo()
    assert value_in(unit, KICK) == -3


async def test_a_rate_setting_is_undone(cleanups):
    studio, (device,), _ = await open_studio(cleanups, unit := desk())
    await device.explore_rate_plugs()
    change = (
        device.identity.guid,
        device.rate_plugs[0],
        RateSubfunction.SYNC_SELECT,
        Sync.FLOW_CONTROL,
    )
    await set_rate_state(studio.history, *change, "Sync")
    assert unit.rate_target.sync == Sync.FLOW_CONTROL
    await studio.undoer.undo()
    assert unit.rate_target.sync == Sync.INTERNAL


async def test_undoing_the_end_of_a_solo_brings_the_solo_back(cleanups):
    studio, _, _ = await open_studio(cleanups, desk())
    console = studio.units[0].console
    for is_on in (True, False):
        console.solo.set(console.strips[0], is_on)
        await asyncio.sleep(0.1)
    await studio.undoer.undo()
    assert [step.label for step in studio.history.steps] == ["Solo", "Solo off"]
    assert console.solo.soloed == {console.strips[0]}


async def test_a_stream_of_moves_on_two_controls_is_one_step(cleanups):
    studio, (device,), _ = await open_studio(cleanups, desk())
    for number in range(200):
        await device.control(f"audio0/feature/3/volume/{1 + number % 2}").set(-number / 8)
        await asyncio.sleep(0.01)
    assert len(studio.history.steps) == 1


@pytest.mark.parametrize(
    ("controls", "label"),
    [
        (["feature/3/volume/1", "feature/3/volume/2"], "Overheads Fader Volume"),
        (["processing/2/gain/0/1/1", "processing/2/gain/0/1/2"], "Cue Mix Kick"),
        (["feature/1/volume/1", "feature/2/volume/1"], "Kick Fader Volume and 1 more"),
    ],
)
async def test_a_step_is_named_for_all_that_it_moved(cleanups, controls, label):
    studio, (device,), _ = await open_studio(cleanups, desk())
    await asyncio.gather(*(device.control(f"audio0/{id}").set(-30) for id in controls))
    assert [step.label for step in studio.history.steps] == [label]


async def test_a_step_on_an_unplugged_device_waits(cleanups):
    studio, devices, taps = await open_studio(cleanups, unit := desk(), rack())
    for device, id in zip(devices, (KICK, "audio0/feature/2/volume/1"), strict=True):
        await device.control(id).set(-20)
        await asyncio.sleep(1)
    taps[1].unplug()
    await studio.undoer.undo()
    assert (value_in(unit, KICK), studio.history.position) == (-3, 1)
