"""Text database lists (Audio Subunit, clauses 6 and 7), where names are kept."""

from dataclasses import dataclass

from firedesk.wire.cursor import Cursor, Flaw
from firedesk.wire.identifier import IdentifierHeader
from firedesk.wire.info_block import first_text, read_info_blocks

ROOT_LIST, ENGLISH_LIST = 0x1800, 0x1801
LIST_TYPE, DIRECTORY_ENTRY, TEXT_ENTRY = 0x86, 0x90, 0x93
HAS_CHILD, _HAS_OBJECT_IDS = 0x20, 0x10
NO_TEXT = 0xFFFF


@dataclass(frozen=True)
class ChildList:
    """A ChildList points from one text list to another that is nested in it."""

    offset: int
    id: int


@dataclass(frozen=True)
class TextList:
    """A TextList is one parsed list of the names that a device keeps for its parts."""

    #: The texts are indexed by object position. An entry that holds none is empty.
    texts: tuple[str, ...]
    children: tuple[ChildList, ...]


def parse_text_list(data: bytes, header: IdentifierHeader, flaws: list[Flaw]) -> TextList:
    texts: list[str] = []
    children: list[ChildList] = []
    cursor = Cursor(data, flaws)
    with cursor.salvaging():
        body = cursor.section("the list")
        if (list_type := body.uint(1, "the list type")) != LIST_TYPE:
            body.warn(f"list type {list_type:02X} is not a text database", body.offset - 1)
            return TextList((), ())
        has_ids = body.attributes("the list's attributes") & _HAS_OBJECT_IDS
        body.section("the list's own data")
        for _ in range(body.uint(2, "the number of entries")):
            entry = body.section("an entry")
            texts.append("")
            if not entry.remaining:
                continue
            with entry.salvaging():
                entry_type = entry.uint(1, "an entry's type")
                if entry.attributes("an entry's attributes") & HAS_CHILD:
                    at = entry.offset
                    children.append(ChildList(at, entry.uint(header.list_id_size, "a list id")))
                if entry_type == TEXT_ENTRY:
                    entry.take(header.object_id_size if has_ids else 0, "an object id")
                    texts[-1] = _read_text(entry.section("an entry's own data"))
    return TextList(tuple(texts), tuple(children))


def _read_text(specific: Cursor) -> str:
    if not specific.remaining:
        return ""
    # Plain fields with a length of their own come first, unless an info block starts at once.
    if specific.peek(4)[2:] not in (b"\x00\x08", b"\x00\x09", b"\x00\x0a", b"\x00\x0b"):
        specific.section("an entry's plain fields")
    return first_text(read_info_blocks(specific))
