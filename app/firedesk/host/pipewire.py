"""Finds a device's nodes on PipeWire."""

import json
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from firedesk.host.tap import Card, TapPlan

#: Passive, so that listening never opens the device. Never moved, so that it hears no other.
_PROPERTIES = {
    "node.name": "firedesk-meters",
    "node.description": "Firedesk meters",
    "node.passive": True,
    "node.dont-reconnect": True,
    "node.dont-fallback": True,
    "node.dont-move": True,
    "stream.dont-remix": True,
    "stream.monitor": True,
    "state.restore-props": False,
    "state.restore-target": False,
}
#: PipeWire's own default, so that asking for it changes nobody's latency.
_QUANTUM = "1024"
_NAMES = ("node.name", "device.serial", "device.bus-id")


def plans(card: Card) -> dict[bool, TapPlan]:
    """For its capture (True), and for the monitor of its playback."""
    found: dict[bool, TapPlan] = {}
    with suppress(OSError, ValueError, subprocess.SubprocessError):
        dump = subprocess.run(["pw-dump", "-N"], capture_output=True, timeout=5).stdout
        objects, _ = json.JSONDecoder().raw_decode(dump.decode(errors="replace"))
        for id, node in _properties(objects, "Node"):
            kind = str(node.get("media.class"))
            ports = [p for _, p in _properties(objects, "Port") if p.get("node.id") == id]
            ports = [port for port in ports if port.get("port.direction") == "out"]
            if kind.startswith(("Audio/Source", "Audio/Sink")) and ports and _is_of(node, card):
                is_capture = kind.startswith("Audio/Source")
                found.setdefault(is_capture, _plan(node, ports, is_capture, card.rate))
    return found


def _properties(objects: list[dict[str, Any]], type: str) -> Iterator[tuple[int, dict[str, Any]]]:
    for each in objects:
        if each.get("type") == f"PipeWire:Interface:{type}" and each.get("info"):
            yield each["id"], each["info"].get("props") or {}


def _is_of(node: dict[str, Any], card: Card) -> bool:
    numbers = (str(node[key]) for key in node if key.endswith(("alsa.card", "alsa.pcm.card")))
    return str(card.number) in numbers or any(card.guid in str(node.get(key)) for key in _NAMES)


def _plan(
    node: dict[str, Any], ports: list[dict[str, Any]], is_capture: bool, rate: int
) -> TapPlan:
    ports.sort(key=lambda port: port.get("port.id", 0))
    options = {
        "target": node.get("object.serial", node.get("node.name")),
        "properties": json.dumps(_PROPERTIES | {"stream.capture.sink": not is_capture}),
        "latency": _QUANTUM,
        "rate": rate,
        "format": "f32",
        "channels": len(ports),
        "channel-map": ",".join(str(port.get("audio.channel", "MONO")) for port in ports),
    }
    flags = [f"--{name}={value}" for name, value in options.items()]
    return TapPlan("PipeWire", ("pw-record", *flags, *_raw_flag(), "-"), len(ports), rate)


@cache
def _raw_flag() -> list[str]:
    """The versions that have it would otherwise write a header."""
    usage = subprocess.run(["pw-record", "--help"], capture_output=True, timeout=5).stdout
    return ["--raw"] if b"--raw" in usage else []
