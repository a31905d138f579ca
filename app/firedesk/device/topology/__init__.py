"""Turns a survey into a graph. No I/O."""

from firedesk.device.graph import Graph, Node
from firedesk.device.survey import Survey
from firedesk.device.topology.audio import audio_nodes
from firedesk.device.topology.music import music_nodes
from firedesk.device.topology.names import name_plugs
from firedesk.device.topology.plugs import connect_plugs, counted_plugs, source_id


def build_graph(survey: Survey, warnings: list[str]) -> Graph:
    nodes: dict[str, Node] = {node.id: node for node in counted_plugs(survey)}
    for music in survey.music:
        nodes |= music_nodes(music, survey.routes, warnings)
    for audio in survey.audio:
        arriving = {
            destination.number: nodes[source_id(source)].channels
            for destination, source in survey.routes.items()
            if destination.subunit == audio.subunit and source_id(source) in nodes
        }
        nodes |= audio_nodes(audio, arriving, warnings)
    connect_plugs(nodes, survey.routes, warnings)
    return name_plugs(Graph(nodes.values()))
