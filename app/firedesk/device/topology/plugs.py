"""Unit and subunit plugs, and the connections that SIGNAL SOURCE reports between them."""

from collections.abc import Iterator
from dataclasses import replace

from firedesk.device.graph import Kind, Node
from firedesk.device.survey import Survey
from firedesk.wire.frame import UNIT, Subunit
from firedesk.wire.signal_source import EXTERNAL, Plug


def subunit_input(subunit: Subunit, number: int) -> Node:
    return Node(f"{subunit}/in/{number}", Kind.SUBUNIT_IN, "Destination plug", sources=(None,))


def subunit_output(subunit: Subunit, number: int) -> Node:
    return Node(f"{subunit}/out/{number}", Kind.SUBUNIT_OUT, "Source plug")


def source_id(plug: Plug) -> str:
    return _source(plug).id


def counted_plugs(survey: Survey) -> Iterator[Node]:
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


def connect_plugs(nodes: dict[str, Node], routes: dict[Plug, Plug], warnings: list[str]) -> None:
    for destination, source in routes.items():
        start, end = _source(source), _destination(destination)
        if start.id not in nodes:
            nodes[start.id] = start
            warnings.append(f"{end.id} is fed by {start.id}, which the device does not describe")
        nodes[end.id] = replace(nodes.get(end.id, end), sources=(start.id,))


def _source(plug: Plug) -> Node:
    if plug.subunit != UNIT:
        return subunit_output(plug.subunit, plug.number)
    if plug.number >= EXTERNAL:
        return Node(f"ext/in/{plug.number - EXTERNAL}", Kind.JACK_IN, "Input jack")
    return Node(f"iso/in/{plug.number}", Kind.STREAM_IN, "Playback stream")


def _destination(plug: Plug) -> Node:
    if plug.subunit != UNIT:
        return subunit_input(plug.subunit, plug.number)
    if plug.number >= EXTERNAL:
        id = f"ext/out/{plug.number - EXTERNAL}"
        return Node(id, Kind.JACK_OUT, "Output jack", sources=(None,))
    return Node(f"iso/out/{plug.number}", Kind.STREAM_OUT, "Capture stream", sources=(None,))
