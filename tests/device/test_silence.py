"""Silence and a failed send say nothing about a device. Only a refusal does."""

import asyncio
from itertools import permutations

import pytest

from firedesk.bus.outcomes import NoAnswerError, RefusedError, SendFailedError
from firedesk.bus.queue import CommandQueue
from firedesk.device.controls.control import MoveFailedError
from firedesk.virtual.faults import Ack, Faults
from firedesk.wire.frame import UNIT, Command, Ctype
from tests.support.studio import bus_state, cable, open_studio
from tests.support.units import Tap, desk, interfere, opened, rack, silence, stagebox, with_code

PLUG_COUNTS, SECOND_PAGE_OF_BLOCKS = "01 ff 02 00", "01 08 31 01"


def silent_for(seconds, unit, start):
    """From the first command that begins with those bytes."""
    answer, since = unit.answer, []

    def respond(frame):
        since.append(asyncio.get_running_loop().time())
        return [] if since[-1] - since[0] < seconds else answer(frame)

    return interfere(unit, start, respond)


@pytest.mark.parametrize(
    ("faults", "size", "error"),
    [
        (Faults(), 5, RefusedError),
        (Faults(silent_until_reset=True), 5, NoAnswerError),
        (Faults(ack=Ack.MISSING), 5, SendFailedError),
        (Faults(ack=Ack.BUSY), 5, SendFailedError),
        (Faults(), 506, SendFailedError),
    ],
)
async def test_each_failure_has_a_type_of_its_own(faults, size, error):
    (unit := stagebox()).faults = faults
    with pytest.raises(error):
        await CommandQueue(Tap(unit)).ask(Command(Ctype.STATUS, UNIT, 0x7F, bytes(size)))
    kinds = permutations((RefusedError, NoAnswerError, SendFailedError), 2)
    assert not any(issubclass(*pair) for pair in kinds)


@pytest.mark.parametrize("start", [PLUG_COUNTS, SECOND_PAGE_OF_BLOCKS])
async def test_a_short_silence_loses_nothing(start):
    whole, _ = await opened(stagebox())
    device, tap = await opened(silent_for(0.6, stagebox(), start))
    assert sum(frame.startswith(bytes.fromhex(start)) for frame in tap.sent) > 3
    assert (list(device.controls), list(device.graph)) == (list(whole.controls), list(whole.graph))


async def test_the_clock_is_guarded_even_if_the_plugs_are_unknown():
    unit = interfere(stagebox(), PLUG_COUNTS, silence)
    unit.set_plug_register(False, 0, unit.plug_register(False, 0).joined(3))
    device, tap = await opened(unit)
    assert any("number of plugs: unknown" in warning for warning in device.warnings)
    with pytest.raises(MoveFailedError, match="is streaming"):
        await device.control("clock/rate").set(44100)
    assert tap.writes == []


@pytest.mark.parametrize(
    ("start", "words"),
    [(SECOND_PAGE_OF_BLOCKS, "may lack settings"), ("01 08 b8 81 01 10 02 01 02", "may lack")],
)
async def test_a_scene_says_what_it_may_lack(cleanups, start, words):
    studio, *_ = await open_studio(cleanups, interfere(stagebox(), start, silence), desk())
    await studio.scenes.capture("S", studio.units, is_studio=True)
    assert words in studio.scenes.gaps_in(studio.units[:1])[0]
    assert studio.scenes.gaps_in(studio.units[1:]) == []


@pytest.mark.parametrize(
    ("respond", "words"), [(silence, "it is unknown whether"), (with_code(8), "has fixed routing")]
)
@pytest.mark.parametrize("start", ["01 60 c0", "01 60 40"])
async def test_only_a_refusal_means_fixed_routing(start, respond, words):
    device, _ = await opened(interfere(desk(), start, respond))
    assert words in device.patches.inputs[0].fixed


@pytest.mark.parametrize(
    ("id", "value"),
    [("audio0/feature/1/volume/1", -40), ("audio0/feature/1/mute/1", True), ("clock/rate", 96000)],
)
async def test_a_change_that_is_accepted_and_ignored_has_failed(id, value):
    device, _ = await opened(interfere(stagebox(), "00", with_code(9)))
    with pytest.raises(MoveFailedError, match="has not made it"):
        await device.control(id).set(value)


async def test_a_change_of_less_than_one_is_noticed_too():
    device, _ = await opened(interfere(rack(), "00 08 b8", with_code(9)))
    with pytest.raises(MoveFailedError, match="has not made it"):
        await device.control("audio0/processing/6/early-time/0").set(0.25)


@pytest.mark.parametrize(
    ("delay", "made", "is_done"), [(0.9, -40, True), (0, -35, True), (0, 0, False), (5, -40, False)]
)
async def test_a_level_may_come_late_or_fall_short_but_must_go_the_right_way(delay, made, is_done):
    def respond(frame):
        asyncio.get_running_loop().call_later(delay, unit.turn, id, made)
        return [b"\x09" + frame[1:]]

    unit, id = interfere(stagebox(), "00 08 b8", respond), "audio0/feature/1/volume/1"
    device, _ = await opened(unit)
    (outcome,) = await asyncio.gather(device.control(id).set(-40), return_exceptions=True)
    assert (outcome is None) == is_done


async def test_a_scene_says_if_its_patches_may_be_old(cleanups):
    studio, _, (tap,) = await open_studio(cleanups, desk())
    interfere(tap.unit, "01 60 40", silence)
    await studio.scenes.capture("S", studio.units, is_studio=False)
    assert "did not tell its patches" in " ".join(studio.scenes.gaps_in(studio.units))


async def test_quitting_waits_for_a_listener_that_connects_itself_again(cleanups):
    studio, (talker, listener), _ = await open_studio(cleanups, *(units := [rack(), desk()]))
    before, recover = bus_state(*units), units[1].recovering.emit
    await studio.wiring.connect([cable(talker, 4, listener, 1)])
    units[1].recovering.emit = lambda: asyncio.get_running_loop().call_later(0.5, recover)
    studio.bus.backplane.reset()
    await studio.close()
    await asyncio.sleep(2)
    assert bus_state(*units) == before
