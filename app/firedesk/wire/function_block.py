"""The FUNCTION BLOCK command (Audio Subunit, clauses 9 and 10)."""

from dataclasses import dataclass

from firedesk.wire.block_details import BlockType
from firedesk.wire.controls import Attribute
from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import Command, Ctype, Opcode, Subunit

MASTER, VOID, ALL = 0x00, 0xFE, 0xFF
MAX_DATA_SIZE = 255

_SELECTOR_PLUG = 4  # the operand where a selector keeps its value
_BLOCK_NAMES: dict[int, str] = {each: each.name.lower() for each in BlockType}


@dataclass(frozen=True)
class BlockOperands:
    """These are the fields of a FUNCTION BLOCK frame (Figure 10.1).

    A selector's plug number counts as data here, because it is the selector's value.
    """

    block_type: int
    block_id: int
    attribute: int
    channels: bytes
    selector: int
    data: bytes

    @classmethod
    def parse(cls, operands: bytes) -> "BlockOperands":
        cursor = Cursor(operands, [])
        what = "the FUNCTION BLOCK frame"
        block_type, block_id, attribute, length = cursor.take(4, what)
        channels = cursor.take(max(length - 1, 0), what)
        selector = cursor.uint(1, what)
        if block_type == BlockType.SELECTOR:
            return cls(block_type, block_id, attribute, b"", selector, channels)
        data = cursor.take(cursor.uint(1, what), what)
        return cls(block_type, block_id, attribute, channels, selector, data)

    def __bytes__(self) -> bytes:
        head = bytes([self.block_type, self.block_id, self.attribute])
        if self.block_type == BlockType.SELECTOR:
            return head + bytes([len(self.data) + 1, *self.data, self.selector])
        address = bytes([len(self.channels) + 1, *self.channels, self.selector])
        return head + address + bytes([len(self.data)]) + self.data

    def command(self, ctype: Ctype, subunit: Subunit) -> Command:
        if self.block_type == BlockType.SELECTOR:
            echoed: tuple[int, ...] = (*range(_SELECTOR_PLUG), _SELECTOR_PLUG + 1)
        else:
            echoed = tuple(range(5 + len(self.channels)))
        repeatable = self.attribute not in (Attribute.MOVE, Attribute.DELTA)
        return Command(ctype, subunit, Opcode.FUNCTION_BLOCK, bytes(self), echoed, repeatable)


def block_identifier(subunit: Subunit, block_type: int, block_id: int) -> str:
    type_name = _BLOCK_NAMES.get(block_type) or f"block{block_type}"
    return f"{subunit}/{type_name}/{block_id}"
