"""A talkback that a surface has opened never stays open behind its back."""

import asyncio

import pytest

from firedesk.console.control_room.plans import Function
from firedesk.host.midi import GAP
from firedesk.remote.midi.hands import MAX_WAITING
from firedesk.storage.surfaces import ENCODERS, FOLLOW, LEARN, MACKIE, TOGGLE, Mapping, MidiControl
from tests.support.control_room import TALK, heard, room_unit
from tests.support.midi import plugged_in
from tests.support.studio import open_studio
from tests.support.units import lookalike


async def learnt(cleanups, mode):
    studio, _, _ = await open_studio(cleanups, unit := room_unit())
    talk = Mapping(MidiControl("cc", 1, 0), mode, "", "monitor/talkback")
    mute = Mapping(MidiControl("cc", 1, 1), TOGGLE, "", "strip/Mic/mute")
    return unit, await plugged_in(cleanups, studio, LEARN, talk, mute)


async def test_a_talkback_that_an_encoder_has_opened_goes_with_the_controller(cleanups):
    unit, controller = await learnt(cleanups, ENCODERS[0])
    await controller.play("B0 00 01")
    assert heard(unit)[TALK].any()
    await controller.plug(False)
    assert not heard(unit)[TALK].any()


@pytest.mark.parametrize(
    "burst",
    [["B0 00 7F", GAP.hex()], ["B0 00 7F", None, *["B0 01 7F"] * MAX_WAITING, "B0 00 00"]],
    ids=["lost", "behind a flood"],
)
async def test_a_latching_buttons_release_is_never_missed(cleanups, burst):
    unit, controller = await learnt(cleanups, FOLLOW)
    for message in burst:
        controller.receive(bytes.fromhex(message)) if message else await asyncio.sleep(1)
    await asyncio.sleep(3)
    assert not heard(unit)[TALK].any()


async def test_a_surface_that_once_talked_leaves_the_windows_talkback_alone(cleanups):
    studio, _, _ = await open_studio(cleanups, unit := room_unit())
    surface = await plugged_in(cleanups, studio, MACKIE)
    await surface.play("90 59 7F", "90 59 00", pause=0.5)
    studio.units[0].console.room.switch(Function.TALKBACK, True)
    await surface.plug(False)
    assert heard(unit)[TALK].any()


async def test_a_held_talkback_ends_though_the_unit_has_been_opened_anew(cleanups):
    studio, (device,), _ = await open_studio(cleanups, lookalike("Saffire LE"))
    roles = (console := studio.units[0].console).roles
    phones = [strip for strip in roles.candidates("phones") if strip not in roles.all("main")]
    roles.give({"talkback": roles.candidates("talkback")[:1], "phones": phones[:1]})
    surface = await plugged_in(cleanups, studio, MACKIE)
    await surface.play("90 59 7F")
    assert console.room.functions == {Function.TALKBACK}
    await device.clock.rate.set(96000)
    await asyncio.sleep(3)
    await surface.play("90 59 00")
    room = studio.units[0].console.room
    assert room is not console.room
    assert (room.functions, list(room.held)) == (set(), [])
