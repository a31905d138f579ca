import pytest

from firedesk.wire.address import ControlAddress
from firedesk.wire.controls import INPUT, VOLUME
from firedesk.wire.descriptor_access import MUSIC_STATUS, Descriptor
from firedesk.wire.frame import AUDIO_0, MUSIC_0, Match
from tests.support.shared import trace

VOLUME_2_1 = ControlAddress(AUDIO_0, 0x81, 2, VOLUME, (1,))


@pytest.mark.parametrize(
    ("frame", "match"),
    [
        ("0c 08 b8 81 02 10 02 01 02 02 fa 00", Match.CERTAIN),
        ("0c 08 b8 81 02 10 02 01 02 02 fa 00 a4", Match.CERTAIN),
        ("0e 08 b8 81 02 10 02 01 02 02 ff ff", Match.CERTAIN),
        ("08 08 b8", Match.DOUBTFUL),
        ("0c 08 b8 81 03 10 02 01 02 02 fa 00", Match.NONE),  # another block
        ("0c 08 b8 81 02 02 02 01 02 02 fa 00", Match.NONE),  # another attribute
        ("0c 08 b8 81 02 10 02 02 02 02 fa 00", Match.NONE),  # another channel
        ("0c 08 b8 81 02 10 02 01 01 01 70", Match.NONE),  # another control
        ("0c 09 b8 81 02 10 02 01 02 02 fa 00", Match.NONE),  # another subunit
        ("09 08 b8 81 02 10 02 01 02 02 fa 00", Match.NONE),  # the answer to a CONTROL
        ("1c 08 b8 81 02 10 02 01 02 02 fa 00", Match.NONE),  # not AV/C
        ("0c 08", Match.NONE),
        ("", Match.NONE),
    ],
)
def test_status_is_matched_on_what_it_addresses(frame, match):
    assert VOLUME_2_1.status().match(bytes.fromhex(frame)) is match


def test_a_selector_answers_in_the_middle_of_its_address():
    status = ControlAddress(AUDIO_0, 0x80, 6, INPUT).status()
    assert status.match(bytes.fromhex("0c 08 b8 80 06 10 02 01 01")) is Match.CERTAIN


def test_stable_is_a_doubtful_answer_to_control():
    late = bytes.fromhex("0c 08 b8 81 02 10 02 01 02 02 00 00")
    assert VOLUME_2_1.control(-6).match(late) is Match.DOUBTFUL


def test_each_of_a_real_units_repeated_chunks_matches_only_its_own_read(duet):
    frames = trace(duet / "unpaired/duplicate-responses.fcp")
    chunks = {f for way, f in frames if way == "<" and f[1:4] == b"\x60\x09\x80"}
    addresses = {int.from_bytes(chunk[8:10]) for chunk in chunks}
    assert len(addresses) > 8
    for address in addresses:
        read = Descriptor(MUSIC_0, MUSIC_STATUS).read(address, 128)
        matched = {int.from_bytes(c[8:10]) for c in chunks if read.match(c) is Match.CERTAIN}
        assert matched == {address}
