"""Streams between devices, when an exit or the news of a reset comes at a bad moment."""

import asyncio

import pytest

from firedesk.device.connection import Connection
from firedesk.wire.frame import MUSIC_0
from firedesk.wire.plugs import Plug
from tests.support.studio import bus_state, cable, open_studio
from tests.support.units import desk, rack


def confirm_locks_late(taps):
    """As on a real bus, a register has changed some time before we hear so."""
    for tap in taps:

        async def compare_swap(*arguments, swap=tap.compare_swap):
            found = await swap(*arguments)
            await asyncio.sleep(0.01)
            return found

        tap.compare_swap = compare_swap


@pytest.mark.parametrize("after", [0.005, 0.015])
async def test_an_exit_while_a_stream_is_being_restored_leaves_no_count(cleanups, after):
    studio, (a, b), taps = await open_studio(cleanups, *(made := [desk(), rack()]))
    before = bus_state(*made)
    await studio.wiring.connect([cable(a, 2, b, 0)])
    confirm_locks_late(taps)
    taps[0].reset()
    await asyncio.sleep(after)
    await studio.wiring.streams.close()
    assert bus_state(*made) == before


@pytest.mark.parametrize("after", [0.005, 0.015])
async def test_a_connection_that_is_cancelled_halfway_leaves_no_count(cleanups, after):
    _, (a, b), taps = await open_studio(cleanups, *(made := [desk(), rack()]))
    before = bus_state(*made)
    confirm_locks_late(taps)
    connecting = asyncio.create_task(Connection(a, 0, b, 1).establish(Plug(MUSIC_0, 4)))
    while not made[0].is_sending:  # noqa: ASYNC110
        await asyncio.sleep(0.001)
    await asyncio.sleep(after)
    assert connecting.cancel()
    await asyncio.wait([connecting])
    assert bus_state(*made) == before


@pytest.mark.parametrize("late", [0, 1], ids=["talker", "listener"])
async def test_a_stream_is_restored_when_one_end_hears_of_the_reset_late(
    cleanups, monkeypatch, late
):
    """Each node has a thread of its own, which brings its generation up to date."""
    studio, (a, b), taps = await open_studio(cleanups, *(made := [desk(), rack()]))
    await studio.wiring.connect([cable(a, 2, b, 0)])
    connected, bus = bus_state(*made), taps[late].isochronous
    taps[late]._stop_listening()
    with monkeypatch.context() as patch:
        patch.setattr(bus, "__class__", type("Stale", (type(bus),), {"generation": bus.generation}))
        taps[0].reset()
        await asyncio.sleep(0.05)
    taps[late].bus_reset.emit()
    await asyncio.sleep(3)
    assert bus_state(*made) == connected
