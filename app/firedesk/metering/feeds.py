"""The sources that run by themselves while a device's meters are looked at."""

import asyncio
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from firedesk.bus.log import LoggedNode
from firedesk.bus.protocol import NoSuchRegisterError, TransferError
from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.device.hardware_meters import meter_points, peaks_in
from firedesk.device.profiles.profile import MeterBlock
from firedesk.metering.analyzed_stream import AnalyzedStream
from firedesk.metering.meters import Level, Meters, Source
from firedesk.metering.worker import as_errand, load, next_period

if TYPE_CHECKING:
    from firedesk.host.tap import Card, Tap
    from firedesk.stream.contents import Heard

#: Seconds between two reads of a device's own meters, and two looks at an audio server's ports.
HARDWARE_PERIOD, SERVER_PERIOD = 0.05, 2.0


def capture_levels(heard: "Heard") -> dict[Point, Level]:
    return {Point.of_stream(True, position): level for position, level in heard.levels.items()}


async def from_hardware(
    device: Device, meters: Meters, block: MeterBlock, may_poll: Callable[[], bool]
) -> None:
    node = device.node
    read = node.read_unlogged if isinstance(node, LoggedNode) else node.read
    while True:
        try:
            if may_poll():
                peaks = peaks_in(block, await read(block.address, block.size))
                readings = zip(meter_points(device, block), peaks, strict=False)
                meters.take(Source.HARDWARE, {p: (peak, None) for p, peak in readings if p}, block)
        except NoSuchRegisterError:
            return
        except TransferError:
            await asyncio.sleep(10 * HARDWARE_PERIOD)
        await asyncio.sleep(HARDWARE_PERIOD)


async def from_virtual_unit(device: Device, meters: Meters, stream: AnalyzedStream) -> None:
    await load("firedesk.stream.analyzer")
    probe = device.node.isochronous.probe()
    while probe:
        await next_period()
        if taken := await stream.feed(probe.take):
            inside = {Point(*at): level for at, level in probe.levels.items()}
            meters.take(Source.VIRTUAL, capture_levels(taken[1]) | inside, midi=taken[1].midi)


async def from_audio_server(device: Device, meters: Meters) -> None:
    taps: dict[bool, Tap] = {}
    try:
        async with asyncio.TaskGroup() as group:
            group.create_task(_keep_tapped(device, meters, taps))
            while True:
                await (next_period() if taps else asyncio.sleep(0.25))
                for is_capture, tap in taps.items():
                    if levels := tap.take():
                        order = device.streams.audio_positions((is_capture, 0), len(levels))
                        points = (Point.of_stream(is_capture, position) for position in order)
                        reading = dict(zip(points, levels, strict=False))
                        meters.take(Source(tap.plan.server), reading, is_capture)
    finally:
        for tap in taps.values():
            await asyncio.shield(as_errand(tap.close))


async def _keep_tapped(device: Device, meters: Meters, taps: dict[bool, "Tap"]) -> None:
    while not (_pipewire_socket().exists() or _jack_sockets()):  # noqa: ASYNC110
        await asyncio.sleep(SERVER_PERIOD)
    await load("firedesk.stream.loudness", "firedesk.host.pipewire", "firedesk.host.jack_server")
    from firedesk.host import pipewire
    from firedesk.host.jack_server import JackServer
    from firedesk.host.tap import Tap
    from firedesk.stream.loudness import peaks_and_powers

    jack, sockets = JackServer(), _jack_sockets()
    try:
        while True:
            if sockets != (sockets := _jack_sockets()):  # it has been restarted
                await as_errand(jack.close)
            card, plans = _card(device), {side: t.plan for side, t in taps.items() if t.is_alive}
            is_settled = [(p.server, p.rate) for p in plans.values()] == [
                ("PipeWire", card.rate)
            ] * 2
            if not is_settled:
                plans = await as_errand(partial(jack.plans, card)) if sockets else {}
                if not plans and _pipewire_socket().exists():
                    plans = await as_errand(partial(pipewire.plans, card))
            for side in [s for s, t in taps.items() if not t.is_alive or t.plan != plans.get(s)]:
                await asyncio.shield(as_errand(taps.pop(side).close))
            lacking = {
                plan.command[0] for plan in plans.values() if not shutil.which(plan.command[0])
            }
            meters.hint = "Meters from JACK need the jack-stdio package." if lacking else ""
            for side in plans.keys() - taps.keys() if not lacking else ():
                with suppress(OSError):
                    taps[side] = Tap(plans[side], peaks_and_powers)
            await asyncio.sleep(SERVER_PERIOD)
    finally:
        await asyncio.shield(as_errand(jack.close))


def _card(device: Device) -> "Card":
    from firedesk.host.tap import Card

    host, rate = device.node.host_state(), device.clock.rate and device.clock.rate.value
    card = Card(device.identity.guid, int(rate or 48000))
    return replace(card, number=host.alsa_card, id=host.alsa_id) if host else card


def _pipewire_socket() -> Path:
    folder = os.environ.get("PIPEWIRE_RUNTIME_DIR") or os.environ.get("XDG_RUNTIME_DIR") or "/run"
    return Path(folder, os.environ.get("PIPEWIRE_REMOTE") or "pipewire-0")


def _jack_sockets() -> list[int]:
    """Of JACK 2 and of JACK 1, by inode."""
    name, user = os.environ.get("JACK_DEFAULT_SERVER") or "default", os.getuid()
    inodes = []
    for path in (f"jack_{name}_{user}_0", f"jack-{user}/{name}/jack_0"):
        with suppress(OSError):
            inodes.append(Path("/dev/shm", path).stat().st_ino)
    return inodes
