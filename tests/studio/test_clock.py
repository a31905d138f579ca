import asyncio
from itertools import pairwise

import pytest

from firedesk.device.clock.rate_plug import RateError
from firedesk.errors import FiredeskError
from firedesk.studio.clocking import clock_warnings, following, lock_state
from firedesk.wire.frame import AUDIO_0
from firedesk.wire.plug_registers import PlugRegister
from firedesk.wire.rate import Flow, RateSubfunction, Sync
from tests.support.studio import cable, open_studio
from tests.support.units import (
    desk,
    interface,
    interfere,
    opened,
    posing,
    rack,
    stagebox,
    twin,
    with_code,
)


def now():
    return asyncio.get_running_loop().time()


def timed(unit, start):
    """The times at which such commands arrive."""
    times, answer = [], unit.answer
    interfere(unit, start, lambda frame: times.append(now()) or answer(frame))
    return times


async def choose(device, name):
    await device.clock.source.set(device.clock.source.parse(name))


async def test_phase88s_clock_sources(phase88):
    device, tap = await opened(unit := twin(phase88))
    source, rate = device.control("clock/source"), device.control("clock/rate")
    assert (list(source.choices.values()), source.value) == (
        ["Internal", "S/PDIF", "Word clock"],
        0,
    )
    assert (list(rate.choices), rate.value) == ([32000, 44100, 48000, 88200, 96000], 48000)
    await choose(device, "s/pdif")
    assert tap.writes == [
        "00 08 b8 80 08 10 02 00 01 00 00 00",
        "00 08 b8 80 09 10 02 01 01 00 00 00",
    ]
    assert (source.value, unit.audio[AUDIO_0].register("audio0/selector/9/input").value) == (1, 1)


@pytest.mark.parametrize("has_descriptor", [True, False])
async def test_sources_are_found_by_inquiry(has_descriptor):
    unit = stagebox() if has_descriptor else interfere(stagebox(), "00 60 08", with_code(0x08))
    device, tap = await opened(unit)
    assert list(device.clock.source.choices.values()) == ["Internal", "S/PDIF In", "Stream 0"]
    await choose(device, "S/PDIF In")
    assert (tap.writes, device.clock.source.value) == (["00 ff 1a 0f ff 82 60 04"], 1)


async def test_rates_are_inquired_after_without_a_format_list():
    device, _ = await opened(interfere(interface(), "01 ff bf c1", with_code(0x08)))
    assert list(device.clock.rate.choices) == [44100, 48000, 88200, 96000]


async def test_a_rate_that_is_set_on_the_panel_is_read_only():
    device, _ = await opened(posing(stagebox(), (0x0040AB, 0x010049)))
    with pytest.raises(FiredeskError, match="read-only"):
        device.clock.rate.set(44100)


@pytest.mark.parametrize(
    ("make", "order", "rest"), [(stagebox, ["18", "19"], 0.3), (interface, ["19", "18"], 0.1)]
)
async def test_each_family_keeps_its_order_and_its_waits(make, order, rest):
    device, tap = await opened(unit := make())
    times = timed(unit, "")
    await device.clock.rate.set(96000)
    assert tap.writes == [f"00 ff {opcode} 00 90 04 ff ff" for opcode in order]
    rests = [later - earlier for earlier, later in pairwise(times)]
    assert rests == pytest.approx([0, 0, 0.1, rest, 0, 0])  # both plugs are read before and after
    assert device.clock.rate.value == unit.plugs.rate == 96000


async def test_the_read_back_waits_while_the_rate_is_still_changing():
    device, _ = await opened(unit := interface())
    answer, changing = unit.answer, iter([[bytes.fromhex("0c ff 19 00 90 07 ff ff")]] * 5)
    interfere(unit, "01 ff 19", lambda frame: next(changing, None) or answer(frame))
    await device.clock.rate.set(44100)
    assert device.clock.rate.value == 44100


@pytest.mark.parametrize(
    ("text", "rate"),
    [("44100", 44100), ("44.1", 44100), ("96k", 96000), ("88,2 kHz", 88200), ("48000 Hz", 48000)],
)
async def test_typed_rates(text, rate):
    device, _ = await opened(interface())
    assert device.clock.rate.parse(text) == rate


async def test_a_new_rate_is_followed_by_a_new_look_at_the_channels(cleanups):
    studio, (device,), _ = await open_studio(cleanups, desk())
    console, counts = studio.units[0].console, []
    for rate in (32000, 96000, 192000, 48000):
        await device.clock.rate.set(rate)
        await asyncio.sleep(5)
        outputs = [socket for id, socket in device.patches.sockets.items() if "audio-out" in id]
        counts.append((len(outputs), device.patches.sockets["music0/midi-out/0"].place.position))
    assert counts == [(10, 10), (9, 9), (8, 8), (10, 10)]
    assert studio.units[0].console.device is console.device


@pytest.mark.parametrize("id", ["clock/rate", "clock/source"])
async def test_nothing_changes_while_somebody_streams(id):
    device, tap = await opened(unit := stagebox())
    unit.set_plug_register(False, 0, PlugRegister(0x8105_0000))
    with pytest.raises(FiredeskError, match="is streaming"):
        await device.control(id).set(list(device.control(id).choices)[2])
    assert tap.writes == []


async def test_who_follows_whom(cleanups):
    studio, (a, b, c), _ = await open_studio(cleanups, desk(), rack(), interface())
    streams = studio.wiring.streams

    def warnings():
        return " ".join(clock_warnings(studio.devices(), streams))

    await choose(a, "Stream 1")
    assert (lock_state(a, streams), "Virtual Desk has no clock" in warnings()) == (False, True)
    await studio.wiring.connect([cable(b, 0, a, 0), cable(a, 0, b, 0)])
    await a.explore_rate_plugs()
    assert (following(a, streams).text, warnings()) == ("Follows Virtual Rack", "")
    assert [lock_state(device, streams) for device in (a, b)] == [True, None]
    await choose(b, "Stream 1")
    assert warnings().count("Virtual Desk and Virtual Rack follow each other in a loop") == 1
    for device in (a, b):
        await choose(device, "Internal")
    assert "Virtual Desk hears Virtual Rack, but runs on another clock" in warnings()
    await c.clock.rate.set(44100)
    assert "Virtual Rack at 48 kHz, Virtual Interface at 44.1 kHz" in warnings()
    with pytest.raises(FiredeskError, match="patched to another device"):
        await a.clock.rate.set(44100)


async def flow_controlled(cleanups):
    studio, (a, b), taps = await open_studio(cleanups, unit := desk(), rack())
    await studio.wiring.connect([cable(a, 0, b, 0)])
    await a.explore_rate_plugs()
    times = timed(unit, "00 60 b3 02")
    await a.rate_plugs[0].select(Sync.FLOW_CONTROL)
    return studio, a.rate_plugs[0], taps[0], times


async def test_only_the_combinations_that_the_plug_reports_are_offered():
    device, tap = await opened(desk())
    await device.explore_rate_plugs()
    (plug,) = device.rate_plugs
    assert {frame[:11] for frame in tap.writes} == {"00 60 b3 80"}
    assert [plug.offered(each) for each in list(RateSubfunction)[:3]] == [
        [0, 1, 15],
        [0, 1, 3, 15],
        [0],
    ]
    await plug.configure(15)
    assert plug.offered(RateSubfunction.SYNC_SELECT) == [0, 15]
    with pytest.raises(RateError, match="cannot combine"):
        await plug.select(Sync.EXTERNAL)


async def test_a_claim_is_kept_alive_every_one_to_five_seconds_and_released_on_exit(cleanups):
    studio, plug, tap, times = await flow_controlled(cleanups)
    for flow in [Flow.SLOW, Flow.FAST] * 20:
        plug.steer(flow)
        await asyncio.sleep(0.1)
    await asyncio.sleep(600)
    gaps = [later - earlier for earlier, later in pairwise(times)]
    assert (1 <= min(gaps) <= max(gaps) < 5, tap.unit.rate_target.speed) == (True, 1.01)
    await studio.close()
    assert tap.unit.rate_target.sync == Sync.INTERNAL


async def test_a_claim_is_reclaimed_after_a_reset(cleanups):
    _, plug, tap, _ = await flow_controlled(cleanups)
    await asyncio.sleep(0.2)
    tap.reset()
    tap.unit.sender += 1
    await asyncio.sleep(1.1)
    assert sum(frame.startswith("00 60 b3 00 ff 00 00 0f") for frame in tap.writes) == 2
    await asyncio.sleep(60)
    assert (plug.is_ours, plug.states[RateSubfunction.SYNC_SELECT]) == (True, Sync.FLOW_CONTROL)


async def test_another_controllers_claim_is_left_alone(cleanups):
    studio, plug, tap, _ = await flow_controlled(cleanups)
    said, unit = [], tap.unit
    studio.failed.connect(said.append)
    await asyncio.sleep(0.2)
    tap.reset()
    ours, unit.sender = unit.sender, 0xFFC9
    unit.answer(bytes.fromhex("00 60 b3 00 ff 00 00 0f fe"))
    unit.sender = ours
    await asyncio.sleep(2)
    assert (plug.is_ours, said) == (
        False,
        ["Flow control is lost. Another controller has the flow control of the plug."],
    )
    tap.sent.clear()
    with pytest.raises(RateError, match="Another controller"):
        await plug.select(Sync.INTERNAL)
    await studio.close()
    assert [frame for frame in tap.writes if frame.startswith("00 60 b3")] == []


async def test_releasing_the_claim_brings_the_external_clock_back(cleanups):
    studio, (device,), (tap,) = await open_studio(cleanups, desk())
    await device.explore_rate_plugs()
    for sync in (Sync.EXTERNAL, Sync.FLOW_CONTROL):
        await device.rate_plugs[0].select(sync)
    await studio.close()
    assert tap.unit.rate_target.sync == Sync.EXTERNAL


async def test_a_rate_plug_follows_its_device_into_another_configuration():
    device, _ = await opened(desk())
    await device.explore_rate_plugs()
    successor = await device.rediscovered()
    assert [plug.clock for plug in successor.rate_plugs] == [successor.clock]
