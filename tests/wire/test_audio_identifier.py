import pytest

from firedesk.wire.audio_identifier import parse_audio_identifier
from firedesk.wire.block_details import CodecDetails, FeatureDetails, ProcessingDetails, Purpose
from firedesk.wire.cluster import Cluster
from tests.support.descriptors import audio_identifier, block, configuration
from tests.support.shared import expected, hex_file

TYPES = {0x80: "selector", 0x81: "feature", 0x82: "processing", 0xF0: "dest_plug"}

#: Tables 5.1, 5.4, 5.6, 5.9, 8.1 and 8.3, with every length counted out.
LITERAL = bytes.fromhex(
    "003c 01 02 00 02 0001 1800 0030 002e 00 01"
    "002a 0007 0008 02 02 c000 0000 0001 01 8103 01"
    "0018 81 03 0002 01 f004 0002 02 01 000b 0009 0002 01 c000 4000 4000"
    "0000"
)


def parse(data):
    flaws = []
    return parse_audio_identifier(data, flaws), flaws


def only_block(*arguments, **keywords):
    parsed, flaws = parse(audio_identifier(configuration(block(*arguments, **keywords))))
    assert flaws == []
    return parsed.configurations[0].blocks[0]


def test_literal_descriptor():
    parsed, flaws = parse(LITERAL)
    assert flaws == []
    assert parsed.header.root_lists == (0x1800,)
    (only,) = parsed.configurations
    assert only.id == 7
    assert only.master_cluster == Cluster(2, 2, ("L", "R"), (0, 1))
    assert [(link.type, link.id) for link in only.outputs] == [(0x81, 3)]
    (feature,) = only.blocks
    assert (feature.offset, feature.type, feature.id, feature.name_position) == (34, 0x81, 3, 2)
    assert [(link.type, link.id) for link in feature.sources] == [(0xF0, 4)]
    assert feature.cluster == Cluster(2, 1)
    assert feature.details == FeatureDetails(
        Purpose.MASTER, (b"\xc0\x00", b"\x40\x00", b"\x40\x00")
    )


def test_every_configuration_is_read():
    selector = block("80 01", ["f000", "feff"])
    parsed, _ = parse(audio_identifier(configuration(id=1), configuration(selector, id=9)))
    assert [(each.id, len(each.blocks)) for each in parsed.configurations] == [(1, 0), (9, 1)]
    assert parsed.configurations[1].blocks[0].sources[1] is None


@pytest.mark.parametrize(
    ("cluster", "parsed"),
    [
        ("06 00", Cluster(6, 0)),
        ("02 02 c000", Cluster(2, 2, ("L", "R"))),
        ("02 02 0003 0007 0008", Cluster(2, 2, ("L", "R"), (7, 8))),
        ("03 02 2000 0001 0002 ffff", Cluster(3, 2, ("C", "", ""), (1, 2, 0xFFFF))),
        ("02 02 4001 8001 0005 0006", Cluster(2, 2, ("R", "L"), (5, 6))),
        ("02 02 0001 0003", Cluster(2, 2, ("", "FER"))),
        ("03 02 8000 a0", Cluster(3, 2, ("L", "", ""), (), (0, 2))),
        ("04 07 1234", Cluster(4, 7)),
    ],
)
def test_clusters(cluster, parsed):
    assert only_block("82 01", ["f000"], cluster).cluster == parsed


@pytest.mark.parametrize("lengths", ["0007 0002", "06 02", "0006 02", "07 0002"])
def test_feature_lengths_of_one_byte_or_two(lengths):
    details = only_block("81 01", ["f000"], details=f"{lengths} 02 0003 0002").details
    assert details == FeatureDetails(Purpose.INPUT_TRIM, (b"\x00\x03", b"\x00\x02"))


@pytest.mark.parametrize(
    ("type", "details", "parsed"),
    [
        ("82", "01 0002 9660", ProcessingDetails(1, b"\x96\x60")),
        ("82", "01 02 9660", ProcessingDetails(1, b"\x96\x60")),
        ("82", "01 0000", ProcessingDetails(1, b"")),
        ("82", "01 00", ProcessingDetails(1, b"")),
        (
            "82",
            "02 0001 80 00a0de0102030405 0002 beef",
            ProcessingDetails(2, b"\x80", guid=0x00A0DE0102030405, guid_data=b"\xbe\xef"),
        ),
        ("82", "03 0001 c0 02 02 0003 003f", ProcessingDetails(3, b"\xc0", (0x0003, 0x003F), 2)),
        ("82", "04 01 03 02 02 0007 0907", ProcessingDetails(4, b"\x03", (0x0007, 0x0907), 2)),
        ("82", "05 0001 c0", ProcessingDetails(5, b"\xc0")),
        ("82", "06 0001 fc", ProcessingDetails(6, b"\xfc")),
        ("82", "07 0001 f0", ProcessingDetails(7, b"\xf0")),
        ("82", "08 0002 003f", ProcessingDetails(8, b"\x00\x3f")),
        ("83", "01 0001 c0 01 02 003f 08 0133", CodecDetails(1, b"\xc0", (0x3F,), 8, 0x133)),
        ("83", "02 0001 c0 01 02 0003 0137 20", CodecDetails(2, b"\xc0", (3,), 0x137, 0x20)),
        ("83", "03 0001 f0 02 02 0003 003f 05 00", CodecDetails(3, b"\xf0", (3, 0x3F), 5, 0)),
        ("84", "de ad", None),
    ],
)
def test_type_dependent_data(type, details, parsed):
    assert only_block(f"{type} 01", ["f000"], details=details).details == parsed


def test_a_cut_descriptor_keeps_its_whole_blocks_and_names_the_offset():
    whole = audio_identifier(configuration(block("80 01", ["f000"]), block("80 02", ["f001"])))
    parsed, flaws = parse(whole[:-12])
    assert [each.id for each in parsed.configurations[0].blocks] == [1]
    assert [str(flaw) for flaw in flaws] == [
        "offset 0 (0x0): the descriptor claims 52 bytes, but only 40 follow",
        "offset 41 (0x29): the data ends inside a function block's type and id",
    ]


def test_a_corrupt_block_does_not_take_its_neighbours():
    broken = "[80 02 ffff 09 f000]"
    parsed, flaws = parse(
        audio_identifier(configuration(block("80 01", ["f000"]), broken, block("80 03", ["f000"])))
    )
    assert [each.id for each in parsed.configurations[0].blocks] == [1, 3]
    assert [flaw.offset for flaw in flaws] == [48]


@pytest.mark.parametrize("name", ["terratec-phase88", "apogee-duet"])
def test_real_descriptors(shared, name):
    dump = shared / "captures" / name
    parsed, flaws = parse(hex_file(dump / "audio-identifier.hex"))
    (ours,), (theirs,) = parsed.configurations, expected(dump, "audio-identifier")["configurations"]

    def links(items):
        return [(TYPES[link.type], link.id) if link else None for link in items]

    def their_links(items):
        return [(i["type"], i["id"]) if i["type"] in TYPES.values() else None for i in items]

    assert flaws == []
    assert links(ours.outputs) == their_links(theirs["source_plug_links"])
    for our, their in zip(ours.blocks, theirs["function_blocks"], strict=True):
        assert (our.offset, TYPES[our.type], our.id) == (
            their["offset"],
            their["type"],
            their["id"],
        )
        assert our.name_position == their["name_index"]
        assert links(our.sources) == their_links(their["sources"])
        if their["cluster"]:
            assert list(our.cluster.speakers) == their["cluster"]["locations"]
            assert list(our.cluster.name_positions) == (their["cluster"]["name_indexes"] or [])
        if their["type"] == "feature":
            assert [bitmap.hex() for bitmap in our.details.bitmaps] == their["controls_raw"]
