"""Meters from PipeWire or JACK, for as long as they are looked at, and why there are none."""

import asyncio
import shutil
from contextlib import AsyncExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from firedesk.bus.protocol import are_pipewire
from firedesk.device.device import Device
from firedesk.device.graph import Point
from firedesk.host.card import Card
from firedesk.host.pipewire import graph as pipewire
from firedesk.host.pipewire.device_nodes import DeviceNode, device_nodes
from firedesk.host.server_watch import ServerWatch
from firedesk.metering.meters import Meters, Source
from firedesk.metering.worker import as_errand, load, next_period

if TYPE_CHECKING:
    from firedesk.host.tap import Tap

#: Seconds between two looks at the graph in memory, and between two questions to a server.
GRAPH_PERIOD, SERVER_PERIOD = 0.25, 2.0
NO_SERVER = "Neither PipeWire nor JACK is running."


def card_of(device: Device) -> Card:
    host, rate = device.node.host_state(), device.clock.rate and device.clock.rate.value
    card = Card(device.identity.guid, int(rate or 48000))
    return replace(card, number=host.alsa_card, id=host.alsa_id) if host else card


class ServerFeed:
    """This keeps a recorder on each direction of a device, and passes their levels on."""

    def __init__(self, device: Device, meters: Meters, jack: ServerWatch) -> None:
        self._device, self._meters, self._jack = device, meters, jack
        self._taps: dict[bool, Tap] = {}
        self._held, self._follows_jack = AsyncExitStack(), False
        self._follower: pipewire.GraphFollower | None = None

    async def run(self) -> None:
        """Until it is cancelled."""
        try:
            async with self._held, asyncio.TaskGroup() as group:
                group.create_task(self._keep_tapped())
                while True:
                    await (next_period() if self._taps else asyncio.sleep(GRAPH_PERIOD))
                    self._pass_on()
        finally:
            await asyncio.shield(as_errand(self._close))

    def _pass_on(self) -> None:
        for is_capture, tap in self._taps.items():
            if levels := tap.take():
                order = self._device.streams.audio_positions((is_capture, 0), len(levels))
                points = [Point.of_stream(is_capture, position) for position in order]
                tap.keeps_samples = self._meters.sampled.is_heard
                columns = zip(points, tap.take_samples(), strict=False)
                if sampled := {at: column for at, column in columns if column is not None}:
                    self._meters.sampled.emit(tap, tap.plan.rate, sampled)
                reading = {at: level for at, level in zip(points, levels, strict=False) if level}
                if reading:
                    self._meters.take(Source(tap.plan.server), reading, is_capture)

    async def _keep_tapped(self) -> None:
        while True:
            graph, ports, began = self._graph, self._jack.map, _now()
            reason = await self._tap_jack() or await self._tap_pipewire()
            host = self._device.node.host_state()
            if (
                host
                and host.streaming
                and not are_pipewire(host.streaming)
                and not self._is_on_jack
            ):
                reason = f"{', '.join(host.streaming)} has the device to itself."
            self._meters.explain(reason)
            while True:
                await asyncio.sleep(GRAPH_PERIOD)
                is_same = self._graph is graph and self._jack.map is ports
                if not is_same or _now() - began >= SERVER_PERIOD:
                    break

    @property
    def _graph(self) -> pipewire.PipeWireGraph | None:
        return self._follower.graph if self._follower else None

    @property
    def _is_on_jack(self) -> bool:
        return any(tap.plan.server == "JACK" for tap in self._taps.values())

    async def _tap_jack(self) -> str | None:
        """Returns what to say while no levels come, or None if JACK does not have the device."""
        if not self._follows_jack and self._jack.server.is_running():
            self._follows_jack = True
            await self._held.enter_async_context(self._jack.followed())
        plans = {}
        if ports := self._jack.map:
            await load("firedesk.stream.loudness", "firedesk.host.jack_recorder")
            from firedesk.host.jack_recorder import recording_plans

            plans = recording_plans(ports, self._device.identity.guid)
        for side, tap in list(self._taps.items()):
            if (plans or tap.plan.server == "JACK") and (
                not tap.is_alive or tap.plan != plans.get(side)
            ):
                await self._drop(side)
        if not plans:
            return None
        if not shutil.which("jack-stdout"):
            return "Meters from JACK need the jack-stdio package."
        from firedesk.host.tap import Tap
        from firedesk.stream.loudness import peaks_and_powers

        for side in plans.keys() - self._taps.keys():
            with suppress(OSError):
                self._taps[side] = Tap(plans[side], peaks_and_powers)
        return "JACK gives no samples."

    async def _tap_pipewire(self) -> str:
        if self._follower and not self._follower.is_alive:
            await as_errand(self._follower.close)
            self._follower = None
            await asyncio.sleep(SERVER_PERIOD)
        has_tools = all(map(shutil.which, ("pw-dump", "pw-record", "pw-link")))
        if self._follower is None and has_tools and pipewire.is_running():
            await load("firedesk.stream.loudness", "firedesk.host.pipewire.recorder")
            with suppress(OSError):
                self._follower = pipewire.GraphFollower()
        graph = self._graph or pipewire.PipeWireGraph()
        found = device_nodes(graph, card := card_of(self._device))
        heard = {side: each for side, each in found.items() if any(each.feeds)}
        for side, tap in list(self._taps.items()):
            if not tap.is_alive or side not in heard:
                await self._drop(side)
        for side, node in heard.items():
            await self._follow(side, graph, node, card.rate)
        if not pipewire.is_running():
            return "JACK has no ports for it." if self._jack.map else NO_SERVER
        if not has_tools:
            return "They need the pipewire-bin package."
        return _why_silent(found, card) if graph.objects else "PipeWire does not answer."

    async def _follow(
        self, side: bool, graph: pipewire.PipeWireGraph, node: DeviceNode, rate: int
    ) -> None:
        from firedesk.host.pipewire.recorder import PipeWireTap
        from firedesk.stream.loudness import peaks_and_powers

        if isinstance(tap := self._taps.get(side), PipeWireTap) and not tap.suits(node):
            await self._drop(side)
        with suppress(OSError):
            if side not in self._taps:
                self._taps[side] = PipeWireTap(node, rate, peaks_and_powers)
        if isinstance(tap := self._taps.get(side), PipeWireTap):
            await as_errand(partial(tap.follow, graph, node))

    async def _drop(self, side: bool) -> None:
        await asyncio.shield(as_errand(self._taps.pop(side).close))

    def _close(self) -> None:
        for tap in self._taps.values():
            tap.close()
        if self._follower:
            self._follower.close()


def _why_silent(found: dict[bool, DeviceNode], card: Card) -> str:
    if not found:
        return f"{'ALSA has no card' if card.number is None else 'PipeWire has no ports'} for it."
    if muted := [side for side, each in found.items() if each.is_running and None in each.gains]:
        return f"Its {'input' if True in muted else 'output monitor'} is muted in PipeWire."
    return "Nothing is playing or recording through it."


def _now() -> float:
    return asyncio.get_running_loop().time()
