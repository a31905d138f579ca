"""Unit and subunit plugs, and the connections that SIGNAL SOURCE reports between them."""

from collections.abc import Iterator
from dataclasses import replace

from firedesk.device.graph import Channel, GraphNode, Kind
from firedesk.device.survey import PlugNotes, Survey
from firedesk.errors import Oddity
from firedesk.wire.frame import UNIT, Subunit
from firedesk.wire.plugs import EXTERNAL, Plug, PlugAddress


def subunit_input(subunit: Subunit, number: int) -> GraphNode:
    return GraphNode(f"{subunit}/in/{number}", Kind.SUBUNIT_IN, "Destination plug", sources=(None,))


def subunit_output(subunit: Subunit, number: int) -> GraphNode:
    return GraphNode(f"{subunit}/out/{number}", Kind.SUBUNIT_OUT, "Source plug")


def source_id(plug: Plug) -> str:
    return _source(plug).id


def counted_plugs(survey: Survey) -> Iterator[GraphNode]:
    for subunit, counts in survey.plugs.items():
        # Signals start at a unit's inputs, but at a subunit's outputs.
        sources, destinations = range(counts.outputs), range(counts.inputs)
        if subunit == UNIT:
            sources, destinations = destinations, sources
            yield from (_source(Plug(UNIT, EXTERNAL + n)) for n in range(counts.external_inputs))
            yield from (
                _destination(Plug(UNIT, EXTERNAL + n)) for n in range(counts.external_outputs)
            )
        yield from (_source(Plug(subunit, number)) for number in sources)
        yield from (_destination(Plug(subunit, number)) for number in destinations)


def connect_plugs(
    nodes: dict[str, GraphNode], routes: dict[Plug, Plug], warnings: list[str]
) -> None:
    for destination, source in routes.items():
        start, end = _source(source), _destination(destination)
        if start.id not in nodes:
            nodes[start.id] = start
            warnings.append(
                Oddity(f"{end.id} is fed by {start.id}, which the device does not describe")
            )
        nodes[end.id] = replace(nodes.get(end.id, end), sources=(start.id,))


def add_notes(nodes: dict[str, GraphNode], all_notes: dict[PlugAddress, PlugNotes]) -> None:
    for address, notes in all_notes.items():
        starts_signals = address.is_output != (address.plug.subunit == UNIT)
        plug = (_source if starts_signals else _destination)(address.plug)
        node = nodes.get(plug.id, plug)
        rates = sorted({each.rate for each in notes.formats if each.rate})
        positions = (
            f"{name or 'cluster'} at {', '.join(map(str, at))}" for name, at in notes.clusters
        )
        is_stream = node.kind in (Kind.STREAM_IN, Kind.STREAM_OUT)
        facts = {
            "Format": str(notes.format or ""),
            "Rates": ", ".join(f"{rate / 1000:g}" for rate in rates) + (" kHz" if rates else ""),
            "Stream positions": " / ".join(positions) if is_stream else "",
        }
        nodes[plug.id] = replace(
            node,
            label=node.label or notes.name,
            channels=tuple(map(Channel, notes.channel_names)) or node.channels,
            facts=tuple((heading, text) for heading, text in facts.items() if text),
        )


def bridge_music_subunits(nodes: dict[str, GraphNode]) -> None:
    """Without music plugs to say so, a music subunit is taken to unpack and pack the streams."""
    if any(node.kind is Kind.MUSIC_PLUG for node in nodes.values()):
        return
    music = [node for node in nodes.values() if node.id.startswith("music")]
    fed = [node for node in music if node.kind is Kind.SUBUNIT_IN and node.sources[0]]
    played = tuple(node.id for node in fed if node.sources[0] == "iso/in/0")
    captured = tuple(
        node.id for node in fed if not str(node.sources[0]).startswith(("iso", "music"))
    )
    to_audio = {s for n in nodes.values() if n.id.startswith("audio") for s in n.sources}
    for plug in (node for node in music if node.kind is Kind.SUBUNIT_OUT):
        if "iso/out/0" in nodes and nodes["iso/out/0"].sources == (plug.id,):
            nodes[plug.id] = replace(plug, sources=captured)
        elif plug.id in to_audio:
            nodes[plug.id] = replace(plug, sources=played)


def _source(plug: Plug) -> GraphNode:
    if plug.subunit != UNIT:
        return subunit_output(plug.subunit, plug.number)
    id = str(PlugAddress.of_source(plug))
    if plug.is_stream:
        return GraphNode(id, Kind.STREAM_IN, "Playback stream")
    return GraphNode(id, Kind.JACK_IN, "Input jack")


def _destination(plug: Plug) -> GraphNode:
    if plug.subunit != UNIT:
        return subunit_input(plug.subunit, plug.number)
    id = str(PlugAddress.of_destination(plug))
    if plug.is_stream:
        return GraphNode(id, Kind.STREAM_OUT, "Capture stream", sources=(None,))
    return GraphNode(id, Kind.JACK_OUT, "Output jack", sources=(None,))
