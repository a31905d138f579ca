from dataclasses import astuple

import pytest

from firedesk.wire.music_identifier import (
    AudioCapability,
    MidiCapability,
    Transmission,
    parse_music_identifier,
)
from firedesk.wire.music_status import Endpoint, OutputStatus, Signal, parse_music_status
from tests.support.descriptors import packed
from tests.support.shared import expected, hex_file


def clean(parse, data):
    flaws = []
    parsed = parse(data, flaws)
    assert flaws == []
    return parsed


def test_identifier_with_every_capability():
    data = bytes.fromhex(
        "002e 02 02 00 02 0000 0024 0022 80 00 10 001d 3f"
        "06 01 03 ffffffff 07 01 0008 0002 00 40 06 10 00 0001 0002 01 01 01 02 01 03 0000"
    )
    parsed = clean(parse_music_identifier, data)
    assert parsed.version == 0x10
    assert parsed.general == Transmission(1, 3, 0xFFFFFFFF)
    assert parsed.audio == (AudioCapability(8, 2, 0, 0x40),)
    assert parsed.midi == MidiCapability(0x10, 0, 1, 2)
    assert (parsed.timecode, parsed.sample_count, parsed.sync) == (1, 2, 3)


def test_the_labels_of_the_specs_example():
    """Tables 6.2 to 6.5. The sixth audio plug has no label, and keeps its place."""
    audio = [
        "PGM_L",
        "PGM_R",
        "AUX_SEND_1",
        "AUX_SEND_2",
        "AUX_SEND_3",
        "",
        "MTR_SEND_1",
        "MTR_SEND_2",
    ]
    midi = [
        "STRING_1",
        "STRING_2",
        "BRASS_1",
        "BRASS_2",
        "DRUM_1",
        "DRUM_2",
        "Deep_Reverb",
        "Chorus",
    ]

    def name(labels):
        return "[000b [00 [000a [" + "".join(f"'{label}' 0d0a" for label in labels) + "]]]]"

    activity = "[8105 [02]] [8106 [01]] [8107 [03]]"
    plug = f"[8102 [04] [8103 [08] {name(audio)}] [8104 [08] {name(midi)}] {activity}]"
    parsed = clean(parse_music_status, packed(f"[[8100 [01 02 ffffffff]] [8101 [01] {plug}]]"))
    assert parsed.general == Transmission(1, 2, 0xFFFFFFFF)
    assert parsed.outputs == (OutputStatus(4, tuple(audio), tuple(midi), 2, 1, 3),)


def test_routing_blocks():
    data = packed(
        "[[8108 [01 01 0002]"
        " [8109 [00 9002 00 0001 0001] [810a [06 03 01 0007 04 01] [000a ['Line' 00]]]]"
        " [7777 ['unknown']]"
        " [8109 [05 9002 04 0000 0000] [000b [00 00 ffff [000a ['Out']]]]]"
        " [810b [00 0007 02 f0 00 ff 04 01 f1 05 ff 00 ff]]"
        " [810b [01 0008 00 f0 00 ff 0a 01 f1 ff ff 00 01]]]]"
    )
    parsed = clean(parse_music_status, data)
    (destination,), (source,) = parsed.destination_plugs, parsed.source_plugs
    assert (destination.clusters[0].name, destination.clusters[0].signals) == (
        "Line",
        (Signal(7, 4, 1),),
    )
    assert (source.id, source.name) == (5, "Out")
    audio, midi = parsed.music_plugs
    assert (audio.id, audio.routing, audio.fed_by, audio.feeds) == (
        7,
        2,
        Endpoint(0, 4, 1),
        Endpoint(5, 0, 255),
    )
    assert (midi.type, midi.feeds) == (1, None)


def test_endless_nesting_is_cut_off_with_its_offset():
    flaws = []
    parse_music_status(packed("[" + "[8108 [] " * 500 + "]" * 501), flaws)
    assert [str(flaw) for flaw in flaws] == [
        "offset 104 (0x68): info blocks are nested more than 16 deep"
    ]


def test_real_identifier(phase88):
    ours = clean(parse_music_identifier, hex_file(phase88 / "music-identifier.hex"))
    theirs = expected(phase88, "music-identifier")
    assert [astuple(each) for each in ours.audio] == [
        tuple(each.values()) for each in theirs["audio"]
    ]
    assert astuple(ours.midi) == tuple(theirs["midi"].values())
    assert (ours.sync, ours.timecode) == (theirs["audio_sync"], None)


@pytest.mark.parametrize("name", ["terratec-phase88", "apogee-duet"])
def test_real_status(shared, name):
    dump = shared / "captures" / name
    ours, theirs = (
        clean(parse_music_status, hex_file(dump / "music-status.hex")),
        expected(dump, "music-status"),
    )
    plugs = zip(
        ours.destination_plugs + ours.source_plugs,
        theirs["dest_plugs"] + theirs["source_plugs"],
        strict=True,
    )
    assert len(ours.destination_plugs) == len(theirs["dest_plugs"])
    for our, their in plugs:
        assert (our.id, our.plug_type, our.channel_count) == (
            their["id"],
            their["plug_type"],
            their["channel_count"],
        )
        assert [
            (c.name, c.stream_format, c.port_type, list(map(astuple, c.signals)))
            for c in our.clusters
        ] == [
            (
                c["name"],
                c["stream_format"],
                c["port_type"],
                [tuple(s.values()) for s in c["signals"]],
            )
            for c in their["clusters"]
        ]
    for our, their in zip(ours.music_plugs, theirs["music_plugs"], strict=True):
        assert (our.type, our.id, our.name) == (their["type"], their["id"], their["name"] or "")
        for end, side in ((our.fed_by, their["source"]), (our.feeds, their["dest"])):
            wanted = Endpoint(side["plug"], side["position"], side["location"])
            assert end == (None if side["plug"] == 255 else wanted)
    for our, their in zip(ours.outputs, theirs.get("source_plug_status", []), strict=True):
        assert list(our.audio_labels) == their.get("audio", {}).get("names", [])
        assert list(our.midi_labels) == their.get("midi", {}).get("names", [])
        assert our.sync == their.get("sync_activity")
