"""The opening that the identifier descriptors of all subunit types share."""

from dataclasses import dataclass

from firedesk.wire.cursor import Cursor, UnreadableError


@dataclass(frozen=True)
class IdentifierHeader:
    """This header opens every identifier descriptor, and gives its field sizes and root lists."""

    generation: int = 0
    list_id_size: int = 2
    object_id_size: int = 0
    object_position_size: int = 2
    root_lists: tuple[int, ...] = ()


def read_identifier(cursor: Cursor) -> tuple[IdentifierHeader, Cursor]:
    """The header, and a cursor over the fields that depend on the subunit's type."""
    body = cursor.section("the descriptor")
    generation, list_id_size, object_id_size, position_size = body.take(4, "the header")
    count_at = body.offset
    count = body.uint(2, "the number of root lists")
    if count and not 1 <= list_id_size <= 4:
        raise UnreadableError(count_at, f"{count} root lists cannot have {list_id_size}-byte ids")
    lists = tuple(body.uint(list_id_size, "the root list ids") for _ in range(count))
    header = IdentifierHeader(generation, list_id_size, object_id_size, position_size, lists)
    return header, body.section("the subunit's information").section("the subunit's fields")
