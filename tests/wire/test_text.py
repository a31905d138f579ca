import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firedesk.wire.identifier import IdentifierHeader
from firedesk.wire.text import plain_text
from firedesk.wire.text_database import ChildList, parse_text_list
from tests.support.descriptors import packed
from tests.support.shared import expected, hex_file


def parse(data, header=None):
    flaws = []
    return parse_text_list(data, header or IdentifierHeader(), flaws), flaws


def test_literal_list():
    data = bytes.fromhex(
        "0027 86 08 0000 0003"
        "0009 90 28 1802 0003 0001 03"
        "0000"
        "0012 93 08 000e 0001 03 0009 000a 0005 4b69636b00"
    )
    parsed, flaws = parse(data)
    assert (parsed.texts, parsed.children, flaws) == (
        ("", "", "Kick"),
        (ChildList(12, 0x1802),),
        [],
    )


def test_object_ids_extra_attribute_bytes_and_name_blocks():
    data = packed(
        "[86 90 00 [] 0001 [93 88 00 abcd [[000b [00 00 ffff [0008 [00]] [000a ['Bass']]]]]]]"
    )
    assert parse(data, IdentifierHeader(object_id_size=2))[0].texts == ("Bass",)


def test_another_type_of_list_is_not_read_as_text():
    parsed, flaws = parse(packed("[80 08 [] 0000]"))
    assert (parsed.texts, [flaw.offset for flaw in flaws]) == ((), [2])


def test_real_lists(phase88):
    root, _ = parse(hex_file(phase88 / "text-list-1800.hex"))
    assert [child.id for child in root.children] == [0x1801]
    texts, flaws = parse(hex_file(phase88 / "text-list-1801.hex"))
    assert list(texts.texts) == [e["text"] for e in expected(phase88, "text-list-1801")["entries"]]
    assert flaws == []


@pytest.mark.parametrize(
    ("raw", "text"),
    [
        (b"Line 1\r\n\0junk", "Line 1"),
        (b"\x1b[2JMic", "[2JMic"),
        (b"Fl\xfcgel", "Flügel"),
        ("Flügel\u202e".encode(), "Flügel"),
    ],
)
def test_plain_text(raw, text):
    assert plain_text(raw) == text


@given(st.binary(max_size=400))
def test_no_control_character_gets_through(raw):
    assert not [
        c
        for c in plain_text(raw).replace("\u200c", "").replace("\u200d", "")
        if unicodedata.category(c)[0] == "C" or c in "\u2028\u2029"
    ]
