import math

import pytest

from firedesk.wire.address import ControlAddress
from firedesk.wire.address_decoder import addresses_in, kinds_in
from firedesk.wire.block_details import Codec, Process
from firedesk.wire.controls import VOLUME
from firedesk.wire.cursor import WireError
from firedesk.wire.describe import describe
from firedesk.wire.frame import AUDIO_0, Response
from firedesk.wire.function_block import BlockOperands


def stable(operands):
    return Response(bytes.fromhex("0c 08 b8" + operands))


def decoded(operands, subtype=None):
    return addresses_in(AUDIO_0, BlockOperands.parse(bytes.fromhex(operands)), subtype)


@pytest.mark.parametrize(
    ("operands", "subtype", "values"),
    [
        ("80 04 10 02 03 01", None, {"selector/4/input": 3}),
        ("81 02 10 02 00 01 01 70", None, {"feature/2/mute/0": True}),
        ("81 02 10 02 01 02 02 fa 00", None, {"feature/2/volume/1": -6}),
        ("82 01 10 04 00 02 03 03 02 80 00", None, {"processing/1/gain/0/2/3": -math.inf}),
        ("82 01 10 04 00 fe 02 03 02 04 00", Process.COMPRESSOR, {"processing/1/ratio/2": 4}),
        ("82 01 10 04 00 fe fe 01 01 60", Process.REVERB, {"processing/1/enable": False}),
        ("82 01 10 04 00 fe 00 01 01 70", Process.REVERB, {"processing/1/enable": True}),
        ("82 01 10 04 00 fe fe 02 03 02 00 05", Process.GENERIC, {"processing/1/mode": 5}),
        (
            "83 01 10 01 05 02 80 40",
            Codec.AC3,
            {"codec/1/high-scale": 0.5, "codec/1/low-scale": 0.25},
        ),
        (
            "81 05 10 02 01 08 0a c0 00 00 00 00 00 00 00 04 f8",
            None,
            {"feature/5/eq/1/25": 1, "feature/5/eq/1/31.5": -2},
        ),
    ],
)
def test_a_frame_names_its_controls_and_they_would_ask_in_the_same_form(operands, subtype, values):
    addresses, response = decoded(operands, subtype), stable(operands)
    assert {str(a).removeprefix("audio0/"): a.parse(response) for a in addresses} == values
    assert {a.channels for a in addresses} == {BlockOperands.parse(response.operands).channels}


def test_a_decoded_address_equals_one_that_was_built():
    assert decoded("81 02 10 02 01 02 02 fa 00") == [ControlAddress(AUDIO_0, 0x81, 2, VOLUME, (1,))]


@pytest.mark.parametrize(
    ("operands", "kinds"),
    [
        ("81 02 10 02 ff 02 02 00 00", ["volume"]),  # All channels.
        ("82 01 10 04 00 ff ff 03 02 00 00", ["gain"]),  # All programmable crosspoints.
        ("82 01 10 04 00 00 00 03 04 00 00 80 00", ["gain"]),  # The fixed ones too.
        ("81 02 10 02 01 02 01 00", ["volume"]),  # Half a value.
        ("81 02 10 02 01 7e 01 00", []),  # An unknown selector.
        ("90 02 10 02 01 01 01 00", []),  # An unknown type of block.
    ],
)
def test_some_frames_name_no_single_control(operands, kinds):
    found = kinds_in(BlockOperands.parse(bytes.fromhex(operands)), None)
    assert ([kind.name for kind in found], decoded(operands)) == (kinds, [])


def test_an_equalizer_with_too_few_gains_is_an_error():
    with pytest.raises(WireError, match="names 2 bands, but has 1 gains"):
        decoded("81 05 10 02 01 08 09 c0 00 00 00 00 00 00 00 04")


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        ("0c 08 b8 81 02 10 02 01 02 02 fa 00", "audio0/feature/2/volume/1 = -6 dB"),
        ("01 08 b8 81 02 02 02 01 02 02 ff ff", "audio0/feature/2/volume/1 MINIMUM"),
        ("0c 08 b8 81 02 10 02 ff 02 02 00 00", "audio0/feature/2/volume, several at once"),
        ("01 08 b8 81 05 10 02 01 08 08" + " ff" * 8, "audio0/feature/5/eq, several at once"),
        ("01 08 b8 81 02 10 02 01 7e 01 ff", "audio0/feature/2 control 7E"),
    ],
)
def test_the_log_puts_the_address_into_words(frame, words):
    assert describe(bytes.fromhex(frame)) == words
