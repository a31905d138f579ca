import asyncio
import math

import pytest

from firedesk.device.controls.control import MoveFailedError
from firedesk.device.controls.limits import Range
from firedesk.device.controls.values import BadValueError
from firedesk.device.live_paths import live_edges
from firedesk.errors import FiredeskError
from tests.support.units import apply, desk, interfere, opened, silence, value_in, with_code

KICK, MONITOR, SOURCE = (
    "audio0/feature/1/volume/1",
    "audio0/feature/21/volume/1",
    "audio0/selector/1/input",
)
KICK_STATUS, KICK_CONTROL = "01 08 b8 81 01 10 02 01 02", "00 08 b8 81 01 10 02 01 02"


async def test_the_value_shown_is_the_one_that_the_device_rounded_to():
    device, tap = await opened(desk())
    await device.control(MONITOR).set(-6.3)
    assert tap.writes == ["00 08 b8 81 15 10 02 01 02 02 f9 b3"]
    assert device.control(MONITOR).value == -6.5


async def test_a_rejected_move_returns_to_the_true_value_and_says_why():
    device, _ = await opened(interfere(desk(), KICK_CONTROL, with_code(0x0A)))
    failures = []
    device.change_failed.connect(failures.append)
    move = device.control(KICK).set(-20)
    assert device.control(KICK).shown == -20
    with pytest.raises(MoveFailedError, match="-20 dB: the device answered REJECTED"):
        await move
    assert (device.control(KICK).shown, len(failures)) == (-3, 1)


async def test_a_drag_leaves_no_backlog():
    device, tap = await opened(unit := desk(), delay=0.01)
    for step in range(1000):
        device.control(KICK).set(-step / 8)
        await asyncio.sleep(0.001)
    await asyncio.sleep(0.011)
    assert value_in(unit, KICK) == -999 / 8
    assert len(tap.writes) <= 102


@pytest.mark.parametrize(
    ("respond", "reason"),
    [
        (silence, "the device did not answer"),
        (with_code(0x08), "the device answered NOT IMPLEMENTED"),
        (with_code(0x0A), "the device answered REJECTED"),
        (with_code(0x0E), "the device answered the unknown code 0E"),
        (lambda frame: [b"\x0c" + frame[1:9] + b"\x01\x00"], "the value has 1 bytes instead of 2"),
    ],
)
async def test_one_bad_control_is_unknown_with_its_reason_and_the_rest_work(respond, reason):
    device, _ = await opened(interfere(desk(), KICK_STATUS, respond))
    problems = {
        id: (c.value, c.problem)
        for id, c in device.controls.items()
        if c.problem or c.value is None
    }
    assert problems == {KICK: (None, reason)}


@pytest.mark.parametrize(
    ("id", "value", "reason"),
    [
        (MONITOR, 0.5, "takes -96 to 0 dB, not 0.5 dB"),
        (MONITOR, -97, "takes -96 to 0 dB, not -97 dB"),
        (KICK, -200, "not -200 dB"),
        (KICK, math.nan, "not nan dB"),
        (KICK, math.inf, "not inf dB"),
        (KICK, True, "takes -inf to 6 dB, not on"),
        (SOURCE, 3, "takes 0 to 2, not 3"),
        (SOURCE, 0.5, "takes 0 to 2, not 0.5"),
        (SOURCE, -math.inf, "takes 0 to 2, not -inf"),
        ("audio0/feature/1/mute/0", 1, "takes on or off, not 1"),
        ("audio0/processing/1/gain/2/1/2", 0, "is read-only"),
    ],
)
async def test_bad_values_are_refused_before_anything_is_sent(id, value, reason):
    device, tap = await opened(desk())
    with pytest.raises(BadValueError, match=reason):
        device.control(id).set(value)
    with pytest.raises(BadValueError):
        await apply(
            device, {device.control("audio0/feature/2/mute/0"): True, device.control(id): value}
        )
    assert tap.writes == []


@pytest.mark.parametrize("text", ["-6.5", "-6,5", "−6.5", " -6.5 dB", "-6.5db", "– 6,50"])
async def test_typed_values(text):
    device, _ = await opened(desk())
    assert device.control(KICK).parse(text) == -6.5


@pytest.mark.parametrize("text", ["", "loud", "-6 ms", "1e3", "nan", "-6.5.1", "on", "1_0"])
async def test_typed_nonsense(text):
    device, _ = await opened(desk())
    with pytest.raises(BadValueError, match="takes -inf to 6 dB"):
        device.control(KICK).parse(text)


async def test_many_changes_lower_then_route_then_raise():
    device, tap = await opened(desk())
    changes = {
        "audio0/feature/8/mute/0": False,
        MONITOR: -6,
        SOURCE: 1,
        KICK: -30,
        "audio0/feature/2/mute/0": True,
    }
    await apply(device, {device.control(id): value for id, value in changes.items()})
    assert [write[9:14] for write in tap.writes] == ["81 01", "81 02", "80 01", "81 15", "81 08"]


async def test_nothing_is_raised_over_a_route_that_failed():
    device, _ = await opened(unit := interfere(desk(), "00 08 b8 80", with_code(0x0A)))
    with pytest.raises(FiredeskError, match=f"REJECTED. Already set: {KICK}"):
        await apply(
            device,
            {device.control(MONITOR): 0, device.control(SOURCE): 1, device.control(KICK): -9},
        )
    assert value_in(unit, MONITOR) == -18


@pytest.mark.parametrize("respond", [with_code(0x08), lambda f: [b"\x0c" + f[1:10] + b"\x10\x00"]])
async def test_a_missing_or_senseless_range_is_not_made_up(respond):
    unit = desk()
    for attribute in ("02", "03"):
        interfere(unit, f"01 08 b8 81 01 {attribute}", respond)
    device, _ = await opened(unit)
    assert device.control(KICK).range == Range(None, None, 0.125)


async def test_live_paths_follow_selectors_mutes_and_crosspoints():
    device, _ = await opened(desk())

    def live_into(id):
        return {edge.plug for edge in live_edges(device) if edge.target == id}

    assert live_into("audio0/selector/1") == {0}
    assert live_into("audio0/processing/1") == {0, 1, 2, 3, 4, 5, 6, 8}  # talkback is muted
    assert live_into("audio0/processing/2") == {0, 1, 3, 4, 5, 6, 7, 8}  # no overheads in the cue
    await device.control(SOURCE).set(2)
    assert live_into("audio0/processing/1") == set()


@pytest.mark.parametrize("gap", range(60, 90, 3))
async def test_a_repeated_response_is_not_taken_for_the_read_back(gap):
    device, tap = await opened(desk(), delay=0.008)
    send = tap.send

    async def send_and_repeat(frame):
        await send(frame)
        repeat = tap.unit.answer(frame)[0]
        asyncio.get_running_loop().call_later(0.085, tap.responded.emit, repeat)

    tap.send = send_and_repeat
    await device.control(KICK).set(-30)
    await asyncio.sleep(gap / 1000)
    await device.control(KICK).set(-3)
    assert device.control(KICK).value == -3


@pytest.mark.parametrize(("respond", "lasts"), [(silence, False), (with_code(0x08), True)])
async def test_a_control_that_cannot_be_moved_says_so(respond, lasts):
    device, _ = await opened(interfere(desk(), KICK_CONTROL[:14], respond))
    with pytest.raises(MoveFailedError):
        await device.control(KICK).set(-9)
    assert device.control(KICK).write_problem
    await asyncio.sleep(5)
    assert bool(device.control(KICK).write_problem) == lasts
    await device.read_again()
    assert device.control(KICK).write_problem is None


async def test_the_bottom_goes_before_a_route_even_if_the_level_is_unknown():
    device, tap = await opened(interfere(desk(), "01 08 b8 81 15 10", with_code(0x0A)))
    await apply(device, {device.control(SOURCE): 2, device.control(MONITOR): -96})
    assert [write[9:14] for write in tap.writes] == ["81 15", "80 01"]
