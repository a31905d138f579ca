"""Turns a survey into a graph. No I/O."""

from firedesk.device.graph import Channel, Graph, GraphNode
from firedesk.device.survey import Survey
from firedesk.device.topology.audio import audio_nodes
from firedesk.device.topology.music import music_nodes
from firedesk.device.topology.names import name_plugs
from firedesk.device.topology.plugs import (
    add_notes,
    bridge_music_subunits,
    connect_plugs,
    counted_plugs,
    source_id,
)


def build_graph(survey: Survey, warnings: list[str]) -> Graph:
    nodes: dict[str, GraphNode] = {node.id: node for node in counted_plugs(survey)}
    for music in survey.music:
        nodes |= music_nodes(music)
    for audio in survey.audio:
        arriving = {
            destination.number: nodes[source_id(source)].channels
            for destination, source in survey.routes.items()
            if destination.subunit == audio.subunit and source_id(source) in nodes
        }
        for address, notes in survey.notes.items():
            if address.plug.subunit == audio.subunit and notes.channel_names:
                arriving[address.plug.number] = tuple(map(Channel, notes.channel_names))
        nodes |= audio_nodes(audio, arriving, warnings)
    add_notes(nodes, survey.notes)
    connect_plugs(nodes, survey.routes, warnings)
    bridge_music_subunits(nodes)
    return name_plugs(Graph(nodes.values()))
