"""PipeWire's ports and links, and the names that its ports have been given."""

import re
import shutil
import threading
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from firedesk.host.card import Card, CardChannel
from firedesk.host.pipewire import graph as pipewire
from firedesk.host.pipewire.device_nodes import RECORDER_MARK, device_nodes
from firedesk.host.pipewire.graph import Json, PipeWireGraph, properties
from firedesk.host.ports import OUR_NAME, PRETTY_NAME, Port, PortMap, PortServer
from firedesk.host.programs import printed_by, succeeds
from firedesk.wire.text import plain_text

#: By a port's id and a key.
Metadata = Mapping[tuple[int, str], str]

_NAME = "PipeWire"
_ENTRY = re.compile(r"^update: id:(\d+) key:'([^'\n]*)' value:'(.*)' type:'[^'\n]*'$", re.MULTILINE)
_SEQUENCER_PORT = re.compile(r"alsa:seq:.*:client_(\d+):(?:capture|playback)_(\d+)")
#: Linux gives each card this many sequencer clients, from that number on.
_CLIENTS_PER_CARD, _FIRST_CARD_CLIENT = 4, 16
_FIRST_ANSWER = 3.0


class PipeWirePorts(PortServer):
    """This reads and changes the ports and links of PipeWire."""

    name = _NAME

    def __init__(self) -> None:
        self._follower: pipewire.GraphFollower | None = None
        self._metadata: Metadata = {}
        self._metadata_as_of: Json | None = None

    def socket_folder(self) -> Path:
        return pipewire.socket_path().parent

    def is_running(self) -> bool:
        return pipewire.is_running()

    def open(self, changed: Callable[[], object]) -> bool:
        def tell() -> None:
            answered.set()
            changed()

        answered = threading.Event()
        if shutil.which("pw-link"):
            with suppress(OSError):
                self._follower = pipewire.GraphFollower(tell)
                answered.wait(_FIRST_ANSWER)
        return self.is_open

    @property
    def is_open(self) -> bool:
        return self._follower is not None and self._follower.is_alive

    def read(self, cards: Sequence[Card]) -> PortMap:
        graph = self._follower.graph if self._follower else PipeWireGraph()
        # pw-dump tells that the metadata has changed, but not which entry was removed.
        if (news := graph.metadata("default")) is not self._metadata_as_of:
            self._metadata_as_of = news
            self._metadata = metadata_in(printed_by("pw-metadata", "-n", "default") if news else "")
        return port_map(graph, cards, self._metadata)

    def link(self, output: Port, input: Port, on: bool) -> bool:
        return succeeds("pw-link", *([] if on else ["--disconnect"]), output.handle, input.handle)

    def describe(self, port: Port, properties: Mapping[str, str]) -> bool:
        """Without a type, PipeWire's JACK library would take an entry for a removal."""
        if self._metadata_as_of is None:  # making it is the session manager's work
            return False
        tool = "pw-metadata", "-n", "default"
        now = metadata_in(printed_by(*tool, port.handle))
        if now.get((int(port.handle), PRETTY_NAME), "") != port.pretty_name:
            self._metadata_as_of = {}
            return True  # somebody has just named it, and the next reading shows who
        is_done = all(
            succeeds(*tool, "--", port.handle, key, value, "text/plain")
            if value
            else succeeds(*tool, "-d", port.handle, key)
            for key, value in properties.items()
        )
        self._metadata_as_of = {}  # the next reading must not miss what has just been written
        return is_done

    def close(self) -> None:
        if self._follower:
            self._follower.close()
        self._follower = None


def metadata_in(text: str) -> Metadata:
    return {(int(id), key): value for id, key, value in _ENTRY.findall(text)}


def port_map(graph: PipeWireGraph, cards: Sequence[Card], metadata: Metadata) -> PortMap:
    channels, programs = dict(_card_channels(graph, cards)), dict(_programs(graph))
    ports: dict[int, Port] = {}
    for id, info in sorted(graph.each("Port"), key=lambda each: _number(each[1], "port.id")):
        own = properties(info)
        format, node = str(own.get("format.dsp", "")).lower(), _number(info, "node.id")
        is_midi = "midi" in format or "ump" in format
        if node in programs and (is_midi or "audio" in format):
            (address, program), name = programs[node], str(own.get("port.name", id))
            ports[id] = Port(
                _NAME,
                f"{address}:{name}",
                own.get("port.direction") == "out",
                is_midi,
                program,
                plain_text(name),
                str(id),
                channels.get(id),
                metadata.get((id, PRETTY_NAME), ""),
                metadata.get((id, OUR_NAME), ""),
            )
    links = ((ports[a], ports[b]) for a, b in graph.links() if a in ports and b in ports)
    by_program = sorted(ports.values(), key=lambda port: port.program.casefold())
    return PortMap(tuple(dict.fromkeys(by_program)), frozenset(links))


def _programs(graph: PipeWireGraph) -> Iterator[tuple[int, tuple[str, str]]]:
    """Each node's name for tools and for people. Of several with one name, the later count up."""
    seen: Counter[tuple[str, object]] = Counter()
    for id, info in sorted(graph.each("Node"), key=lambda each: _number(each[1], "object.serial")):
        if RECORDER_MARK not in (own := properties(info)):
            name = str(own.get("node.name", id))
            alike = name, own.get("media.class")
            seen[alike] += 1
            ending = f" ({seen[alike]})" if seen[alike] > 1 else ""
            title = own.get("node.description") or own.get("node.nick") or name
            yield id, (name + ending, plain_text(str(title)) + ending)


def _card_channels(
    graph: PipeWireGraph, cards: Sequence[Card]
) -> Iterator[tuple[int, CardChannel]]:
    for card in cards:
        for is_capture, node in device_nodes(graph, card).items():
            own = graph.ports_of(node.id, "out" if is_capture else "in")
            for number, (id, _) in enumerate(own, 1):
                yield id, CardChannel(card.guid, is_capture, False, number)
    guids = {card.number: card.guid for card in cards}
    for id, info in graph.each("Port"):
        if found := _SEQUENCER_PORT.fullmatch(str(properties(info).get("object.path"))):
            number, place = divmod(int(found[1]) - _FIRST_CARD_CLIENT, _CLIENTS_PER_CARD)
            if number in guids and not place:
                is_capture = properties(info).get("port.direction") == "out"
                yield id, CardChannel(guids[number], is_capture, True, int(found[2]) + 1)


def _number(info: Json, key: str) -> int:
    value = properties(info).get(key)
    return value if isinstance(value, int) else -1
