"""The nodes of a Music Subunit: its plugs, and the music plugs between them."""

from collections import defaultdict
from dataclasses import replace

from firedesk.device.graph import Channel, GraphNode, Kind
from firedesk.device.sockets import Socket, type_name
from firedesk.device.survey import MusicSurvey
from firedesk.device.topology.plugs import subunit_input, subunit_output
from firedesk.wire.music_status import MusicPlugType, SubunitPlug
from firedesk.wire.stream_format import MIDI


def music_nodes(music: MusicSurvey) -> dict[str, GraphNode]:
    subunit, status = music.subunit, music.status
    names = {
        (plug.id, socket.plug.number): socket.label
        for socket in music.sockets
        if socket.plug.type == MusicPlugType.AUDIO
        for plug in filter(None, _ends(socket))
    }
    plugs = [_describe(subunit_input(subunit, p.id), p, names) for p in status.destination_plugs]
    plugs += (_describe(subunit_output(subunit, p.id), p, names) for p in status.source_plugs)
    nodes = {node.id: node for node in plugs}
    feeding: defaultdict[str, list[str]] = defaultdict(list)
    for socket in music.sockets:
        start, end = _ends(socket)
        nodes[socket.id] = GraphNode(
            socket.id,
            Kind.MUSIC_PLUG,
            f"{type_name(socket.plug.type)} plug",
            socket.label,
            (nodes.setdefault(start.id, start).id if start else None,),
            (Channel(socket.label),) if socket.plug.type == MusicPlugType.AUDIO else (),
            facts=(("Format", socket.format),) if socket.format else (),
        )
        if end:
            feeding[nodes.setdefault(end.id, end).id].append(socket.id)
    return nodes | {id: replace(nodes[id], sources=tuple(ids)) for id, ids in feeding.items()}


def _ends(socket: Socket) -> tuple[GraphNode | None, GraphNode | None]:
    """The destination plug that feeds it, and the source plug that it feeds."""
    start, end = (socket.inner, socket.place) if socket.is_output else (socket.place, socket.inner)
    subunit = socket.subunit
    return subunit_input(subunit, start.plug) if start else None, subunit_output(
        subunit, end.plug
    ) if end else None


def _describe(node: GraphNode, plug: SubunitPlug, names: dict[tuple[str, int], str]) -> GraphNode:
    channels = tuple(
        Channel(names.get((node.id, signal.music_plug), ""))
        for cluster in plug.clusters
        if cluster.stream_format < MIDI  # from there on, they are not audio
        for signal in cluster.signals
    )
    label = plug.name or (plug.clusters[0].name if len(plug.clusters) == 1 else "")
    return replace(node, label=label, channels=channels)
