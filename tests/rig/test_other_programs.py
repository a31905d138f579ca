"""Debian's unmodified FFADO and hinawa-utils walk our virtual BeBoB unit, and must agree."""

import json
from xml.etree import ElementTree

import pytest

from tests.rig.conftest import output
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.units import posing, stagebox

BEBOB = 3
BLOCK_TYPES = {0x80: "selector", 0x81: "feature", 0x82: "processing"}


def ours(run, bus):
    """Each block's and plug's sources, leaving out the inside of the music subunit."""
    shown = output(run(bus, "show", "--json"))
    nodes = {node["id"]: node for node in shown["blocks"] + shown["plugs"]}
    assert (len(shown["blocks"]), len(shown["plugs"])) == (11, 30)
    return {
        id: [] if id.startswith("music0/out") else list(filter(None, node["sources"]))
        for id, node in nodes.items()
    }, nodes


def as_sources(plugs, links):
    """From their plugs, each an id and a place among a block's inputs, and the links to them."""
    sources = {id: {} for id, _ in plugs}
    for (start, _), (end, place) in links:
        sources[end][place] = start
    return {id: [found[place] for place in sorted(found)] for id, found in sources.items()}


def test_ffado_finds_the_same_blocks_plugs_and_links(run, their, tmp_path):
    with Bus(UnitNode(stagebox())) as bus:
        their(bus, "ffado-test", "Discover")
        sources, nodes = ours(run, bus)
    (cache,) = tmp_path.glob(".ffado/cache/*/*.xml")  # written only after a complete discovery
    plugs, names, channels, links = {}, {}, {}, []
    for element in ElementTree.parse(cache).getroot():
        field = element.findtext
        if field("m_globalId"):
            way, number = ("in", "out")[int(field("m_direction"))], int(field("m_id"))
            subunit = {"1": "audio0", "12": "music0"}.get(field("m_subunitType"))
            owner = subunit or ("iso", "ext")[int(field("m_addressType"))]
            id, place = f"{owner}/{way}/{number}", 0
            if block := BLOCK_TYPES.get(int(field("m_functionBlockType"))):
                id, place = f"audio0/{block}/{field('m_functionBlockId')}", number
            plugs[field("m_globalId")] = id, place
            if owner == "ext" or (block and way == "out"):
                names[id], channels[id] = field("m_name"), int(field("m_nrOfChannels"))
        elif field("m_srcPlug"):
            links.append((field("m_srcPlug"), field("m_destPlug")))
    assert as_sources(plugs.values(), [(plugs[a], plugs[b]) for a, b in links]) == sources
    assert names == {id: nodes[id]["name"] for id in names}
    assert channels == {id: len(nodes[id]["channels"]) for id in names}
    assert len(names) == 19


def hinawa_id(link):
    data, way = link["data"], link["dir"].removesuffix("put")
    if link["mode"] == "function-block":
        return f"audio0/{BLOCK_TYPES[data['function-block-type']]}/{data['function-block-id']}", 0
    owner = data["unit-type"][:3] if link["mode"] == "unit" else f"{data['subunit-type']}0"
    return f"{owner}/{way}/{data['plug']}", 0


def test_hinawa_utils_finds_the_same_blocks_plugs_and_links(run, their):
    with Bus(UnitNode(stagebox())) as bus:
        report = json.loads(their(bus, "hinawa-bebob-plug-parser", "/dev/fw1", "1"))
        sources, nodes = ours(run, bus)
    owners = {kind[:3]: ways for kind, ways in report["units"].items()}
    owners |= {f"{kind}0": subunits["0"] for kind, subunits in report["subunits"].items()}
    plugs = {
        (f"{owner}/{way.removesuffix('put')}/{number}", 0): plug
        for owner, ways in owners.items()
        for way, numbered in ways.items()
        for number, plug in numbered.items()
    }
    for kind, blocks in report["function-blocks"]["audio"]["0"].items():
        for number, block in blocks.items():
            id = f"audio0/{BLOCK_TYPES[int(kind)]}/{number}"
            plugs |= {(id, int(place)): plug for place, plug in block["inputs"].items()}
            assert block["outputs"]["0"]["name"] == nodes[id]["name"]
    links = [(hinawa_id(plug["input"]), at) for at, plug in plugs.items() if plug["input"]]
    assert as_sources(plugs, links) == sources
    for id in ("iso/in/0", "iso/out/0", "ext/in/1", "ext/out/1", "audio0/in/2"):
        assert plugs[id, 0]["channels"] == nodes[id]["channels"]
    rates = [
        each["sampling-rate"] / 1000 for each in report["stream-formats"]["isoc"]["input"]["0"]
    ]
    assert nodes["iso/in/0"]["facts"]["Rates"] == ", ".join(f"{rate:g}" for rate in rates) + " kHz"


def test_a_level_set_by_either_is_read_by_the_other(run, their, shared):
    unit = posing(stagebox(), (shared / "config-roms/bebob/edirol-fa66.img").read_bytes())
    gain, id = (
        ("hinawa-edirol-fa-cli", "1", "mixer-input-gain", "analog-in-3/4", "2"),
        "audio0/feature/2/volume/2",
    )
    with Bus(UnitNode(unit, alsa_type=BEBOB)) as bus:
        bus.fcp_delay = 0.3  # It would give up sooner, but for patience.c.
        their(bus, *gain, "set", "-33")
        bus.fcp_delay = 0
        assert output(run(bus, "get", id, "--json")) == {id: -33}
        run(bus, "set", f"{id}=-7")
        assert float(their(bus, *gain, "get")) == pytest.approx(-7, abs=0.001)
