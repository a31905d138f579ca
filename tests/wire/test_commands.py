"""Frames against literal bytes: from the AV/C references, and from real devices."""

import pytest

from firedesk.wire import general
from firedesk.wire.address import ConfigurationAddress
from firedesk.wire.cursor import WireError
from firedesk.wire.descriptor_access import IDENTIFIER, MUSIC_STATUS, Descriptor
from firedesk.wire.frame import AUDIO_0, MUSIC_0, UNIT, Response, Subunit
from firedesk.wire.plugs import Plug
from firedesk.wire.signal_source import parse_signal_source, signal_source


def response(text):
    return Response(bytes.fromhex(text))


@pytest.mark.parametrize(
    ("command", "frame"),
    [
        (general.unit_info(), "01 ff 30 07 ff ff ff ff"),
        (general.subunit_info(0), "01 ff 31 07 ff ff ff ff"),
        (general.subunit_info(2), "01 ff 31 27 ff ff ff ff"),
        (general.plug_info(UNIT), "01 ff 02 00 ff ff ff ff"),
        (general.plug_info(MUSIC_0), "01 60 02 00 ff ff ff ff"),
        (signal_source(Plug(UNIT, 0x83)), "01 ff 1a ff ff fe ff 83"),
        (signal_source(Plug(AUDIO_0, 2)), "01 ff 1a ff ff fe 08 02"),
        (Descriptor(AUDIO_0, IDENTIFIER).open(), "00 08 08 00 01 00 00 00"),
        (Descriptor(MUSIC_0, MUSIC_STATUS).close(), "00 60 08 80 00 00 00 00"),
        (Descriptor(MUSIC_0, MUSIC_STATUS).read(0x26, 128), "00 60 09 80 ff 00 00 80 00 26 00 00"),
        (
            Descriptor.of_list(AUDIO_0, 0x1801).read(0xF00, 0x37),
            "00 08 09 10 18 01 ff 00 00 37 0f 00",
        ),
        (ConfigurationAddress(AUDIO_0).status(), "01 08 c0 ff ff 00 00 00"),
        (ConfigurationAddress(AUDIO_0).notify(), "03 08 c0 ff ff 00 00 00"),
        (ConfigurationAddress(AUDIO_0).control(0x0102), "00 08 c0 01 02 00 00 00"),
    ],
)
def test_command_bytes(command, frame):
    assert command.frame.hex(" ") == frame


def test_unit_info_ignores_the_unit_id():
    assert general.parse_unit_info(response("0c ff 30 07 0f 00 0a ac")) == general.UnitInfo(
        1, 0xAAC
    )


def test_subunit_info_gives_the_highest_id_of_each_type():
    entries = general.parse_subunit_info(response("0c ff 31 07 09 60 ff ff"))
    assert entries == [[Subunit(1, 0), Subunit(1, 1)], [Subunit(0x0C, 0)]]


@pytest.mark.parametrize(
    ("frame", "counts"),
    [
        ("0c ff 02 00 02 01 08 07", (2, 1, 8, 7)),
        ("0c 08 02 00 08 0b ff ff", (8, 11, 0, 0)),
        ("0c ff 02 00 c8 00 00 00", (31, 0, 0, 0)),
    ],
)
def test_plug_info(frame, counts):
    assert general.parse_plug_info(response(frame)) == general.PlugCounts(*counts)


@pytest.mark.parametrize(
    ("frame", "source"),
    [
        ("0c ff 1a 70 08 06 ff 80", Plug(AUDIO_0, 6)),
        ("0c ff 1a 70 ff 84 08 06", Plug(UNIT, 0x84)),
        ("0c ff 1a 30 ff fe 08 07", None),
        ("0c ff 1a 30 ff ff 08 07", None),
    ],
)
def test_signal_source(frame, source):
    assert parse_signal_source(response(frame)) == source


def test_a_chunk_is_as_long_as_it_says_and_no_longer_than_its_frame():
    descriptor = Descriptor(MUSIC_0, MUSIC_STATUS)
    assert (
        descriptor.parse_chunk(response("09 60 09 80 11 00 00 03 00 00 aa bb cc 00"))
        == b"\xaa\xbb\xcc"
    )
    assert descriptor.parse_chunk(response("09 60 09 80 11 00 00 80 00 00 aa")) == b"\xaa"


def test_configuration():
    assert ConfigurationAddress(AUDIO_0).parse(response("0c 08 c0 01 02")) == 0x0102


@pytest.mark.parametrize(
    "parse",
    [
        general.parse_unit_info,
        general.parse_subunit_info,
        general.parse_plug_info,
        parse_signal_source,
    ],
)
def test_a_short_response_is_an_error(parse):
    with pytest.raises(WireError, match="ends inside"):
        parse(response("0c ff 30 07"))
