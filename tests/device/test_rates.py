"""The sample rate and the clock, on units that are slow, choosy or silent about them."""

import asyncio

import pytest

from firedesk.device.controls.control import MoveFailedError
from firedesk.virtual.faults import Ack, Delivery
from tests.support.studio import cable, open_studio
from tests.support.units import (
    desk,
    interfere,
    obliging,
    opened,
    posing,
    rack,
    silence,
    stagebox,
    with_code,
)

FIREWAVE, FW_410 = (0x001292, 0x00F970), (0x0007F5, 0x010046)
CODES = {48000: 2, 96000: 4}


def with_a_rate_for_each_plug(seconds, refusing=None):
    """It answers a change only after so long, and nothing else meanwhile."""
    unit, rates, busy_until = stagebox(), {0x18: 2, 0x19: 2}, [0.0]
    receive = unit.receive

    def slowly(frame):
        now = asyncio.get_running_loop().time()
        if now < busy_until[0]:
            return Delivery()
        if frame[2] not in rates or frame[0] > 1:
            return receive(frame)
        if frame[0] == 1:
            return Delivery(
                responses=[(0, b"\x0c" + frame[1:5] + bytes([rates[frame[2]], 255, 255]))]
            )
        if frame[2] == refusing:
            return Delivery(responses=[(0, b"\x0a" + frame[1:])])
        rates[frame[2]], busy_until[0] = frame[5], now + seconds
        return Delivery(responses=[(seconds, b"\x09" + frame[1:])])

    unit.receive = slowly
    return unit, rates


@pytest.mark.parametrize("seconds", [0.5, 2.0, 3.9, 6.0])
async def test_a_slow_unit_gets_the_rate_on_both_plugs(seconds):
    unit, rates = with_a_rate_for_each_plug(seconds)
    device, _ = await opened(unit)
    await device.control("clock/rate").set(96000)
    assert list(rates.values()) == [CODES[96000]] * 2


HABITS = {
    "deaf": lambda frame: Delivery(),
    "rejecting": lambda frame: Delivery(responses=[(0, b"\x0a" + frame[1:])]),
    "in transition": lambda frame: Delivery(responses=[(0, bytes([10 + frame[0]]) + frame[1:])]),
    "busy": lambda frame: Delivery(Ack.BUSY),
}


@pytest.mark.parametrize("seconds", [0.25, 1, 2, 5])
@pytest.mark.parametrize("habit", HABITS)
async def test_a_unit_that_accepts_at_once_and_then_needs_time(habit, seconds):
    unit, rates = with_a_rate_for_each_plug(0)
    device, _ = await opened(unit)
    receive, now, busy_until = unit.receive, asyncio.get_running_loop().time, [0]

    def needing_time(frame):
        if now() < busy_until[0]:
            return HABITS[habit](frame)
        busy_until[0] = now() + seconds * (frame[0] == 0)
        return receive(frame)

    unit.receive = needing_time
    await device.control("clock/rate").set(96000)
    assert (list(rates.values()), device.clock.rate.value) == ([CODES[96000]] * 2, 96000)


async def test_a_plug_that_is_busy_at_the_first_reading_is_not_left_out():
    unit, rates = with_a_rate_for_each_plug(0)
    device, _ = await opened(unit)
    receive, habits = unit.receive, [HABITS["rejecting"]]
    unit.receive = lambda frame: (habits.pop() if habits else receive)(frame)
    await device.control("clock/rate").set(96000)
    assert list(rates.values()) == [CODES[96000]] * 2


@pytest.mark.parametrize("refusing", [0x18, 0x19])
async def test_if_either_plug_refuses_neither_changes(refusing):
    unit, rates = with_a_rate_for_each_plug(2.0, refusing)
    device, _ = await opened(unit)
    with pytest.raises(MoveFailedError, match="REJECTED"):
        await device.control("clock/rate").set(96000)
    assert list(rates.values()) == [CODES[48000]] * 2


def firewave(channels):
    """Stereo at 44.1 and 48 kHz, and six channels at 96 kHz too."""
    unit, state = obliging(FIREWAVE), {"rate": 4, "channels": channels}
    listed = [(3, 2), (4, 2), (3, 6), (4, 6), (5, 6)]

    def formats(frame):
        if frame[0] == 0:
            state.update(rate=frame[12], channels=frame[15])
            return [b"\x09" + frame[1:]]
        is_list = frame[3] == 0xC1
        if is_list and frame[10] >= len(listed):
            return [b"\x0a" + frame[1:]]
        rate, count = listed[frame[10]] if is_list else state.values()
        return [b"\x0c" + frame[1 : 10 + is_list] + bytes([0x90, 0x40, rate, 2, 1, count, 6])]

    def rate(frame):
        return [b"\x0c" + frame[1:5] + bytes([{3: 1, 4: 2, 5: 4}[state["rate"]], 255, 255])]

    interfere(unit, "01 ff 02 00", lambda _: [bytes.fromhex("0c ff 02 00 01 00 00 01")])
    interfere(unit, "01 ff 19", rate)
    return interfere(interfere(unit, "01 ff bf", formats), "00 ff bf", formats), state


@pytest.mark.parametrize(("channels", "rates"), [(2, [44100, 48000]), (6, [44100, 48000, 96000])])
async def test_an_oxfw_unit_offers_and_keeps_its_present_channels(channels, rates):
    device, tap = await opened(firewave(channels)[0])
    assert list(device.control("clock/rate").offered) == rates
    await device.control("clock/rate").set(44100)
    assert tap.writes == [f"00 ff bf c0 00 00 00 00 ff ff 90 40 03 02 01 0{channels} 06 00 00 00"]


async def test_with_its_channels_unknown_only_the_rates_of_every_layout_are_offered():
    device, _ = await opened(interfere(firewave(2)[0], "01 ff bf c0", silence))
    assert list(device.control("clock/rate").offered) == [44100, 48000]


async def test_a_rate_is_refused_if_alsa_has_changed_the_channels_since():
    unit, state = firewave(6)
    device, tap = await opened(unit)
    state["channels"] = 2
    with pytest.raises(MoveFailedError, match="another number of channels"):
        await device.control("clock/rate").set(96000)
    assert tap.writes == []


async def test_an_oxfw_unit_that_takes_no_format_gets_the_rate_alone():
    unit, _ = firewave(2)
    device, tap = await opened(
        interfere(interfere(unit, "00 ff bf", with_code(8)), "00 ff 19", with_code(9))
    )
    await asyncio.gather(device.control("clock/rate").set(44100), return_exceptions=True)
    assert tap.writes[1] == "00 ff 19 00 90 01 ff ff"


async def test_a_bebob_unit_follows_a_stream_only_while_a_cable_feeds_it(cleanups):
    studio, (talker, listener, _), taps = await open_studio(cleanups, desk(), stagebox(), rack())
    source = listener.control("clock/source")
    number = source.parse("Stream 0")
    assert list(source.offered.values()) == ["Internal", "S/PDIF In"]
    with pytest.raises(MoveFailedError, match="no cable feeds"):
        await source.set(number)
    assert taps[1].writes == []
    await studio.wiring.connect([cable(talker, 0, listener, 0)])
    assert number in source.offered
    await source.set(number)
    assert listener.clock.chosen.name == "Stream 0"


async def test_a_clock_that_was_never_read_is_put_back_when_the_cable_goes(cleanups):
    studio, (talker, listener), taps = await open_studio(cleanups, desk(), stagebox())
    (source := listener.control("clock/source")).forget_value()
    await studio.wiring.connect([cable(talker, 0, listener, 0)])
    await source.set(source.parse("Stream 0"))
    await studio.wiring.streams.close()
    assert taps[1].unit.followed_stream is None


@pytest.mark.parametrize(
    ("model", "size"), [(FW_410, 76), ((0x000D6C, 0x010060), 60), ((0x000D6C, 0x010062), 52)]
)
async def test_the_last_meter_quadlet_tells_the_lock(model, size):
    device, _ = await opened(unit := obliging(model))
    for last, is_locked in (("00 01 02 01", True), ("00 00 02 00", False)):
        unit.memory[0xFFC7_0060_0000] = bytes(size - 4) + bytes.fromhex(last)
        await device.clock.read_status()
        assert device.clock.is_locked is is_locked
    unit.memory.clear()
    await device.clock.read_status()
    assert device.clock.is_locked is None


async def test_a_new_rate_in_that_quadlet_has_the_rate_read_again():
    device, _ = await opened(unit := posing(stagebox(), FW_410))
    unit.plugs.rate, unit.memory[0xFFC7_0060_0000] = 96000, bytes(74) + bytes([CODES[96000], 1])
    await device.clock.read_status()
    await device.settle()
    assert device.clock.rate.value == 96000
