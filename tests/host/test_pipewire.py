"""Reading PipeWire's graph, in the cases that no null device can show."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firedesk.host.card import Card
from firedesk.host.pipewire.device_nodes import device_nodes
from firedesk.host.pipewire.graph import graphs_in

GUID, OTHER = "000aac0300592b8f", "0040ab0000c20bc1"


def thing(id, type, params=None, **info):
    return {"id": id, "type": f"PipeWire:Interface:{type}", "info": {"params": params, **info}}


def port(id, node, direction, name="port"):
    props = {"node.id": node, "port.direction": direction, "port.id": id, "port.name": name}
    return thing(id, "Port", props=props)


def printed(*lists):
    return "".join(f"{json.dumps(each, indent=2)}\n" for each in lists).encode().splitlines(True)


def nodes_in(objects, card):
    (graph,) = graphs_in(printed(objects))
    return device_nodes(graph, card)


def test_changes_and_removals_follow_the_first_list():
    first = [thing(1, "Node", state="idle"), thing(2, "Node", state="idle")]
    lines = printed(first, [thing(1, "Node", state="running")], [{"id": 2, "info": None}])
    states = [[info["state"] for _, info in graph.each("Node")] for graph in graphs_in(lines)]
    assert states == [["idle", "idle"], ["running", "idle"], ["running"]]


@given(st.binary(max_size=40), st.integers(0, 12))
def test_a_damaged_list_spoils_no_later_one(junk, line):
    lines = printed([thing(1, "Node", state="idle")])
    lines.insert(min(line, len(lines) - 1), junk + b"\n")
    *_, last = graphs_in([*lines, *printed([thing(9, "Node", state="running")])])
    assert dict(last.each("Node"))[9]["state"] == "running"


@pytest.mark.parametrize(("guid", "is_found"), [(GUID, True), (OTHER, False)])
def test_ffados_sink_has_no_monitor_so_its_sources_are_heard(guid, is_found):
    sink = thing(1, "Node", props={"node.name": "ffado_sink", "media.class": "Audio/Sink"})
    ports = [port(id, 1, "in", f"{guid}_Out {id}") for id in (2, 3)]
    links = [thing(20 + n, "Link", **{"output-port-id": n, "input-port-id": 3}) for n in (7, 8)]
    found = nodes_in([sink, *ports, *links], Card(GUID, 48000))
    assert [each.feeds for each in found.values()] == [((), (7, 8))] * is_found


@pytest.mark.parametrize(("has_route", "gain"), [(True, 2), (False, 10)])
def test_only_pipewires_own_share_of_a_volume_is_undone(has_route, gain):
    props = {
        "media.class": "Audio/Source",
        "alsa.card": 1,
        "device.id": 5,
        "card.profile.device": 0,
    }
    source = thing(
        1, "Node", {"Props": [{"channelVolumes": [0.1], "softVolumes": [0.5]}]}, props=props
    )
    card = thing(5, "Device", {"Route": [{"device": 0}] * has_route})
    assert nodes_in([source, card, port(2, 1, "out")], Card(GUID, 48000, 1))[True].gains == (gain,)
