import asyncio
import random

import pytest
from pytest import approx

from firedesk.device.connection import End
from firedesk.errors import FiredeskError
from firedesk.metering.reception import pace
from firedesk.stream import flow
from firedesk.stream.flow import FlowBuffer
from firedesk.wire.rate import Flow, Sync
from tests.support.studio import bus_state, cable, open_studio
from tests.support.units import defined, definition_text, desk, rack


def test_the_buffer_meets_annex_cs_conditions():
    delay = 15 + 0.007875 + 1 + 0.00073
    assert 0.009 * delay + 0.00073 < flow.LOW
    assert min(flow.MIDDLE - flow.LOW, flow.HIGH - flow.MIDDLE) > 0.02 * delay
    assert 0.009 * delay < flow.SIZE - flow.HIGH


async def test_receiving_lasts_through_resets_and_leaves_nothing_behind(cleanups):
    studio, (device,), (tap,) = await open_studio(cleanups, unit := desk())
    before, signals = bus_state(unit), studio.units[0].meter_sources
    await signals.receive(device)
    connected = bus_state(unit)
    for _ in range(3):
        await asyncio.sleep(0.5)
        tap.reset()
    await asyncio.sleep(1)
    (stream,) = studio.analyzed_streams.all()
    await stream.refresh()
    assert (bus_state(unit), stream.report.figures.ppm) == (connected, approx(11, abs=1))
    assert (connected != before, stream.report.seconds) == (True, approx(2.5, abs=0.1))
    await studio.close()
    assert (bus_state(unit), unit.backplane.received) == (before, set())


async def test_a_channel_that_another_program_receives_is_left_alone(cleanups):
    studio, (a, b), _ = await open_studio(cleanups, *(units := (desk(), rack())))
    await studio.wiring.connect([cable(a, 0, b, 0)])
    units[0].backplane.received.add(0)
    before = bus_state(*units)
    with pytest.raises(FiredeskError, match="another program receives"):
        await studio.units[0].meter_sources.receive(a)
    assert bus_state(*units) == before


async def test_a_patch_that_shares_our_channel_keeps_it(cleanups):
    studio, (a, b), _ = await open_studio(cleanups, *(units := (desk(), rack())))
    before = bus_state(*units)
    await studio.units[0].meter_sources.receive(a)
    await studio.wiring.connect([cable(a, 0, b, 0)])
    await studio.units[0].meter_sources.stop_receiving()
    assert (units[0].plug_register(True, 0).count, 0 in bus_state(*units)[1]) == (1, False)
    await studio.close()
    assert bus_state(*units) == before


async def test_an_unplugged_unit_frees_its_channel(cleanups):
    studio, (device, _), (tap, _) = await open_studio(cleanups, desk(), other := rack())
    before, said = bus_state(other), []
    studio.failed.connect(said.append)
    await studio.units[0].meter_sources.receive(device)
    tap.unplug()
    await asyncio.sleep(1)
    assert (bus_state(other), "no longer received" in said[0]) == (before, True)


async def flow_controlled(cleanups, unit):
    studio, (device,), (tap,) = await open_studio(cleanups, unit)
    await studio.units[0].meter_sources.receive(device)
    await device.rate_plugs[0].select(Sync.FLOW_CONTROL)
    return studio, device.rate_plugs[0], tap


async def test_true_packets_from_a_slow_sender_bring_fast(cleanups):
    unit = defined(definition_text("desk").replace("ppm = 11", "ppm = -9000"))
    studio, _, _ = await flow_controlled(cleanups, unit)
    await asyncio.sleep(0.2)
    (stream,) = studio.analyzed_streams.all()
    stream.flow.fill = flow.LOW + 0.018
    await asyncio.sleep(1)
    assert (unit.rate_target.flow, stream.flow.fill) == (
        Flow.STANDARD,
        approx(flow.LOW + 0.009, abs=0.001),
    )
    await asyncio.sleep(5)
    await stream.refresh()
    assert (unit.rate_target.flow, stream.report.format.is_commanded) == (Flow.FAST, True)
    assert stream.report.figures.ppm == approx((0.991 * 1.01 - 1) * 1e6, abs=2)


@pytest.mark.parametrize("error", [-0.009, 0.009])
async def test_an_hour_at_the_worst_clock_error_with_bus_resets(cleanups, error):
    """The commands and the resets are real. Blocks are counted, and not sent."""
    _, (device,), (tap,) = await open_studio(cleanups, unit := desk())
    await End(device, (True, 0)).join(0)
    unit.recovering.connect(
        lambda: unit.set_plug_register(True, 0, unit.plug_register(True, 0).joined(0))
    )
    await device.explore_rate_plugs()
    await (plug := device.rate_plugs[0]).select(Sync.FLOW_CONTROL)
    buffer, dice, speeds, fills = FlowBuffer(), random.Random(6), [1.0] * 4, []
    for _ in range(4 * 3600):
        await asyncio.sleep(0.25)
        speeds.append(unit.rate_target.speed)  # a sender may take a second to obey
        pace(plug, buffer, 0.25 * speeds[-5] * (1 + error), 0.25)
        fills.append(buffer.fill)
        if dice.random() < 0.004:
            tap.reset()
    assert (buffer.underruns, buffer.overruns, unit.backplane.generation > 40) == (0, 0, True)
    assert 0 < min(fills) < max(fills) < flow.SIZE
    assert set(speeds) == {1.0, 1.01 if error < 0 else 0.99}
