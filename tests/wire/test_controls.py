"""Each row of the control table, against bytes worked out from the spec's tables."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firedesk.wire import controls as c
from firedesk.wire.address import AllForm, BandAddress, ControlAddress, address_of
from firedesk.wire.block_details import CodecDetails, ProcessingDetails
from firedesk.wire.capabilities import mode_names
from firedesk.wire.coding import Number
from firedesk.wire.control_bitmap import read_claims
from firedesk.wire.controls import Attribute
from firedesk.wire.cursor import WireError
from firedesk.wire.equalizer import band_order
from firedesk.wire.frame import AUDIO_0, Response
from tests.support.shared import exchanges, trace

INF = math.inf
LEVELS = {
    "7f fe": 127.9921875, "01 00": 1.0, "00 01": 0.00390625, "00 00": 0.0, "ff ff": -0.00390625,
    "ff 00": -1.0, "80 01": -127.99609375, "80 00": -INF, "7f ff": None,
}  # fmt: skip
SWITCH = {"70": True, "60": False, "ff": None}

BALANCES = {
    "7f fe": INF,
    "7f fd": 127.98828125,
    "01 00": 1.0,
    "ff 00": -1.0,
    "80 00": -INF,
    "7f ff": None,
}
TONE = {"7e": 31.5, "01": 0.25, "00": 0.0, "82": -31.5, "81": -31.75, "80": -32.0, "7f": None}
DELAY = {"00 00": 0.0, "00 01": 0.015625, "00 40": 1.0, "ff fe": 1023.96875, "ff ff": None}
BYTE = {"00": 0, "07": 7, "fe": 254, "ff": None}
FIXED_POINT = {"00 00": 0.0, "00 01": 0.00390625, "02 80": 2.5, "ff fe": 255.9921875, "ff ff": None}
DECIBELS = {"80 00": -128.0, "ee 00": -18.0, "7f fe": 127.9921875, "7f ff": None}
FRACTION = {"00": 0.0, "80": 0.5, "fe": 0.9921875, "ff": None}
DIALOGUE, PRESSURE = {"01": -1, "1f": -31, "ff": None}, {"00": 80, "1f": 111, "ff": None}

#: By block type and subtype: each kind's name, its path, its bit, the operands after the attribute
#: with a place for the value, and the values of its codes. From clause 10 and Annex A.
ENABLE = ("enable", (), 0, "04 00 fe fe 01 01 {}", SWITCH)
MODE = ("mode", (), 1, "04 00 fe fe 02 02 01 {}", BYTE)
CODEC = [("enable", (), 0, "01 01 01 {}", SWITCH), ("mode", (), 1, "01 02 01 {}", BYTE)]
ROWS = {
    (0x80, None): [("input", (), None, "02 {} 01", BYTE)],
    (0x81, None): [
        ("mute", (0,), 0, "02 00 01 01 {}", SWITCH),
        ("volume", (2,), 1, "02 02 02 02 {}", LEVELS),
        ("balance", (0,), 2, "02 00 03 02 {}", BALANCES),
        ("front-rear", (0,), 3, "02 00 04 02 {}", BALANCES),
        ("bass", (1,), 4, "02 01 05 01 {}", TONE),
        ("mid", (1,), 5, "02 01 06 01 {}", TONE),
        ("treble", (1,), 6, "02 01 07 01 {}", TONE),
        ("eq", (1,), 7, "02 01 08 09 00 00 80 00 00 00 00 00 {}", TONE),  # band 30, 1 kHz
        ("agc", (1,), 8, "02 01 09 01 {}", SWITCH),
        ("delay", (1,), 9, "02 01 0a 02 {}", DELAY),
        ("bass-boost", (1,), 10, "02 01 0b 01 {}", SWITCH),
        ("loudness", (1,), 11, "02 01 0c 01 {}", SWITCH),
    ],
    (0x82, None): [ENABLE],
    (0x82, 1): [ENABLE, ("gain", (3, 1, 2), None, "04 03 01 02 03 02 {}", LEVELS)],
    (0x82, 2): [ENABLE, MODE],
    (0x82, 3): [ENABLE, MODE],
    (0x82, 4): [ENABLE, MODE],
    (0x82, 5): [ENABLE, ("spaciousness", (0,), 1, "04 00 fe 00 03 01 {}", BYTE)],
    (0x82, 6): [
        ENABLE,
        ("reverb-type", (0,), 1, "04 00 fe 00 03 01 {}", BYTE),
        ("reverb-level", (2,), 2, "04 00 fe 02 04 01 {}", BYTE),
        ("reverb-time", (0,), 3, "04 00 fe 00 05 02 {}", FIXED_POINT),
        ("feedback", (0,), 4, "04 00 fe 00 07 01 {}", BYTE),
        ("early-time", (0,), 5, "04 00 fe 00 06 02 {}", FIXED_POINT),
    ],
    (0x82, 7): [
        ENABLE,
        ("chorus-level", (0,), 1, None, {}),
        ("chorus-rate", (0,), 2, "04 00 fe 00 03 02 {}", FIXED_POINT),
        ("chorus-depth", (0,), 3, "04 00 fe 00 04 02 {}", FIXED_POINT),
    ],
    (0x82, 8): [
        ENABLE,
        ("ratio", (0,), 1, "04 00 fe 00 03 02 {}", FIXED_POINT),
        ("max-amplitude", (0,), 2, "04 00 fe 00 04 02 {}", DECIBELS),
        ("threshold", (1,), 3, "04 00 fe 01 05 02 {}", DECIBELS),
        ("attack", (0,), 4, "04 00 fe 00 06 02 {}", FIXED_POINT),
        ("release", (0,), 5, "04 00 fe 00 07 02 {}", FIXED_POINT),
    ],
    (0x83, None): CODEC,
    (0x83, 2): [
        *CODEC,
        ("dual-channel", (), None, "01 03 01 {}", SWITCH),
        ("second-stereo", (), None, "01 04 01 {}", SWITCH),
        ("multilingual", (), None, "01 05 01 {}", BYTE),
        ("dynamic-range", (), None, "01 06 01 {}", SWITCH),
        ("scale", (), None, "01 07 01 {}", FRACTION),
        ("low-scale", (), None, "01 08 02 {} 00", FRACTION),
        ("high-scale", (), None, "01 08 02 00 {}", FRACTION),
    ],
    (0x83, 1): [
        *CODEC,
        ("dynamic-range", (), None, "01 03 01 {}", SWITCH),
        ("scale", (), None, "01 04 01 {}", FRACTION),
        ("high-scale", (), None, "01 05 02 {} 00", FRACTION),
        ("low-scale", (), None, "01 05 02 00 {}", FRACTION),
        ("dual-mono", (), None, "01 06 01 {}", BYTE),
        ("dolby-surround", (), None, "01 07 01 {}", SWITCH),
        ("frame-error", (), None, "01 08 01 {}", BYTE),
        ("sample-rate", (), None, "01 09 01 {}", BYTE),
        ("data-rate", (), None, "01 0a 01 {}", BYTE),
        ("lfe", (), None, "01 0b 01 {}", SWITCH),
        ("coding-mode", (), None, "01 0c 01 {}", BYTE),
        ("bitstream-id", (), None, "01 0d 01 {}", BYTE),
        ("bitstream-mode", (), None, "01 0e 01 {}", BYTE),
        ("center-mix-level", (), None, "01 0f 01 {}", BYTE),
        ("surround-mix-level", (), None, "01 10 01 {}", BYTE),
        ("surround-encoding", (), None, "01 11 01 {}", BYTE),
        ("copyright", (), None, "01 12 01 {}", SWITCH),
        ("original", (), None, "01 13 01 {}", SWITCH),
        ("dialog-level", (), None, "01 14 01 {}", DIALOGUE),
        ("dialog-level-2", (), None, "01 15 01 {}", DIALOGUE),
        ("mix-level", (), None, "01 16 01 {}", PRESSURE),
        ("mix-level-2", (), None, "01 17 01 {}", PRESSURE),
        ("room-type", (), None, "01 18 01 {}", BYTE),
        ("room-type-2", (), None, "01 19 01 {}", BYTE),
    ],
}
UNITS = {
    "dB": "volume balance front-rear bass mid treble eq gain max-amplitude threshold "
    "dialog-level dialog-level-2",
    "ms": "delay chorus-depth attack release",
    "s": "reverb-time early-time",
    "Hz": "chorus-rate",
    "%": "spaciousness reverb-level feedback chorus-level",
    "dB/dB": "ratio",
    "dB SPL": "mix-level mix-level-2",
}


def padded(text):
    frame = bytes.fromhex(text)
    return frame + bytes(-len(frame) % 4)


def test_every_row_is_tested():
    assert {block: {row[0] for row in rows} for block, rows in ROWS.items()} == {
        block: {kind.name for kind in kinds} for block, kinds in c.TABLE.items()
    }


@pytest.mark.parametrize(
    ("block", "row"),
    [
        pytest.param(block, row, id=f"{block[0]:x}-{block[1]}-{row[0]}")
        for block in ROWS
        for row in ROWS[block]
    ],
)
def test_row(block, row):
    name, path, bit, operands, codes = row
    (kind,) = (kind for kind in c.TABLE[block] if kind.name == name)
    address = address_of(AUDIO_0, block[0], 5, kind, *path)
    assert kind.bit == bit
    assert kind.coding.unit == next((u for u, names in UNITS.items() if name in names.split()), "")
    if operands is None:
        with pytest.raises(WireError, match="no control selector"):
            address.status()
        return
    asking = operands.format("ff" * len(bytes.fromhex(next(iter(codes)))))
    if name == "eq":
        address = BandAddress(AUDIO_0, 0x81, 5, kind, path, hertz=1000)
        asking = "02 01 08 08" + "ff" * 8
    elif name.endswith("-scale"):
        asking = operands[:9] + "ff ff"
    head = f"08 b8 {block[0]:x} 05 10"
    assert address.status().frame == padded(f"01 {head} {asking}")
    for code, value in codes.items():
        parsed = address.parse(Response(padded(f"0c {head} {operands.format(code)}")))
        assert (parsed, type(parsed)) == (value, type(value))
        if value is not None:
            assert address.control(value).frame == padded(f"00 {head} {operands.format(code)}")


@pytest.mark.parametrize(
    ("kind", "attribute", "steps", "operands"),
    [
        (c.VOLUME, Attribute.DELTA, -2, "19 02 01 02 02 ff fe"),
        (c.VOLUME, Attribute.MOVE, 32766, "18 02 01 02 02 7f fe"),
        (c.VOLUME, Attribute.MOVE, -32767, "18 02 01 02 02 80 01"),
        (c.BASS, Attribute.DELTA, -1, "19 02 01 05 01 ff"),
    ],
)
def test_relative_changes_count_steps_and_are_not_repeatable(kind, attribute, steps, operands):
    command = ControlAddress(AUDIO_0, 0x81, 5, kind, (1,)).control(steps, attribute)
    assert (command.frame, command.repeatable) == (padded(f"00 08 b8 81 05 {operands}"), False)


def test_a_duration_is_in_milliseconds():
    response = Response(bytes.fromhex("0c 08 b8 81 05 08 02 01 02 02 01 f4"))
    assert ControlAddress(AUDIO_0, 0x81, 5, c.VOLUME, (1,)).parse(response) == 500


def test_a_mode_of_two_bytes():
    address = address_of(AUDIO_0, 0x82, 5, c.MODE, mode_size=2)
    assert address.status().frame == padded("01 08 b8 82 05 10 04 00 fe fe 02 03 02 ff ff")
    assert address.control(3).frame == padded("00 08 b8 82 05 10 04 00 fe fe 02 03 02 00 03")


@pytest.mark.parametrize(
    ("type", "kind", "paths", "with_fixed", "operands"),
    [
        (0x81, c.VOLUME, [(1,), (2,)], False, "02 ff 02 04 ff 00 fe 00"),
        (0x82, c.GAIN, [(0, 1, 1), (1, 1, 2)], False, "04 00 ff ff 03 04 ff 00 fe 00"),
        (0x82, c.GAIN, [(0, 1, 1), (0, 1, 2)], True, "04 00 00 00 03 04 ff 00 fe 00"),
    ],
)
def test_the_forms_for_all_channels_and_crosspoints(type, kind, paths, with_fixed, operands):
    form = AllForm(
        tuple(ControlAddress(AUDIO_0, type, 5, kind, path) for path in paths), with_fixed
    )
    assert form.control([-1, -2]).frame == padded(f"00 08 b8 {type:x} 05 10 {operands}")
    assert form.parse(Response(padded(f"0c 08 b8 {type:x} 05 10 {operands}"))) == [-1, -2]


OCTAVES = [31.5, 63, 125, 250, 500, 1000, 2000, 4000, 8000, 16000]


@pytest.mark.parametrize("bitmap", ["49 24 92 48", "12 49 24 92", "92 24 49 12"])
def test_an_octave_equalizer_in_each_bit_order(bitmap):
    data = bytes.fromhex(bitmap) + bytes(4) + bytes(range(10))
    order = band_order(data)
    assert order.gains(data) == {hertz: bytes([n]) for n, hertz in enumerate(OCTAVES)}
    assert order.bitmaps(OCTAVES) == data[:8]


def test_gains_rise_in_frequency_across_both_bitmaps():
    data = bytes.fromhex("c0000000 30000001 01 02 03 04 05")
    assert list(band_order(data).gains(data).items()) == [
        (22, b"\x01"), (25, b"\x02"), (28, b"\x03"), (31.5, b"\x04"), (18000, b"\x05"),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("details", "names"),
    [
        (ProcessingDetails(3, b"", (0x0003, 0x003F)), ["L R", "L R C LFE LS RS"]),
        (ProcessingDetails(3, b"", (0xC000, 0xFC00)), ["L R", "L R C LFE LS RS"]),
        (ProcessingDetails(4, b"", (0x0103, 0x0907)), ["L R S", "L R C S (wide centre)"]),
        (CodecDetails(1, b"", (0x3F,), 8, 0b1010), ["Line", "Custom 1"]),
    ],
)
def test_modes_are_named_by_their_speakers(details, names):
    assert list(mode_names(details, {"L", "R", "C"}).values()) == names


@pytest.mark.parametrize(
    ("attribute", "code"),
    [("RESOLUTION", 1), ("MINIMUM", 2), ("MAXIMUM", 3), ("DEFAULT", 4), ("DURATION", 8)],
)
def test_attributes(attribute, code):
    assert (
        ControlAddress(AUDIO_0, 0x81, 1, c.VOLUME, (1,)).status(Attribute[attribute]).frame[5]
        == code
    )


@pytest.mark.parametrize(
    "operands", ["81 05 10 02 00 01 01 42", "81 05 10 02 00 01 00", "81 05 10 02 00 01 09 70"]
)
def test_nonsense_is_an_error_and_not_a_value(operands):
    with pytest.raises(WireError):
        ControlAddress(AUDIO_0, 0x81, 5, c.MUTE, (0,)).parse(
            Response(bytes.fromhex("0c 08 b8" + operands))
        )


@given(
    st.sampled_from(
        [k.coding for ks in c.TABLE.values() for k in ks if isinstance(k.coding, Number)]
    ),
    st.data(),
)
def test_every_code_survives_decoding(coding, data):
    code = data.draw(st.binary(min_size=coding.width, max_size=coding.width))
    value = coding.decode(code)
    assert (coding.invalid if value is None else coding.encode(value)) == code


def test_status_frames_are_those_that_a_real_unit_answered(phase88):
    recorded = exchanges(phase88 / "function-blocks.fcp")
    for command, _ in recorded:
        kind = c.INPUT if command[3] == 0x80 else {1: c.MUTE, 2: c.VOLUME}[command[8]]
        address = ControlAddress(
            AUDIO_0, command[3], command[4], kind, () if kind is c.INPUT else (command[7],)
        )
        assert address.status(Attribute(command[5])).frame == padded(command.hex())
    assert len(recorded) == 44


def test_control_frames_are_those_of_a_vendors_driver(shared):
    sent = [
        f
        for way, f in trace(shared / "captures/maudio-fw1814/unpaired/vendor-driver.fcp")
        if way == ">"
    ]
    assert ControlAddress(AUDIO_0, 0x80, 4, c.INPUT).control(0).frame in sent
    assert ControlAddress(AUDIO_0, 0x82, 1, c.GAIN, (0, 2, 2)).control(0.0).frame in sent
    assert ControlAddress(AUDIO_0, 0x82, 1, c.GAIN, (0, 1, 3)).control(-INF).frame in sent


@pytest.mark.parametrize(
    ("bitmaps", "certain", "doubtful"),
    [
        (["c000"], {0, 1}, set()),
        (["0003"], {0, 1}, set()),
        (["0180"], {7, 8}, set()),  # the same from either end
        (["0200"], set(), {6, 9}),
        (["0200", "c000"], {6}, set()),  # a neighbour settles the order
        (["0200", "0003"], {9}, set()),
        (["c0"], set(), {0, 1, 6, 7}),
        (["8002"], set(), {0, 1, 14, 15}),  # no order fits
    ],
)
def test_bit_order_follows_from_the_reserved_bits(bitmaps, certain, doubtful):
    first = read_claims([bytes.fromhex(bitmap) for bitmap in bitmaps], 12)[0]
    assert (first.certain, first.doubtful) == (certain, doubtful)
