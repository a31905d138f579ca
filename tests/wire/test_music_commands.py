"""The Music Subunit's commands, as the spec's figures and worked examples have them."""

import pytest

from firedesk.virtual.music_subunit import MusicSubunit
from firedesk.wire import music_commands as wire
from firedesk.wire import plug_registers, signal_source
from firedesk.wire.frame import MUSIC_0, UNIT, Match, Response
from firedesk.wire.music_commands import MusicPlugId, PatchSubfunction, Place, Subcommand
from firedesk.wire.plug_registers import PlugRegister
from firedesk.wire.plugs import Plug
from firedesk.wire.signal_source import ANY_STREAM

AUDIO, MIDI, SYNC = 0x00, 0x01, 0x80
LISTENER = {
    **{MusicPlugId(AUDIO, n): Place(0, at) for n, at in ((0, 0), (1, 1), (4, 6), (5, 7))},
    **{MusicPlugId(AUDIO, n): Place(1, at) for n, at in ((2, 0), (3, 1), (6, 6), (7, 7))},
    MusicPlugId(MIDI, 0): Place(0, 8, 0),
}
TALKER = {
    **{MusicPlugId(AUDIO, n): Place(0, n) for n in range(8)},
    **{MusicPlugId(MIDI, n): Place(0, 8, n) for n in range(8)},
    MusicPlugId(SYNC, 0): Place(0),
}
TABLE_7_15 = "00 0000 00 ff  00 0001 01 ff  00 0004 06 ff  00 0005 07 ff  01 0000 08 00"
TABLE_7_16 = "00 0002 00 ff  00 0003 01 ff  00 0006 06 ff  00 0007 07 ff"
TABLE_7_17 = """00 0000 00 ff  00 0001 01 ff  00 0002 02 ff  00 0003 03 ff  00 0004 04 ff
    00 0005 05 ff  00 0006 06 ff  00 0007 07 ff  01 0000 08 00  01 0001 08 01  01 0002 08 02
    01 0003 08 03  01 0004 08 04  01 0005 08 05  01 0006 08 06  01 0007 08 07  80 0000 ff ff"""


def response(text):
    return Response(bytes.fromhex(text))


def same(command, text):
    frame = bytes.fromhex(text)
    return command.frame == (frame + bytes(-len(frame) % 4)).ljust(8, b"\0")


def subunit():
    return MusicSubunit(LISTENER, dict(LISTENER), TALKER, 2, 1, {AUDIO: (2, 0x40)})


def answer(text, target=None):
    frame = bytes.fromhex(text)
    code, operands = (target or subunit()).answer(frame[0], MUSIC_0, frame[2], frame[3:])
    return bytes([code]) + frame[1:3] + operands


@pytest.mark.parametrize(
    ("of_outputs", "plug", "head", "table"),
    [
        (False, 0, "42 00 0000 0000", TABLE_7_15),
        (False, 1, "42 01 0002 0007", TABLE_7_16),
        (True, 0, "43 00 0000 0000", TABLE_7_17),
    ],
)
def test_tables_7_15_to_7_17(of_outputs, plug, head, table):
    frame, places = bytes.fromhex(f"0c 60 {head} {table}"), TALKER if of_outputs else LISTENER
    assert same(wire.ask_configurations(MUSIC_0, of_outputs, plug), f"01 60 {head[:5]}")
    assert wire.parse_configurations(Response(frame + b"\0\0\0")) == {
        p: at for p, at in places.items() if at.plug == plug
    }
    assert answer(f"01 60 {head[:5]}") == frame


def test_annex_a_frame_by_frame():
    plug = MusicPlugId(AUDIO, 0x0102)
    assert same(wire.ask_places(MUSIC_0, True, [plug]), "01 60 41 01 ff ff  ff 00 0102 ff ff ff")
    assert wire.parse_places(response("0c 60 41 01 ff ff  ff 00 0102 03 05 ff")) == {
        plug: Place(3, 5)
    }
    to_bus = signal_source.route(Plug(MUSIC_0, 3), Plug(UNIT, ANY_STREAM))
    assert same(to_bus, "00 ff 1a 0f 60 03 ff 7f")
    assert to_bus.match(bytes.fromhex("09 ff 1a 70 60 03 ff 01")) is Match.CERTAIN
    assert same(wire.ask_places(MUSIC_0, False, [plug]), "01 60 40 01 ff ff  ff 00 0102 ff ff ff")
    assert same(
        signal_source.input_select(0xFFC2, 1, Plug(MUSIC_0, 4)),
        "00 ff 1b 00 0f ffc2 01 ff 60 04 00",
    )
    assert signal_source.parse_input_select(response("09 ff 1b 00 00 ffc2 01 02 60 04 00")) == (
        0,
        2,
    )
    connect = Subcommand(PatchSubfunction.CONNECT, plug, Place(4, 5))
    assert same(wire.configure(MUSIC_0, [connect]), "00 60 40 01 ff ff  00 00 0102 04 05 ff")


@pytest.mark.parametrize(
    ("step", "text"),
    [
        (
            Subcommand(PatchSubfunction.CHANGE_CONNECTION, MusicPlugId(MIDI, 3), Place(1, 8, 7)),
            "01 01 0003 01 08 07",
        ),
        (
            Subcommand(PatchSubfunction.CONNECT, MusicPlugId(0x02, 0), Place(0, 9)),
            "00 02 0000 00 09 ff",
        ),
        (
            Subcommand(PatchSubfunction.CONNECT, MusicPlugId(SYNC, 0), Place(1)),
            "00 80 0000 01 ff ff",
        ),
        (Subcommand(PatchSubfunction.DISCONNECT, MusicPlugId(0x03, 1)), "02 03 0001 ff ff ff"),
        (Subcommand(PatchSubfunction.DISCONNECT_ALL), "03 ff ffff ff ff ff"),
        (Subcommand(PatchSubfunction.DEFAULT_CONFIGURE), "04 ff ffff ff ff ff"),
    ],
)
def test_subcommands(step, text):
    assert bytes(step) == bytes.fromhex(text)


def test_71_subcommands_fill_the_longest_frame_that_libhinawa_sends():
    steps = [Subcommand(PatchSubfunction.DISCONNECT_ALL)] * 72
    assert len(wire.configure(MUSIC_0, steps[:71]).frame) == 504
    with pytest.raises(ValueError, match="72"):
        wire.configure(MUSIC_0, steps)


@pytest.mark.parametrize(
    ("second", "result", "words"),
    [
        ("05 00 0001 00 00 ff", 1, "kind of change"),
        ("00 04 0001 00 00 ff", 2, "type of plug"),
        ("00 00 0008 00 00 ff", 3, "no such music plug"),
        ("01 00 0001 02 00 ff", 4, "no such destination plug"),
        ("00 00 0001 00 00 ff", 5, "connected it meanwhile"),
    ],
)
def test_a_batch_stops_at_its_first_failure(second, result, words):
    target, steps = subunit(), f"02 00 0000 ff ff ff {second} 03 ff ffff ff ff ff"
    frame = answer(f"00 60 40 03 ff ff {steps}", target)
    assert frame == bytes.fromhex(f"09 60 40 03 {result:02x} 01 {steps}")
    assert (wire.parse_outcome(Response(frame)), words in wire.result_in_words(result)) == (
        (result, 1),
        True,
    )
    assert target.inputs == LISTENER | {MusicPlugId(AUDIO, 0): None}


@pytest.mark.parametrize("count", ["00", "02"])
def test_a_wrong_count_is_rejected(count):
    assert answer(f"00 60 40 {count} ff ff 03 ff ffff ff ff ff") == bytes.fromhex(
        f"0a 60 40 {count} ff 00 03 ff ffff ff ff ff"
    )


def test_both_status_queries_and_their_results():
    asked = "ff 01 0000 ff ff ff  ff 00 ffff 01 06 ff  ff 00 ffff 01 05 ff"
    asked += "  ff 07 0000 ff ff ff  ff 00 0009 ff ff ff"
    told = "00 01 0000 00 08 00  00 00 0006 01 06 ff  01 00 ffff 01 05 ff"
    told += "  02 07 0000 ff ff ff  03 00 0009 ff ff ff"
    assert answer(f"01 60 40 05 ff ff {asked}") == bytes.fromhex(f"0c 60 40 05 ff 03 {told}")
    assert wire.parse_places(response(f"0c 60 40 05 ff 03 {told}")) == {
        MusicPlugId(MIDI, 0): Place(0, 8, 0),
        MusicPlugId(AUDIO, 6): Place(1, 6),
    }
    assert same(
        wire.ask_input_at(MUSIC_0, AUDIO, Place(1, 6)),
        "01 60 40 01 ff ff ff 00 ffff 01 06 ff",
    )


def test_music_plug_info():
    told = "0c 60 c0 ff 03  00 0008 0008  01 0001 0008  80 0000 0001"
    assert same(wire.ask_plug_counts(MUSIC_0), "01 60 c0 ff")
    assert answer("01 60 c0 ff") == bytes.fromhex(told)
    assert answer("01 60 c0 01") == bytes.fromhex("0c 60 c0 ff 01 01 0001 0008")
    assert wire.parse_plug_counts(response(told)) == {AUDIO: (8, 8), MIDI: (1, 8), SYNC: (0, 1)}


def test_current_capability():
    told = "0c 60 c1 01 00 00 0002 0003  0002 02 40  0003 02 40"
    assert same(wire.ask_formats(MUSIC_0, True, AUDIO, 2, 3), "01 60 c1 01 00 ff 0002 0003")
    assert answer("01 60 c1 01 00 ff 0002 0003") == bytes.fromhex(told)
    assert (
        wire.parse_formats(response(told))
        == wire.parse_formats(response(told[:-12]))
        == {2: (2, 0x40), 3: (2, 0x40)}
    )


def test_plug_registers_and_bandwidth():
    assert plug_registers.bandwidth(plug_registers.payload_quadlets(11, 48000), 2) == 884
    joined = PlugRegister(0x8000_005A).joined(5, 2)
    assert (joined.value, joined.bandwidth, joined.joined(5, 0).value) == (
        0x8105_805A,
        884,
        0x8205_805A,
    )
    assert (joined.left().channel, PlugRegister(0xC03F_0000).channel) == (None, 63)
