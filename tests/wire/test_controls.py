"""Each row of the control table, against bytes worked out from the spec's tables."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firedesk.wire import controls as c
from firedesk.wire.coding import Number
from firedesk.wire.control_bitmap import read_claims
from firedesk.wire.controls import Attribute
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import AUDIO_0, Response
from firedesk.wire.function_block import ControlAddress
from tests.support.shared import exchanges, trace

INF = math.inf
LEVELS = {
    "7f fe": 127.9921875, "01 00": 1.0, "00 01": 0.00390625, "00 00": 0.0, "ff ff": -0.00390625,
    "ff 00": -1.0, "80 01": -127.99609375, "80 00": -INF, "7f ff": None,
}  # fmt: skip
SWITCH = {"70": True, "60": False, "ff": None}

#: The kind, a path, the operands of block 5 around the value, and the values of its codes.
ROWS = [
    (c.INPUT, (), "80 05 10 02 {} 01", {"00": 0, "05": 5, "ff": None}),
    (c.MUTE, (0,), "81 05 10 02 00 01 01 {}", SWITCH),
    (c.VOLUME, (2,), "81 05 10 02 02 02 02 {}", LEVELS),
    (c.GAIN, (3, 1, 2), "82 05 10 04 03 01 02 03 02 {}", LEVELS),
]


def padded(text):
    frame = bytes.fromhex(text)
    return frame + bytes(-len(frame) % 4)


def test_every_row_is_tested():
    assert {row[0] for row in ROWS} == set(c.KINDS)


@pytest.mark.parametrize(("kind", "path", "operands", "codes"), ROWS, ids=[r[0].name for r in ROWS])
def test_row(kind, path, operands, codes):
    address = ControlAddress(AUDIO_0, 5, kind, path)
    for code, value in codes.items():
        blank = "ff" * len(bytes.fromhex(code))
        assert address.status().frame == padded("01 08 b8" + operands.format(blank))
        parsed = address.parse(Response(padded("0c 08 b8" + operands.format(code))))
        assert (parsed, type(parsed)) == (value, type(value))
        if value is not None:
            assert address.control(value).frame == padded("00 08 b8" + operands.format(code))


@pytest.mark.parametrize(
    ("attribute", "code"),
    [("RESOLUTION", 1), ("MINIMUM", 2), ("MAXIMUM", 3), ("DEFAULT", 4), ("DURATION", 8)],
)
def test_attributes(attribute, code):
    assert ControlAddress(AUDIO_0, 1, c.VOLUME, (1,)).status(Attribute[attribute]).frame[5] == code


@pytest.mark.parametrize(
    "operands", ["81 05 10 02 00 01 01 42", "81 05 10 02 00 01 00", "81 05 10 02 00 01 09 70"]
)
def test_nonsense_is_an_error_and_not_a_value(operands):
    with pytest.raises(WireError):
        ControlAddress(AUDIO_0, 5, c.MUTE, (0,)).parse(
            Response(bytes.fromhex("0c 08 b8" + operands))
        )


@given(st.sampled_from([k.coding for k in c.KINDS if isinstance(k.coding, Number)]), st.data())
def test_every_code_survives_decoding(coding, data):
    code = data.draw(st.binary(min_size=coding.width, max_size=coding.width))
    value = coding.decode(code)
    assert (coding.invalid if value is None else coding.encode(value)) == code


def test_status_frames_are_those_that_a_real_unit_answered(phase88):
    recorded = exchanges(phase88 / "function-blocks.fcp")
    for command, _ in recorded:
        kind = c.INPUT if command[3] == 0x80 else {1: c.MUTE, 2: c.VOLUME}[command[8]]
        address = ControlAddress(
            AUDIO_0, command[4], kind, () if kind is c.INPUT else (command[7],)
        )
        assert address.status(Attribute(command[5])).frame == padded(command.hex())
    assert len(recorded) == 44


def test_control_frames_are_those_of_a_vendors_driver(shared):
    sent = [
        f
        for way, f in trace(shared / "captures/maudio-fw1814/unpaired/vendor-driver.fcp")
        if way == ">"
    ]
    assert ControlAddress(AUDIO_0, 4, c.INPUT).control(0).frame in sent
    assert ControlAddress(AUDIO_0, 1, c.GAIN, (0, 2, 2)).control(0.0).frame in sent
    assert ControlAddress(AUDIO_0, 1, c.GAIN, (0, 1, 3)).control(-INF).frame in sent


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
