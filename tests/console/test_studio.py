"""Devices that come and go."""

import asyncio

from firedesk.console.studio import Studio
from firedesk.virtual.bus import VirtualBus
from firedesk.virtual.faults import Faults
from tests.support.units import Tap, desk, opened, stagebox, value_in

KICK_MUTE, MONITORS = "audio0/feature/1/mute/0", "audio0/feature/21/volume/1"


async def running(cleanups, *units):
    studio = Studio(VirtualBus(units, 0.001))
    await studio.scan()
    cleanups.push_async_callback(studio.close)
    cleanups.callback(asyncio.create_task(studio.watch()).cancel)
    for slot in studio.slots:
        slot.start()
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
    console = studio.slots[0].console
    console.solo.set(console.strips[1], True)
    console.monitors.set(dimmed=True, muted=False)
    await console.device.settle()
    return studio


async def test_solo_and_dim_can_be_released_after_a_replug(cleanups):
    studio = await soloed_and_dimmed(cleanups, unit := desk())
    assert (await replug(studio, unit)).writes == []
    console = studio.slots[0].console
    assert ([strip.name for strip in console.solo.soloed], console.monitors.dimmed) == (
        ["Snare"],
        True,
    )
    console.solo.clear()
    console.monitors.set(dimmed=False, muted=False)
    await console.device.settle()
    assert (value_in(unit, KICK_MUTE), value_in(unit, MONITORS)) == (False, -18)


async def test_solo_and_dim_are_over_after_a_restart(cleanups):
    studio = await soloed_and_dimmed(cleanups, desk())
    assert (await replug(studio, desk())).writes == []
    console = studio.slots[0].console
    assert (console.solo.soloed, console.monitors.dimmed) == (set(), False)


async def test_a_restart_that_shows_only_as_a_bus_reset_brings_fresh_values(cleanups):
    studio = await running(cleanups, unit := desk())
    unit.turn(MONITORS, -60)
    studio.bus.nodes[0].reset()
    await asyncio.sleep(2)
    assert studio.slots[0].device.control(MONITORS).value == -60


async def test_two_units_with_one_guid_each_have_a_place(cleanups):
    studio = await running(cleanups, desk(), desk())
    await replug(studio, desk())
    assert [bool(slot.console) for slot in studio.slots] == [True, True]


async def test_solo_survives_the_arrival_of_late_controls(cleanups):
    studio = Studio(VirtualBus([stagebox()], 0.01))
    cleanups.push_async_callback(studio.close)
    await studio.scan()
    (slot,) = studio.slots
    slot.start()
    await asyncio.sleep(2)
    first = slot.console
    first.solo.set(first.strips[0], True)
    await asyncio.sleep(20)
    assert slot.console is not first
    assert [strip.name for strip in slot.console.solo.soloed] == ["Mic 1/2"]


async def test_responses_that_always_run_two_commands_behind():
    unit = stagebox()
    unit.faults = Faults(late_by=2)
    (clean, _), (late, _) = await opened(stagebox()), await opened(unit)
    assert list(late.graph) == list(clean.graph)
    assert str(late.controls) == str(clean.controls)
