"""Info blocks: the typed, nested records inside status descriptors and lists."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass

from firedesk.wire.cursor import Cursor
from firedesk.wire.text import plain_text

RAW_TEXT, NAME = 0x000A, 0x000B
MAX_NESTING = 16

_CHARACTER_CODE, _LANGUAGE = 0x0008, 0x0009
_INLINE_NAME = b"\x00"
_HEADER_SIZE = 6


@dataclass(frozen=True)
class InfoBlock:
    """An InfoBlock is one typed record in a descriptor, with the records nested in it."""

    offset: int
    type: int
    _primary: Cursor
    children: tuple["InfoBlock", ...]

    def fields(self) -> Cursor:
        """A fresh cursor over the primary fields."""
        return copy(self._primary)

    def all(self, type: int) -> list["InfoBlock"]:
        return [child for child in self.children if child.type == type]

    @property
    def name(self) -> str:
        return first_text(self.children)


def read_info_blocks(cursor: Cursor, depth: int = 0) -> tuple[InfoBlock, ...]:
    if depth > MAX_NESTING and cursor.remaining:
        cursor.warn(f"info blocks are nested more than {MAX_NESTING} deep")
        return ()
    blocks = []
    with cursor.salvaging():
        # A run of zeros is padding. Read as blocks, it would be thousands of empty ones.
        while any(cursor.peek(_HEADER_SIZE)):
            offset = cursor.offset
            body = cursor.section("an info block")
            with body.salvaging():
                blocks.append(_read_block(offset, body, depth))
    return tuple(blocks)


def raw_texts(blocks: Iterable[InfoBlock]) -> Iterator[bytes]:
    """The texts among `blocks`, whether bare or wrapped in a name block."""
    for block in blocks:
        if block.type == RAW_TEXT:
            yield block.fields().rest()
        elif block.type == NAME:
            yield next(raw_texts(block.children), b"")


def first_text(blocks: Iterable[InfoBlock]) -> str:
    return plain_text(next(raw_texts(blocks), b""))


def build_info_block(type: int, primary: bytes, *children: bytes) -> bytes:
    return with_length(type.to_bytes(2) + with_length(primary) + b"".join(children))


def build_name_block(text: str) -> bytes:
    inline = _INLINE_NAME + b"\x00\xff\xff"
    return build_info_block(NAME, inline + build_info_block(RAW_TEXT, text.encode() + b"\0"))


def with_length(body: bytes, length_size: int = 2) -> bytes:
    return len(body).to_bytes(length_size) + body


def _read_block(offset: int, body: Cursor, depth: int) -> InfoBlock:
    type = body.uint(2, "an info block's type")
    primary = body.section(f"the fields of info block {type:04X}")
    inside = _read_name_data(copy(primary), depth) if type == NAME else ()
    return InfoBlock(offset, type, primary, inside + read_info_blocks(body, depth + 1))


def _read_name_data(fields: Cursor, depth: int) -> tuple[InfoBlock, ...]:
    """A name keeps its text blocks inside its primary fields."""
    if fields.peek(1) != _INLINE_NAME:
        return ()
    fields.take(1, "a name")
    # Real units put attributes and a maximum length first; Music Subunit Figure 6.7 does not.
    if int.from_bytes(fields.peek(4)[2:]) not in (_CHARACTER_CODE, _LANGUAGE, RAW_TEXT):
        fields.take(min(3, fields.remaining), "a name")
    return read_info_blocks(fields, depth + 1)
