"""The two captured units. Expectations come from the captures, never from Firedesk's output."""

from dataclasses import replace

import pytest

from firedesk.device.graph import BLOCKS, Kind
from firedesk.device.live_paths import live_edges
from firedesk.virtual.descriptor_store import DescriptorStore
from firedesk.virtual.unit import VirtualUnit
from firedesk.wire.config_rom import build_config_rom
from tests.support.shared import exchanges, expected
from tests.support.units import block_controls, opened, twin


class Recording(VirtualUnit):
    """Answers from the captured frames alone, with none of a twin's interpretation."""

    def __init__(self, dump):
        super().__init__("recording", (dump / "config-rom.img").read_bytes(), DescriptorStore({}))
        self.table = {self.key(c): r for f in dump.glob("*.fcp") for c, r in exchanges(f)}
        self.unrecorded = []

    @staticmethod
    def key(frame):
        if frame[2] == 0x08:  # without the reserved byte, which the capturing driver sets to FF
            return frame[: 7 if frame[3] == 0x10 else 5]
        return frame.rstrip(b"\0")

    def answer(self, frame):
        if self.key(frame) not in self.table:
            self.unrecorded.append(frame)
        return [self.table.get(self.key(frame), b"\x08" + frame[1:])]


def their_id(link):
    names = {
        "dest_plug": "in",
        "feature": "feature",
        "selector": "selector",
        "processing": "processing",
    }
    return f"audio0/{names[link['type']]}/{link['id']}" if link["type"] in names else None


def summary(device):
    controls = {id: (c.value, c.range) for id, c in block_controls(device).items()}
    nodes = [replace(node, hints=None) for node in device.graph]
    return nodes, controls, [text for text in device.warnings if "maker's own" not in text]


@pytest.mark.parametrize("make", [twin, Recording])
async def test_phase88_has_its_22_named_blocks(phase88, make):
    device, _ = await opened(make(phase88))
    theirs = expected(phase88, "audio-identifier")["configurations"][0]["function_blocks"]
    assert [(n.id, n.name, list(n.sources)) for n in device.graph.of_kind(*BLOCKS)] == [
        (their_id(b), b["name"], [their_id(s) for s in b["sources"]]) for b in theirs
    ]
    kinds = (Kind.FEATURE, Kind.SELECTOR, Kind.MIXER)
    assert [len(device.graph.of_kind(kind)) for kind in kinds] == [7, 10, 5]
    selectors = [device.control(f"audio0/selector/{n}/input").value for n in range(1, 11)]
    assert selectors == [0, 0, 0, 0, 0, 1, 1, 1, 0, 1]
    master = device.control("audio0/feature/1/volume/0")
    assert (master.value, master.range.minimum, master.range.maximum) == (0, -100, 0)
    assert not [id for id in device.controls if "/gain/" in id]


@pytest.mark.parametrize("name", ["terratec-phase88", "apogee-duet"])
async def test_descriptors_are_read_with_the_frames_that_the_real_unit_answered(shared, name):
    await opened(recording := Recording(shared / "captures" / name))
    assert [f.hex(" ") for f in recording.unrecorded if f[2] in (0x09, 0x30, 0x31)] == []


async def test_phase88_is_traced_from_jack_to_jack_and_to_the_stream(phase88):
    graph = (await opened(twin(phase88)))[0].graph
    reached = {node.id for node in graph.downstream("ext/in/0")}
    assert {"audio0/feature/2", "ext/out/4", "music0/audio-out/12", "iso/out/0"} <= reached
    assert "ext/out/0" in {node.id for node in graph.downstream("music0/audio-in/0")}
    assert (graph["ext/in/0"].name, graph["ext/out/1"].name) == ("Line In 1/2", "Line Out 3/4")
    assert len(graph.of_kind(Kind.MUSIC_PLUG)) == 25
    assert graph["music0/audio-out/21"].name == "SPDIF right PHASE88 FW"
    assert graph["music0/midi-out/23"].name == "MidiPort_2"


async def test_phase88s_mixer_is_heard_only_once_an_output_selects_it(phase88):
    device, _ = await opened(twin(phase88))
    assert "audio0/processing/1" not in {edge.source for edge in live_edges(device)}
    await device.control("audio0/selector/1/input").set(1)
    assert "audio0/processing/1" in {edge.source for edge in live_edges(device)}


@pytest.mark.parametrize("make", [twin, Recording])
async def test_duet(duet, make):
    device, _ = await opened(make(duet))
    # Its bitmap denies the channel mutes, and its output link names a block that is not there.
    assert {id: c.value for id, c in block_controls(device).items()} == {
        f"audio0/feature/1/{name}/{channel}": value
        for name, value in (("mute", True), ("volume", 0))
        for channel in range(3)
    }
    reported = device.control("audio0/feature/1/volume/2").range
    assert (reported.minimum, reported.maximum, reported.step) == (-64, 0, 1 / 256)
    assert device.graph["audio0/out/0"].sources == ("audio0/feature/1",)
    assert "offset 25" in device.warnings[0]
    assert device.graph["music0/audio-in/1"].name == "Analog Out 2"


@pytest.mark.parametrize("name", ["terratec-phase88", "apogee-duet"])
async def test_only_plain_names_and_roles_depend_on_the_model(shared, name):
    known, stranger = twin(shared / "captures" / name), twin(shared / "captures" / name)
    stranger.config_rom = build_config_rom(0x123456, 0x123456, 0xABCDEF, "", "")
    device, _ = await opened(stranger)
    assert (device.identity.family, device.identity.model) == ("avc", "Model abcdef")
    assert summary(device) == summary((await opened(known))[0])
