import pytest
from hypothesis import given
from hypothesis import strategies as st

from firedesk.host.card import Card
from firedesk.host.pipewire.graph import PipeWireGraph
from firedesk.host.pipewire.ports import metadata_in, port_map
from firedesk.host.ports import OUR_NAME, PRETTY_NAME, Port
from firedesk.patchbay.programs.naming import renaming
from firedesk.storage.scene import KeptLink, Scene, SceneEntry, format_scene, parse_scene


def graph(*objects):
    return PipeWireGraph().updated(
        {"id": id, "type": f"PipeWire:Interface:{type}", "info": {"props": props}}
        for id, (type, props) in enumerate(objects)
    )


def port(node, name, format="32 bit float mono audio", **more):
    own = {"node.id": node, "port.name": name, "port.direction": "out", "format.dsp": format}
    return "Port", own | {key.replace("_", "."): value for key, value in more.items()}


def test_programs_of_one_name_stay_apart_and_our_meters_and_video_are_left_out():
    found = port_map(
        graph(
            ("Node", {"node.name": "firefox", "object.serial": 9}),
            ("Node", {"node.name": "firefox", "object.serial": 7}),
            ("Node", {"node.name": "firedesk-meters", "firedesk.recorder": "tap"}),
            *(port(node, "out") for node in range(3)),
            port(0, "picture", "32 bit float RGBA video"),
        ),
        [],
        {},
    )
    assert [(p.address, p.handle) for p in found.ports] == [
        ("firefox:out", "4"),
        ("firefox (2):out", "3"),
    ]


def test_a_cards_midi_ports_are_known_by_its_sequencer_client():
    paths = [f"alsa:seq:default:client_{client}:capture_1" for client in (14, 20, 24, 128)]
    ports = (port(0, path, "8 bit raw midi", object_path=path) for path in paths)
    found = port_map(
        graph(("Node", {"node.name": "Midi-Bridge"}), *ports), [Card("ab", 48000, 2)], {}
    )
    assert [str(p.channel) for p in found.ports] == ["None", "None", "ab:midi-capture/2", "None"]


values = st.one_of(st.none(), st.booleans(), st.integers(-1, 5), st.text(max_size=8))
keys = st.sampled_from(
    ["node.id", "node.name", "port.name", "port.id", "format.dsp", "media.class", "object.path"]
)


@given(
    st.lists(st.tuples(st.sampled_from(["Node", "Port", "Link"]), st.dictionaries(keys, values))),
    st.text(),
)
def test_any_properties_give_printable_names(objects, printed):
    objects = [(type, {"format.dsp": "audio", "node.id": 0} | props) for type, props in objects]
    found = port_map(graph(*objects), [Card("ab", 48000, 0)], metadata_in(printed))
    assert all(
        f"{p.program}{p.name}".replace("\u200c", "").replace("\u200d", "").isprintable()
        for p in found.ports
    )


@pytest.mark.parametrize(
    ("shown", "ours", "wanted", "changes"),
    [
        ("", "", "Vocal", {PRETTY_NAME: "Vocal", OUR_NAME: "Vocal"}),
        ("Vocal", "Vocal", "Lead", {PRETTY_NAME: "Lead", OUR_NAME: "Lead"}),
        ("Theirs", "Vocal", "Lead", {}),
        ("", "Vocal", "Vocal", {}),
        ("Vocal", "", "", {}),
        ("Theirs", "Vocal", "", {OUR_NAME: ""}),
    ],
)
def test_only_our_own_names_are_changed(shown, ours, wanted, changes):
    assert (
        renaming(Port("JACK", "a:b", True, False, "a", "b", "", None, shown, ours), wanted)
        == changes
    )


names = st.text(st.characters(codec="utf-8"), max_size=20).map(lambda text: f"a:{text}")


@given(st.lists(st.builds(KeptLink, names, names), max_size=3), st.booleans())
def test_a_scene_keeps_any_ports_name(links, is_studio):
    scene = Scene("Take", (SceneEntry("0" * 16, "", "", {}),), is_studio, links=tuple(links))
    assert parse_scene(format_scene(scene)) == scene
