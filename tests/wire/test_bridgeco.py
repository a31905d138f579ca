"""BridgeCo's commands and stream formats, against the frames of real units."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firedesk.wire import bridgeco, registers
from firedesk.wire.bridgeco import Info
from firedesk.wire.describe import code_name, describe
from firedesk.wire.frame import AUDIO_0, MUSIC_0, UNIT, Match, Response
from firedesk.wire.plugs import Plug, PlugAddress
from firedesk.wire.stream_format import ask_format, parse_format
from tests.support.shared import exchanges, trace

PLAYBACK, CAPTURE = (PlugAddress(side, Plug(UNIT, 0)) for side in (False, True))


@pytest.fixture
def answer(phase88):
    """The one captured response that a command accepts."""
    pairs = exchanges(phase88 / "bridgeco-plug-info.fcp")

    def answer_(command):
        ((sent, frame),) = [pair for pair in pairs if command.match(pair[1]) is Match.CERTAIN]
        assert command.frame.startswith(sent[:11])
        return Response(frame)

    return answer_


def test_phase88s_plugs(answer):
    assert (
        bridgeco.parse_name(answer(bridgeco.ask_plug(CAPTURE, Info.NAME))) == "PCR Compound Ouput"
    )
    assert bridgeco.parse_number(answer(bridgeco.ask_plug(PLAYBACK, Info.CHANNELS))) == 11
    assert bridgeco.parse_positions(answer(bridgeco.ask_plug(PLAYBACK, Info.POSITIONS))) == [
        [2, 7, 3, 8, 4, 9, 5, 10],
        [1, 6],
        [11, 11],
    ]
    assert bridgeco.parse_name(answer(bridgeco.ask_plug(CAPTURE, Info.CLUSTER, 5))) == "SPDIF In"
    assert bridgeco.parse_input(answer(bridgeco.ask_plug(PLAYBACK, Info.INPUT))) is None
    sync = PlugAddress(True, Plug(UNIT, 1))
    assert bridgeco.parse_input(answer(bridgeco.ask_plug(sync, Info.INPUT))) == PlugAddress(
        True, Plug(MUSIC_0, 5)
    )


@pytest.mark.parametrize(
    ("address", "frame", "link"),
    [
        (
            PlugAddress(False, Plug(UNIT, 0x83)),
            "01 ff 02 c0 00 00 01 03 ff 05 ff ff",
            "00 00 01 03 ff ff ff",
        ),
        (
            PlugAddress(True, Plug(MUSIC_0, 2)),
            "01 60 02 c0 01 01 02 ff ff 05 ff ff",
            "01 01 0c 00 02 ff ff",
        ),
        (
            PlugAddress(False, Plug(AUDIO_0, 1), (0x80, 6)),
            "01 08 02 c0 00 02 80 06 01 05 ff ff",
            "00 02 01 00 80 06 01",
        ),
    ],
)
def test_addresses(address, frame, link):
    assert (bridgeco.ask_plug(address, Info.INPUT).frame.hex(" "), address.link.hex(" ")) == (
        frame,
        link,
    )
    assert bridgeco.parse_input(Response(bytes.fromhex(frame[:30] + link))) == address


def test_the_firewaves_format_list(shared):
    frames = [
        frame for _, frame in trace(shared / "captures/griffin-firewave/format-list-responses.fcp")
    ]
    for index, frame in enumerate(frames):
        assert [
            n for n in range(8) if ask_format(0xBF, PLAYBACK, n).match(frame) is Match.CERTAIN
        ] == [index]
    assert [str(parse_format(Response(frame))) for frame in frames[:7]] == [
        *(f"{rate} kHz, 6 audio" for rate in (48, 32, 44.1, 96)),
        *(f"{rate} kHz, 2 IEC 60958" for rate in (32, 44.1, 48)),
    ]


def test_chips():
    assert str(registers.parse_oxfw_id(bytes.fromhex("97100105"))) == "OXFW971, firmware 00000105"
    assert registers.parse_oxfw_id(bytes(4)) is registers.parse_bebob_info(bytes(80)) is None


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        ("00 08 b8 81 02 10 02 01 02 02 fa 00", "CONTROL audio0/feature/2/volume/1 = -6 dB"),
        ("01 08 b8 81 02 02 02 01 02 02 ff ff", "STATUS audio0/feature/2/volume/1 MINIMUM"),
        ("0c 08 b8 80 06 10 02 01 01", "STABLE audio0/selector/6/input = 1"),
        (
            "09 08 b8 82 01 10 04 00 01 03 03 02 80 00",
            "ACCEPTED audio0/processing/1/gain/0/1/3 = -inf dB",
        ),
        ("0c ff 1a 70 08 02 ff 81", "STABLE SIGNAL SOURCE of ext/out/1 = audio0/out/2"),
        (
            "0c ff 02 c0 01 00 00 00 ff 05 01 01 0c 00 00 ff ff",
            "STABLE PLUG INFO (BridgeCo) input of iso/out/0 = music0/out/0",
        ),
        ("08 08 b8", "NOT IMPLEMENTED audio0 FUNCTION BLOCK, malformed"),
        ("0e ff 77", "the unknown code 0E opcode 77"),
    ],
)
def test_frames_in_words(frame, words):
    assert f"{code_name(bytes.fromhex(frame))} {describe(bytes.fromhex(frame))}" == words


def test_every_whole_captured_frame_can_be_put_into_words(shared):
    frames = [frame for path in shared.glob("captures/*/*.fcp") for _, frame in trace(path)]
    assert len(frames) > 900
    assert [f.hex(" ") for f in frames if f[0] != 0x08 and "malformed" in describe(f)] == []


@given(
    st.sampled_from([0, 1, 9, 12]),
    st.sampled_from([8, 0x60, 0xFF]),
    st.sampled_from([2, 8, 9, 0x1A, 0x2F, 0x31, 0xB8]),
    st.lists(
        st.sampled_from(
            [0, 1, 2, 3, 4, 7, 8, 0x10, 0x19, 0x80, 0x81, 0x82, 0x83, 0x90, 0xC0, 0xFF]
        ),
        max_size=16,
    ),
)
def test_any_frame_can_be_put_into_words(code, subunit, opcode, operands):
    assert describe(bytes([code, subunit, opcode, *operands]))
