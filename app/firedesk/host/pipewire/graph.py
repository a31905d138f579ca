"""PipeWire's objects as `pw-dump` prints them, once or as they change."""

import json
import os
import subprocess
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from firedesk.host.programs import end, start

Json = Mapping[str, Any]


@dataclass(frozen=True)
class PipeWireGraph:
    """A graph is PipeWire's nodes, ports, links and settings at one moment."""

    objects: Mapping[int, Json] = field(default_factory=dict)

    def each(self, type: str) -> Iterator[tuple[int, Json]]:
        """The id and the `info` of each object of that type, such as "Node"."""
        for id, found in self.objects.items():
            if found.get("type") == f"PipeWire:Interface:{type}" and found.get("info"):
                yield id, found["info"]

    def ports_of(self, node: int, direction: str) -> list[tuple[int, Json]]:
        """The id and the properties of its audio ports, in the order of their channels."""
        ports = [
            (id, props)
            for id, info in self.each("Port")
            if (props := properties(info)).get("node.id") == node
            and props.get("port.direction") == direction
            and "audio" in str(props.get("format.dsp", "audio"))
        ]
        return sorted(ports, key=lambda port: port[1].get("port.id", 0))

    def links(self) -> set[tuple[int, int]]:
        """From output port to input port."""
        return {
            (i.get("output-port-id", 0), i.get("input-port-id", 0)) for _, i in self.each("Link")
        }

    def metadata(self, name: str) -> Json | None:
        named = (o for o in self.objects.values() if properties(o).get("metadata.name") == name)
        return next(named, None)

    def setting(self, key: str) -> object:
        entries = (self.metadata("settings") or {}).get("metadata") or ()
        return next((entry.get("value") for entry in entries if entry.get("key") == key), None)

    def updated(self, changes: Iterable[Json]) -> "PipeWireGraph":
        """An object that has gone is printed with its id, but without a type."""
        objects = {**self.objects, **{change["id"]: change for change in changes}}
        return PipeWireGraph({id: each for id, each in objects.items() if each.get("type")})


def properties(info: Json) -> Json:
    return info.get("props") or {}


def parameters(info: Json, name: str) -> list[Json]:
    return [each for each in (info.get("params") or {}).get(name) or () if isinstance(each, dict)]


def socket_path() -> Path:
    folder = os.environ.get("PIPEWIRE_RUNTIME_DIR") or os.environ.get("XDG_RUNTIME_DIR") or "/run"
    return Path(folder, os.environ.get("PIPEWIRE_REMOTE") or "pipewire-0")


def is_running() -> bool:
    return os.access(socket_path(), os.F_OK)  # `exists` raises if the folder is closed to us


def graphs_in(lines: Iterable[bytes]) -> Iterator[PipeWireGraph]:
    """Each list that `pw-dump` prints gives a new graph. One that is damaged is passed over."""
    graph, text = PipeWireGraph(), bytearray()
    for line in lines:
        text += line
        if line.startswith(b"]"):
            with suppress(ValueError, RecursionError):
                listed = json.loads(text.decode(errors="replace"), strict=False)
                graph = graph.updated(e for e in listed if isinstance(e, dict) and "id" in e)
                yield graph
            text.clear()


def read_graph() -> PipeWireGraph | None:
    """None if PipeWire does not answer. It blocks."""
    with suppress(OSError, subprocess.SubprocessError):
        dump = subprocess.run(["pw-dump", "-N"], capture_output=True, timeout=5).stdout
        return [None, *graphs_in(dump.splitlines(keepends=True))][-1]
    return None


class GraphFollower:
    """A follower keeps `graph` current, on a thread, until it is closed or PipeWire ends."""

    def __init__(self, changed: Callable[[], object] = lambda: None) -> None:
        """`changed` is called on that thread. Raises OSError."""
        self.is_alive, self._changed = True, changed
        self.graph = PipeWireGraph()
        self._process = start(("pw-dump", "-N", "--monitor"))
        self._reader = threading.Thread(target=self._read, name="pipewire", daemon=True)
        self._reader.start()

    def close(self) -> None:
        end(self._process)
        self._reader.join()

    def _read(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for graph in graphs_in(lines):
                self.graph = graph
                self._changed()
        self.graph, self.is_alive = PipeWireGraph(), False
        self._changed()
