"""Devices that come and go."""

import asyncio
import itertools

import pytest

from firedesk.studio.studio import Studio
from firedesk.virtual.bus import VirtualBus
from firedesk.virtual.faults import Faults
from tests.support.units import Tap, desk, interfere, opened, stagebox, value_in, with_code

KICK_MUTE, MONITORS = "audio0/feature/1/mute/0", "audio0/feature/21/volume/1"


async def running(cleanups, *units):
    studio = Studio(VirtualBus(units, 0.001))
    await studio.scan()
    cleanups.push_async_callback(studio.close)
    cleanups.callback(asyncio.create_task(studio.watch()).cancel)
    for studio_unit in studio.units:
        studio_unit.start()
    await asyncio.sleep(5)
    return studio


async def replug(studio, unit):
    studio.bus.nodes.pop(0).unplug()
    await asyncio.sleep(1)
    studio.bus.nodes.append(tap := Tap(unit))
    await asyncio.sleep(5)
    return tap


async def soloed_and_dimmed(cleanups, unit):
    studio = await running(cleanups, unit)
    console = studio.units[0].console
    console.solo.set(console.strips[1], True)
    console.monitors.set(dimmed=True, muted=False)
    await console.device.settle()
    return studio


async def test_solo_and_dim_can_be_released_after_a_replug(cleanups):
    studio = await soloed_and_dimmed(cleanups, unit := desk())
    assert (await replug(studio, unit)).writes == []
    console = studio.units[0].console
    assert ([strip.name for strip in console.solo.soloed], console.monitors.dimmed) == (
        ["Snare"],
        True,
    )
    console.solo.clear()
    console.monitors.set(dimmed=False, muted=False)
    await console.device.settle()
    assert (value_in(unit, KICK_MUTE), value_in(unit, MONITORS)) == (False, -18)


async def test_a_restart_ends_solo_and_is_dimmed_again(cleanups):
    studio = await soloed_and_dimmed(cleanups, desk())
    tap = await replug(studio, desk())
    console = studio.units[0].console
    assert (console.solo.soloed, console.monitors.dimmed) == (set(), True)
    assert tap.writes == ["00 08 b8 81 15 10 02 ff 02 04 e2 00 e2 00 00 00"]  # both at -30 dB


async def test_a_restart_that_shows_only_as_a_bus_reset_brings_fresh_values(cleanups):
    studio = await running(cleanups, unit := desk())
    unit.turn(MONITORS, -60)
    studio.bus.nodes[0].reset()
    await asyncio.sleep(2)
    assert studio.units[0].device.control(MONITORS).value == -60


async def test_two_units_with_one_guid_each_have_a_place(cleanups):
    studio = await running(cleanups, desk(), desk())
    await replug(studio, desk())
    assert [bool(studio_unit.console) for studio_unit in studio.units] == [True, True]


async def test_solo_survives_the_arrival_of_late_controls(cleanups):
    studio = Studio(VirtualBus([stagebox()], 0.01))
    cleanups.push_async_callback(studio.close)
    await studio.scan()
    (studio_unit,) = studio.units
    studio_unit.start()
    await asyncio.sleep(2)
    first = studio_unit.console
    first.solo.set(first.strips[0], True)
    await asyncio.sleep(20)
    assert studio_unit.console is not first
    assert [strip.name for strip in studio_unit.console.solo.soloed] == ["Mic 1/2"]


async def test_responses_that_always_run_two_commands_behind():
    unit = stagebox()
    unit.faults = Faults(late_by=2)
    (clean, _), (late, _) = await opened(stagebox()), await opened(unit)
    assert list(late.graph) == list(clean.graph)
    assert str(late.controls) == str(clean.controls)


async def test_solo_and_mute_all_work_from_the_moment_that_the_console_shows(cleanups):
    studio = Studio(VirtualBus([unit := desk()], 0.01))
    cleanups.push_async_callback(studio.close)
    await studio.scan()
    (studio_unit,) = studio.units
    studio_unit.start()
    while studio_unit.console is None:  # noqa: ASYNC110
        await asyncio.sleep(0.001)
    studio_unit.console.monitors.set(dimmed=True, muted=True)
    studio_unit.console.solo.set(studio_unit.console.strips[1], True)
    await asyncio.sleep(20)
    assert [value_in(unit, id) for id in (MONITORS, "audio0/feature/21/mute/0", KICK_MUTE)] == [
        -30,
        True,
        True,
    ]
    assert studio_unit.console.monitors.muted


@pytest.mark.parametrize(("power_on", "dimmed", "after"), [(0, -30, -18), (-50, -50, -38)])
async def test_dim_stays_when_a_restart_shows_only_as_a_bus_reset(
    cleanups, power_on, dimmed, after
):
    studio = await soloed_and_dimmed(cleanups, unit := desk())
    unit.turn(MONITORS, power_on)
    studio.bus.nodes[0].reset()
    await asyncio.sleep(3)
    assert value_in(unit, MONITORS) == dimmed
    studio.units[0].console.monitors.dim(False)
    await asyncio.sleep(1)
    assert value_in(unit, MONITORS) == after


async def test_a_solo_outlives_a_replug_although_one_mute_was_changed(cleanups):
    studio = await soloed_and_dimmed(cleanups, unit := desk())
    unit.turn(KICK_MUTE, False)
    await replug(studio, unit)
    await studio.close()
    assert value_in(unit, "audio0/feature/3/mute/0") is False


async def test_what_is_muted_by_hand_during_a_solo_stays_muted(cleanups):
    studio = await soloed_and_dimmed(cleanups, unit := desk())
    await studio.units[0].device.control("audio0/feature/2/mute/0").set(True)
    await studio.close()
    assert (value_in(unit, "audio0/feature/2/mute/0"), value_in(unit, KICK_MUTE)) == (True, False)


@pytest.mark.parametrize("first", [4, 100])
async def test_a_silence_during_discovery_heals_without_a_reset(cleanups, first):
    unit, numbers = stagebox(), itertools.count()
    answer = unit.answer
    interfere(unit, "", lambda frame: [] if first <= next(numbers) < first + 15 else answer(frame))
    studio = await running(cleanups, unit)
    await asyncio.sleep(20)
    device = studio.units[0].device
    assert (list(device.controls), device.warnings) == (
        list((await opened(stagebox()))[0].controls),
        (),
    )


async def test_asking_again_heals_passing_refusals_and_finds_new_routes(cleanups):
    unit = stagebox()
    answer = unit.answer
    studio = await running(cleanups, interfere(unit, "01 08 31", with_code(0x0A)))
    unit.answer = answer
    unit.answer(bytes.fromhex("00 ff 1a 0f ff 82 60 04"))
    studio.units[0].ask_again()
    await asyncio.sleep(10)
    assert (
        len(studio.units[0].console.strips),
        studio.units[0].device.graph["music0/in/4"].sources,
    ) == (7, ("ext/in/2",))
