"""The framing of what goes over the owner's socket."""

import os
import socket
from contextlib import suppress

from hypothesis import given
from hypothesis import strategies as st

from firedesk.open_file import OpenFile
from firedesk.remote.owner.messages import BadMessageError, Inbox, encode, send_some

TEXTS = st.text(st.characters(), max_size=8).filter(lambda text: text != "$file")
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | TEXTS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(TEXTS, inner, max_size=3),
    max_leaves=8,
)


def test_a_message_is_a_line_of_json():
    assert encode({"say": "a\nb \udce9"}) == (b'{"say": "a\\nb \\udce9"}\n', [])


@given(st.lists(st.dictionaries(TEXTS, VALUES, max_size=3), max_size=4), st.integers(1, 40))
def test_messages_arrive_whole_however_they_are_cut(messages, size):
    data, inbox, taken = b"".join(encode(each)[0] for each in messages), Inbox(), []
    for at in range(0, len(data), size):
        inbox.add(data[at : at + size])
        taken += iter(inbox.take, None)
    assert [encode(each) for each in taken] == [encode(each) for each in messages]


@given(st.lists(st.binary(max_size=12) | st.sampled_from([b"{", b"}", b'"$file"', b":true"])))
def test_any_line_is_a_message_or_is_refused_and_spoils_no_later_one(parts):
    (inbox := Inbox()).add(b"".join(parts).replace(b"\n", b"") + b'\n{"done": true}\n')
    with suppress(BadMessageError):
        assert isinstance(inbox.take(), dict)
    assert inbox.take() == {"done": True}


def test_open_files_travel_with_their_message():
    readable, writable = map(OpenFile, os.pipe())
    here, there = socket.socketpair()
    with here, there:
        send_some(here, *encode({"ends": [readable, writable]}))
        (inbox := Inbox()).fill_from(there)
    first, second = inbox.take()["ends"]
    os.write(second.descriptor, b"x")
    assert (os.read(readable.descriptor, 9), os.get_inheritable(first.descriptor)) == (b"x", False)
