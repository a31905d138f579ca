"""Finds a device in PipeWire's graph: where each of its channels can be heard, and how loud."""

import re
from dataclasses import dataclass

from firedesk.host.card import Card
from firedesk.host.pipewire.graph import Json, PipeWireGraph, parameters, properties

#: The property that tells Firedesk's own recorders from other programs.
RECORDER_MARK = "firedesk.recorder"
_NAMES = ("node.name", "device.serial", "device.bus-id")
_FFADO_NODES = ("ffado_source", "ffado_sink")


@dataclass(frozen=True)
class DeviceNode:
    """A device node is PipeWire's source or sink for one direction of a device."""

    id: int
    #: For each of the device's channels: the output ports that add up to it.
    feeds: tuple[tuple[int, ...], ...]
    #: What turns their level into the level on the FireWire cable. None if a mute hides that.
    gains: tuple[float | None, ...]
    is_running: bool
    #: Another program is recording from it, and so keeps it running.
    is_recorded: bool
    #: PipeWire reaches it through ALSA, and so sets its rate.
    is_alsa: bool
    #: The rate at which it is always opened, if its configuration names one.
    fixed_rate: int | None


def device_nodes(graph: PipeWireGraph, card: Card) -> dict[bool, DeviceNode]:
    """For its capture (True), and for its playback."""
    found: dict[bool, DeviceNode] = {}
    for id, info in graph.each("Node"):
        kind = str(properties(info).get("media.class"))
        if kind.startswith(("Audio/Source", "Audio/Sink")) and _is_of(graph, id, info, card):
            is_capture = kind.startswith("Audio/Source")
            if (described := _described(graph, id, info, is_capture)).feeds:
                # The widest has all of its channels. Of two alike, only one can be running.
                rivals = found.get(is_capture, described), described
                found[is_capture] = max(rivals, key=lambda each: (len(each.feeds), each.is_running))
    return found


def _is_of(graph: PipeWireGraph, id: int, info: Json, card: Card) -> bool:
    node = properties(info)
    if node.get("node.name") in _FFADO_NODES:  # only the names of their ports may have a GUID
        ports = (port for side in ("in", "out") for _, port in graph.ports_of(id, side))
        guids = re.findall(r"[0-9a-f]{16}", " ".join(str(p.get("port.name")) for p in ports))
        return set(guids) == {card.guid} if guids else card.number is None
    numbers = (str(node[key]) for key in node if key.endswith(("alsa.card", "alsa.pcm.card")))
    return str(card.number) in numbers or any(card.guid in str(node.get(key)) for key in _NAMES)


def _described(graph: PipeWireGraph, id: int, info: Json, is_capture: bool) -> DeviceNode:
    node, outputs = properties(info), graph.ports_of(id, "out")
    feeds: list[tuple[int, ...]] = [(port,) for port, _ in outputs]
    if not (is_capture or outputs):  # FFADO's sink has no monitor, so its sources are heard
        links = sorted(graph.links())
        feeds = [tuple(a for a, b in links if b == port) for port, _ in graph.ports_of(id, "in")]
    settings = next((each for each in parameters(info, "Props") if "channelVolumes" in each), {})
    # On a card with routes, only a part of the volume is PipeWire's. The rest is the unit's own.
    keys = ("softVolumes", "softMute") if _has_route(graph, node) else ("channelVolumes", "mute")
    gains: list[float | None] = []
    for channel in range(len(feeds)):
        volume = _volume(settings, *keys, channel) * settings.get("volume", 1.0)
        heard = volume if outputs else 1.0
        if outputs and outputs[channel][1].get("port.monitor"):
            heard = _volume(settings, "monitorVolumes", "monitorMute", channel)
            heard *= volume if node.get("monitor.channel-volumes") else 1.0
        on_the_cable = 1.0 if is_capture else volume
        gains.append(on_the_cable / heard if heard else None if on_the_cable else 0.0)
    rate = node.get("audio.rate")
    is_alsa = node.get("node.name") not in _FFADO_NODES
    is_running, is_recorded = info.get("state") == "running", is_capture and _is_recorded(graph, id)
    return DeviceNode(
        id,
        tuple(feeds),
        tuple(gains),
        is_running,
        is_recorded,
        is_alsa,
        rate if isinstance(rate, int) and rate else None,
    )


def _is_recorded(graph: PipeWireGraph, source: int) -> bool:
    ours = {id for id, info in graph.each("Node") if RECORDER_MARK in properties(info)}
    return any(
        link.get("output-node-id") == source
        and link.get("input-node-id") not in ours
        and link.get("state") == "active"
        and not properties(link).get("link.passive")
        for _, link in graph.each("Link")
    )


def _has_route(graph: PipeWireGraph, node: Json) -> bool:
    cards = (info for id, info in graph.each("Device") if id == node.get("device.id"))
    routes = (route for info in cards for route in parameters(info, "Route"))
    return any(route.get("device") == node.get("card.profile.device") for route in routes)


def _volume(settings: Json, volumes: str, mute: str, channel: int) -> float:
    listed = settings.get(volumes) or ()
    return 0.0 if settings.get(mute) else float(listed[channel]) if channel < len(listed) else 1.0
