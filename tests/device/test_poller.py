"""Changes made elsewhere, on a simulated clock."""

import asyncio

import pytest

from firedesk.wire.config_rom import build_config_rom
from tests.support.units import desk, interfere, rack, silence, started, twin

KICK, MIC = "audio0/feature/1/volume/1", "audio0/feature/2/volume/1"


@pytest.mark.parametrize("moment", [0.0, 0.2, 0.4, 0.6])
@pytest.mark.parametrize("name", ["desk", "phase88"])
async def test_polling_shows_a_change_within_a_second_with_every_control_in_view(
    request, name, moment
):
    unit = desk() if name == "desk" else twin(request.getfixturevalue(name))
    studio_unit, tap = await started(unit, delay=0.01)
    await asyncio.sleep(3 + moment)
    unit.turn(KICK, -40)
    await asyncio.sleep(1)
    assert studio_unit.device.control(KICK).value == -40
    assert tap.writes == []
    await studio_unit.close()


async def test_only_what_is_visible_is_polled():
    studio_unit, tap = await started(desk(), visible=[KICK])
    await asyncio.sleep(1)
    tap.sent.clear()
    await asyncio.sleep(7)
    assert [frame.hex(" ") for frame in tap.sent] == ["01 08 b8 81 01 10 02 01 02 02 ff ff"] * 10
    await studio_unit.close()


async def test_notify_replaces_polling_and_is_renewed_after_a_change_and_a_reset():
    studio_unit, tap = await started(unit := rack(), visible=[MIC])
    await asyncio.sleep(5)
    assert [f.hex(" ") for f in tap.sent if f[0] == 3] == ["03 08 b8 81 02 10 02 01 02 02 ff ff"]
    tap.sent.clear()
    for level in (-9, -10):
        unit.turn(MIC, level)
        assert studio_unit.device.control(MIC).value == level
        await asyncio.sleep(2)
        tap.reset()
        await asyncio.sleep(2)
    assert [frame[0] for frame in tap.sent].count(3) == 4
    tap.sent.clear()
    await asyncio.sleep(5)
    assert tap.sent == []
    await studio_unit.close()


@pytest.mark.parametrize("by_model", [False, True])
async def test_a_device_that_is_never_to_be_polled_hears_nothing(by_model):
    unit = rack()
    if by_model:
        unit.config_rom = build_config_rom(1, 0x001292, 0x00F970, "Griffin", "FireWave")
    studio_unit, tap = await started(unit)
    if not by_model:
        studio_unit.console.preferences.set_poll(False)
    await asyncio.sleep(1)
    tap.sent.clear()
    await asyncio.sleep(120)
    assert tap.sent == []
    await studio_unit.close()


async def test_controls_come_back_after_an_outage():
    studio_unit, _ = await started(unit := desk())
    answer = unit.answer
    interfere(unit, "", silence)
    await asyncio.sleep(30)
    assert studio_unit.device.control(KICK).problem
    unit.answer = answer
    await asyncio.sleep(10)
    assert [control for control in studio_unit.device.controls.values() if control.problem] == []
    await studio_unit.close()


@pytest.mark.parametrize("from_outside", [False, True])
async def test_a_change_of_configuration_rebuilds_graph_and_console(from_outside):
    studio_unit, tap = await started(unit := rack())
    if from_outside:
        await tap.send(bytes.fromhex("00 08 c0 00 02"))
    else:
        studio_unit.console.solo.set(studio_unit.console.strips[0], True)
        studio_unit.console.change_configuration(
            studio_unit.device.control("audio0/configuration"), 2
        )
    await asyncio.sleep(1)
    assert [strip.name for strip in studio_unit.console.strips][-1] == "Speakers"
    assert studio_unit.device.control("audio0/codec/1/dialog-level").value == -27
    unit.answer(bytes.fromhex("00 08 c0 00 01"))
    assert unit.answer(bytes.fromhex("01 08 b8 81 03 10 02 00 01 01 ff"))[0][-1] == 0x60
    await studio_unit.close()
