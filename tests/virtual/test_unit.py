"""Virtual units, from the outside: literal frames in, literal frames out."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.shared import exchanges
from tests.support.units import desk, interface, rack, twin

UNIT = interface()


def ask(unit, frame):
    return unit.answer(bytes.fromhex(frame))[-1].hex(" ")


@pytest.mark.parametrize(
    ("command", "response"),
    [
        ("01 ff 30 ff ff ff ff ff", "0c ff 30 07 08 02 00 00"),
        ("01 ff 31 07 ff ff ff ff", "0c ff 31 07 08 60 ff ff"),
        ("01 ff 02 00 00 00 00 00", "0c ff 02 00 02 01 08 03"),
        ("01 ff 1a ff ff fe 08 01", "0c ff 1a 70 ff 80 08 01"),
        ("01 08 b8 81 01 10 02 01 02 02 ff ff", "0c 08 b8 81 01 10 02 01 02 02 fd 00"),
        ("01 08 b8 81 01 02 02 01 02 02 ff ff", "0c 08 b8 81 01 02 02 01 02 02 80 00"),
        ("01 08 b8 80 02 10 02 ff 01", "0c 08 b8 80 02 10 02 01 01"),
    ],
)
def test_answers(command, response):
    assert ask(desk(), command) == response


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("00 08 b8 81 01 10 02 01 02 02 07 00", "0a"),  # above the maximum
        ("00 08 b8 81 15 10 02 01 02 02 80 00", "0a"),  # silence, below the minimum
        ("00 08 b8 81 01 10 02 01 02 02 7f ff", "0a"),  # the code for no value
        ("00 08 b8 81 01 10 02 00 01 01 42", "0a"),
        ("00 08 b8 80 01 10 02 03 01", "0a"),
        ("00 08 b8 81 63 10 02 01 02 02 00 00", "08"),  # no such block
        ("00 08 b8 81 01 10 02 02 02 02 00 00", "08"),  # no such channel
        ("00 08 b8 81 01 02 02 01 02 02 00 00", "08"),  # the minimum cannot be set
        ("01 08 b8 81 01 02 02 00 01 01 ff", "08"),  # a mute has no minimum
        ("00 08 b8 82 01 10 04 02 01 02 03 02 00 00", "08"),  # a fixed crosspoint
        ("00 08 08 00 03 00", "08"),  # opening for writing
        ("00 08 09 00 ff 00 00 80 00 00", "0a"),  # reading without opening
    ],
)
def test_refusals(command, code):
    assert ask(desk(), command) == code + command[2:]


@pytest.mark.parametrize(
    ("configuration", "command", "code"),
    [
        (1, "00 08 b8 81 03 10 02 01 03 02 00 00", "08"),  # balance on a channel
        (1, "00 08 b8 81 03 10 02 00 05 01 7e", "0a"),
        (1, "00 08 b8 81 03 10 02 ff 02 02 00 00", "08"),  # one value for two channels
        (1, "00 08 b8 81 03 10 02 ff 02 04 00 00 07 00", "0a"),
        (1, "00 08 b8 81 03 19 02 01 02 02 01 00", "0a"),  # steps that end above the scale
        (1, "01 08 b8 81 03 19 02 01 02 02 ff ff", "08"),  # DELTA is only for CONTROL
        (1, "00 08 b8 81 06 10 02 01 08 09 c0 00 00 00 00 00 00 00 00", "08"),  # a gain is missing
        (1, "00 08 b8 81 06 10 02 01 08 09 00 00 00 00 80 00 00 00 00", "08"),  # no such band
        (1, "00 08 b8 82 03 10 04 00 01 00 05 02 00 00", "08"),  # an input channel on an effect
        (1, "00 08 c0 00 03", "08"),
        (2, "00 08 b8 83 01 10 01 02 01 02", "08"),  # a mode that the decoder lacks
        (2, "00 08 b8 83 01 10 01 04 01 10", "08"),  # one scale, where it has two
        (2, "00 08 b8 83 01 10 01 0b 01 70", "08"),  # a read-out
        (2, "03 08 b8 83 01 10 01 09 01 ff", "08"),  # a read-out takes no NOTIFY either
    ],
)
def test_the_rack_enforces_the_spec(configuration, command, code):
    assert ask(rack(configuration), command) == code + command[2:]


def test_notify_answers_interim_and_then_changed_once():
    unit = rack()
    assert ask(unit, "03 08 b8 81 02 10 02 00 01 01 ff") == "0f 08 b8 81 02 10 02 00 01 01 60"
    assert ask(unit, "00 08 b8 81 02 10 02 00 01 01 70") == "0d 08 b8 81 02 10 02 00 01 01 70"
    assert ask(unit, "00 08 b8 81 02 10 02 00 01 01 60")[:2] == "09"


def test_it_rounds_and_remembers():
    unit = desk()
    assert ask(unit, "00 08 b8 81 0b 10 02 01 02 02 05 c0")[:2] == "09"
    assert ask(unit, "01 08 b8 81 0b 10 02 01 02 02 ff ff")[-5:] == "06 00"


@given(
    st.integers(0, 4),
    st.sampled_from([0xFF, 0x08, 0x60]),
    st.sampled_from([2, 8, 9, 0x1A, 0xB8, 0xC0]),
    st.binary(max_size=16),
)
def test_any_frame_gets_one_response_about_itself(ctype, subunit, opcode, operands):
    (response,) = UNIT.answer(bytes([ctype, subunit, opcode]) + operands)
    assert response[1:3] == bytes([subunit, opcode])
    assert 0x08 <= response[0] <= 0x0F


@pytest.mark.parametrize("name", ["terratec-phase88", "apogee-duet"])
def test_a_twin_answers_as_its_original_did(shared, name):
    dump = shared / "captures" / name
    unit = twin(dump)
    recorded = [pair for file in sorted(dump.glob("*.fcp")) for pair in exchanges(file)]
    different = [
        command.hex(" ")
        for command, response in recorded
        if unit.answer(command) != [response] and command[:4] != bytes.fromhex("00 08 08 80")
    ]
    assert different == []
    assert len(recorded) > 100
