"""Mackie Control, by the literal bytes of other programs' descriptions of it."""

import asyncio
import random
from unittest.mock import AsyncMock

import pytest

from firedesk.console.control_room.plans import Function
from firedesk.errors import FiredeskError
from firedesk.host.midi import GAP
from firedesk.remote.midi.mackie_wire import shortened
from firedesk.storage.surfaces import MACKIE
from firedesk.studio.studio import Studio
from firedesk.virtual.bus import VirtualBus
from tests.support.midi import plugged_in
from tests.support.studio import open_studio, settings_in
from tests.support.units import Tap, desk, stagebox, value_in


class Bench:
    async def open(self, cleanups):
        self.unit, self.said = desk(), []
        self.studio, _, (self.tap,) = await open_studio(cleanups, self.unit)
        self.studio.failed.connect(self.said.append)
        self.surface = await plugged_in(cleanups, self.studio, MACKIE)
        self.play = self.surface.play
        return self

    def value(self, address):
        return self.studio.desk(self.studio.units[0]).find(address).value


async def test_it_asks_who_is_there_and_draws_without_changing_anything(cleanups):
    bench = await Bench().open(cleanups)
    assert bench.surface.got[0] == "F0 00 00 66 14 00 F7"
    assert "F0 00 00 66 14 12 2A 56 6F 63 61 6C 20 20 F7" in bench.surface.got  # Vocal, strip 7
    assert {"B0 30 56", "90 17 7F"} <= set(bench.surface.got)
    assert bench.surface.last("D0 0")
    assert bench.tap.writes == []


async def test_what_it_shows_works_while_the_rest_of_a_new_unit_is_being_read(cleanups):
    studio = Studio(bus := VirtualBus([]))
    bus.nodes = [Tap(unit := stagebox(), 0.02)]
    await studio.scan()
    cleanups.push_async_callback(studio.close)
    surface = await plugged_in(cleanups, studio, MACKIE)
    while surface.last("E0") in (None, "E0 00 00"):  # noqa: ASYNC110
        await asyncio.sleep(0.02)
    await surface.play("90 10 7F", "90 10 00", "90 55 7F", "90 55 00")
    assert not studio.units[0].device.is_complete
    assert (surface.last("90 10"), surface.last("90 55")) == ("90 10 7F", "90 55 7F")
    assert value_in(
        unit, studio.desk(studio.units[0]).find("strip/1/mute").parameter.controls[0].id
    )


async def test_only_a_logic_control_gets_a_reply_to_its_challenge(cleanups):
    bench = await Bench().open(cleanups)
    await bench.play("F0 00 00 66 14 01 58 59 5A 57 18 61 05 57 18 61 05 F7")
    assert not bench.surface.last("F0 00 00 66 14 02")
    await bench.play("F0 00 00 66 10 01 58 59 5A 57 18 61 05 57 18 61 05 F7")
    assert "F0 00 00 66 10 02 58 59 5A 57 18 61 05 64 5A 5E 57 F7" in bench.surface.got


async def test_a_touch_is_one_step_and_is_echoed_on_release(cleanups):
    bench = await Bench().open(cleanups)
    bench.surface.got.clear()
    await bench.play("90 68 7F", "E0 00 40", "E0 08 64")
    assert not bench.surface.last("E0")
    await bench.play("90 68 00")
    assert bench.surface.last("E0") == "E0 08 64"
    assert bench.value("strip/Kick/fader") == pytest.approx(0, abs=0.5)
    await bench.studio.undoer.undo()
    assert bench.value("strip/Kick/fader") == -3


async def test_buttons_pots_the_master_fader_and_a_submix(cleanups):
    bench = await Bench().open(cleanups)
    pan = bench.value("strip/Snare/pan")
    await bench.play("90 12 7F", "90 12 00", "B0 11 43", "90 08 7F", "80 08 00")
    assert bench.surface.last("90 12") == "90 12 7F"
    assert bench.value("strip/Snare/pan") < pan
    assert (bench.value("strip/Kick/solo"), bench.surface.last("90 73")) == (True, "90 73 7F")
    await bench.play("90 70 7F", "E8 00 00", "90 70 00")
    assert bench.value("monitor/level") == -96
    await bench.play("90 29 7F", "90 29 7F")
    await bench.play("90 68 7F", "E0 00 00", "90 68 00")
    assert bench.value("strip/Kick/send/Cue Mix") == float("-inf")
    assert bench.value("strip/Kick/fader") == -3


async def test_a_function_key_recalls_its_scene_or_says_that_it_has_none(cleanups):
    bench = await Bench().open(cleanups)
    (folder := bench.studio.scenes.library.folder).mkdir(parents=True, exist_ok=True)
    (folder / "A.toml").write_text('key = 1\n[controls]\n"audio0/feature/1/volume/1" = -30')
    await bench.play("90 36 7F", "90 36 00", pause=2)
    assert (bench.value("strip/Kick/fader"), bench.said) == (-30, [])
    await bench.play("90 37 7F", "90 37 00")
    assert len(bench.said) == 1


async def test_a_fader_that_is_held_through_a_change_of_bank_moves_nothing(cleanups):
    bench = await Bench().open(cleanups)
    await bench.play("90 68 7F", "90 2F 7F")
    await bench.play("E0 7F 7F", "E0 00 60", "90 68 00")
    assert bench.tap.writes == []
    assert bench.surface.last("F0 00 00 66 14 12 00").endswith("44 41 57 31 2F 32 20 F7")


async def test_a_fader_without_touch_must_pick_its_level_up(cleanups):
    bench = await Bench().open(cleanups)
    await bench.play("E0 7F 7F", "E0 00 78")
    assert bench.tap.writes == []
    await bench.play(*(f"E0 00 {high:02X}" for high in range(0x78, 0x30, -2)))
    assert bench.value("strip/Kick/fader") < -10


async def test_a_port_that_vanishes_leaves_the_levels_and_ends_the_talkback(cleanups):
    bench = await Bench().open(cleanups)
    await bench.play("90 68 7F", "E0 00 40")
    before, room = settings_in(bench.unit), bench.studio.units[0].console.room
    await bench.play("90 59 7F")
    assert room.functions == {Function.TALKBACK}
    await bench.surface.plug(False)
    assert (settings_in(bench.unit), bench.said) == (before, ["Surface has been unplugged."])
    await bench.surface.plug(True)
    await bench.play("90 10 7F")
    assert bench.value("strip/Kick/mute") is True


async def test_a_port_that_cannot_be_connected_at_first_is_tried_again(cleanups, monkeypatch):
    bench = await Bench().open(cleanups)
    await bench.surface.plug(False)
    with monkeypatch.context() as patch:
        patch.setattr(bench.surface, "connect", AsyncMock(side_effect=FiredeskError("It is busy.")))
        await bench.surface.plug(True)
        await asyncio.sleep(5)
    await asyncio.sleep(5)
    assert (bench.surface.is_open, bench.said[1:]) == (True, ["Surface: It is busy."])


@pytest.mark.parametrize(
    "mishap", [GAP.hex(), "F0 00 00 66 14 01 58 59 5A 57 18 61 05 57 18 61 05 F7"]
)
async def test_an_overrun_or_a_restart_of_the_surface_ends_the_talkback(cleanups, mishap):
    bench = await Bench().open(cleanups)
    before = settings_in(bench.unit)
    await bench.play("90 59 7F")
    assert settings_in(bench.unit) != before
    await bench.play(mishap)
    assert (settings_in(bench.unit), bench.surface.last("90 59")) == (before, "90 59 00")


async def test_a_flood_ends_on_its_last_value_with_few_commands(cleanups):
    bench, dice = await Bench().open(cleanups), random.Random(0)
    await bench.play("90 68 7F", "F0 00 00 66" + " 01" * 100_000, "F0 00", "E0")
    assert bench.tap.writes == []
    for _ in range(100):  # with running status
        bench.surface.receive(bytes(dice.randrange(1, 100) for _ in range(200)))
        await asyncio.sleep(0.01)
    await bench.play("E0 00 00", "90 68 00")
    assert bench.value("strip/Kick/fader") == float("-inf")
    assert 1 < len(bench.tap.writes) < 200


@pytest.mark.parametrize(
    ("name", "cells"), [("Overheads", "Ovrhds"), ("Analog In 12", "AnlI12"), ("Flöte ♪", "Flote?")]
)
def test_a_name_is_folded_to_six_cells(name, cells):
    assert shortened(name) == cells


async def test_a_touched_fader_must_pick_up_a_level_that_was_lowered_on_the_unit(cleanups):
    bench, kick = await Bench().open(cleanups), "audio0/feature/1/volume/1"
    bench.unit.turn(kick, -50)
    await bench.play("90 68 7F E0 00 58", "E0 00 59", "90 68 00")
    assert value_in(bench.unit, kick) == -50
