"""The second route to the graph, and the cache of what either route finds."""

import asyncio
import json

import pytest

from firedesk.console.console import Console
from firedesk.device.discovery_cache import cache_file
from firedesk.device.findings import Depth
from firedesk.device.graph import BLOCKS
from firedesk.wire import registers
from tests.support.units import (
    Tap,
    defined,
    definition_text,
    interfere,
    open_device,
    opened,
    rack,
    silence,
    stagebox,
    twin,
    with_code,
)

GUID, MIC = "0200000000000d04", "audio0/feature/1/volume/1"


def summary(device):
    return (
        list(device.graph),
        {id: (c.value, c.range, c.choices) for id, c in device.controls.items()},
        device.warnings,
    )


def edited(old, new):
    return defined(definition_text("stagebox").replace(old, new))


async def as_the_window_does(unit):
    """Returns the device, how many commands its first screen took, and the tap."""
    device = await open_device(tap := Tap(unit), depth=Depth.FIRST_SCREEN, cached=True)
    first = len(tap.sent)
    await device.load()
    await device.complete()
    return device, first, tap


async def test_both_routes_lead_to_the_same_blocks_and_strips():
    devices = [(await opened(unit))[0] for unit in (stagebox(), edited("bridgeco = true", ""))]
    one, other = (
        sorted((n.id, n.name, n.sources, len(n.channels)) for n in d.graph.of_kind(*BLOCKS))
        for d in devices
    )
    assert one == other
    assert [[(s.name, len(s.faders), len(s.trim)) for s in Console(d).strips] for d in devices] == [
        [
            ("Mic 1/2", 2, 2),
            ("Line 3/4", 2, 0),
            ("S/PDIF In", 2, 0),
            ("Playback 1/2", 2, 0),
            ("Main Out", 2, 0),
            ("Phones", 2, 0),
            ("S/PDIF Out", 0, 0),
        ]
    ] * 2


async def test_it_only_looks():
    _, tap = await opened(stagebox())
    assert tap.writes == []


async def test_the_first_screen_comes_early_and_the_rest_follows():
    whole, tap = await opened(stagebox())
    device = await open_device(quick := Tap(stagebox()), depth=Depth.FIRST_SCREEN)
    assert len(quick.sent) < len(tap.sent) / 3
    fader = device.control(MIC)
    assert (fader.value, "audio0/feature/7/bass/0" in device.controls) == (-9, False)
    await device.complete()
    assert (summary(device), device.control(MIC)) == (summary(whole), fader)


async def test_a_unit_that_lists_its_blocks_only_type_by_type():
    unit = interfere(stagebox(), "01 08 31 00 ff", with_code(0x08))
    assert summary((await opened(unit))[0]) == summary((await opened(stagebox()))[0])


async def test_a_unit_that_tells_no_links_still_gets_its_faders():
    unit = stagebox()
    answer = unit.answer
    interfere(unit, "01 08 02 c0", lambda f: with_code(0x0A)(f) if f[9] == 5 else answer(f))
    strips = Console((await opened(unit))[0]).strips
    assert sum(len(strip.faders) for strip in strips) == 14
    assert [s.name for s in strips if s.section.value == "Outputs"] == ["Main Out", "Phones"]


async def test_a_block_list_without_end_is_cut_off():
    def page(frame):
        entries = (bytes([0x81, (5 * frame[3] + n) % 256, 0, 1, 1]) for n in range(5))
        return [b"\x0c" + frame[1:5] + b"".join(entries)]

    device = await open_device(
        Tap(interfere(stagebox(), "01 08 31", page)), depth=Depth.FIRST_SCREEN
    )
    assert len(device.graph.of_kind(*BLOCKS)) == 256


@pytest.mark.parametrize(
    ("name", "rates"),
    [("terratec-phase88", "32, 44.1, 48, 88.2, 96 kHz"), ("apogee-duet", "44.1, 48, 88.2, 96 kHz")],
)
async def test_real_units_formats_on_either_opcode(shared, name, rates):
    device, _ = await opened(twin(shared / "captures" / name))
    assert dict(device.graph["iso/in/0"].facts)["Rates"] == rates


async def test_a_second_start_asks_next_to_nothing_at_first_and_checks_it_all_later():
    cold, cold_first, _ = await as_the_window_does(unit := stagebox())
    unit.turn(MIC, -40)
    warm, warm_first, tap = await as_the_window_does(unit)
    assert warm_first < 10 < cold_first / 10
    assert len(tap.sent) > 10 * warm_first
    await cold.read_again()
    assert (summary(warm), warm.control(MIC).value, warm.is_outdated) == (summary(cold), -40, False)


async def test_a_unit_that_is_not_as_remembered_is_discovered_again():
    await as_the_window_does(stagebox())
    device, _, _ = await as_the_window_does(edited("Mic Level", "Voice Level"))
    again, first, _ = await as_the_window_does(edited("Mic Level", "Voice Level"))
    assert [each.graph["audio0/feature/1"].name for each in (device, again)] == ["Voice Level"] * 2
    assert first < 60


async def test_a_remembered_control_that_has_gone_is_dropped():
    await as_the_window_does(stagebox())
    device, _, _ = await as_the_window_does(
        interfere(stagebox(), "01 08 b8 81 05", with_code(0x08))
    )
    assert (MIC in device.controls, "audio0/feature/5/volume/1" in device.controls) == (True, False)


async def test_new_firmware_makes_the_cache_void():
    _, cold_first, _ = await as_the_window_does(unit := stagebox())
    unit.memory[registers.BEBOB_INFO] = unit.memory[registers.BEBOB_INFO].replace(b"2006", b"2007")
    assert (await as_the_window_does(unit))[1] == cold_first


@pytest.mark.parametrize(
    "start", ["01 08 02 c0 00 02 81 03", "00 60 09", "01 08 b8 81 05 02", "01 ff 2f c1"]
)
async def test_a_discovery_with_any_gap_is_not_cached(start):
    await as_the_window_does(interfere(stagebox(), start, silence))
    assert not cache_file(GUID).exists()


async def test_a_discovery_that_is_cut_short_is_not_cached():
    device = await open_device(Tap(stagebox(), 0.01), depth=Depth.FIRST_SCREEN, cached=True)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(device.complete(), 1)
    assert not cache_file(GUID).exists()


async def test_the_cache_of_one_configuration_is_not_used_for_another():
    await as_the_window_does(rack(1))
    second = await open_device(Tap(rack(2)), depth=Depth.CONTROLS, cached=True)
    assert list(second.controls) == list((await open_device(Tap(rack(2)))).controls)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:999],
        lambda text: text.replace("4d6963", "4d6163"),
        lambda _: "[]",
        lambda _: json.dumps({"version": 2}),
    ],
)
async def test_a_damaged_cache_is_of_no_use_and_no_harm(damage):
    cold, cold_first, _ = await as_the_window_does(stagebox())
    cache_file(GUID).write_text(damage(cache_file(GUID).read_text()))
    again, first, _ = await as_the_window_does(stagebox())
    assert (summary(again), first) == (summary(cold), cold_first)
