"""SIGNAL SOURCE: which plug feeds a unit output or a subunit destination plug."""

from dataclasses import dataclass

from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import UNIT, Command, Ctype, Opcode, Response, Subunit
from firedesk.wire.general import MAX_PLUGS

EXTERNAL = 0x80  # added to the number of a unit plug that is a jack
NO_PLUG = 0xFE


@dataclass(frozen=True, order=True)
class Plug:
    """A plug's address. Whether it is an input or an output follows from where it is used."""

    subunit: Subunit
    number: int

    def __bytes__(self) -> bytes:
        return bytes([self.subunit.byte, self.number])


def signal_source(destination: Plug) -> Command:
    operands = bytes([0xFF, 0xFF, NO_PLUG]) + bytes(destination)
    return Command(Ctype.STATUS, UNIT, Opcode.SIGNAL_SOURCE, operands, (3, 4))


def parse_signal_source(response: Response) -> Plug | None:
    """None if nothing is connected."""
    _, owner, number = Cursor(response.operands, []).take(3, "the SIGNAL SOURCE response")
    subunit = Subunit.from_byte(owner)
    index = number & ~EXTERNAL if subunit == UNIT else number
    return Plug(subunit, number) if index < MAX_PLUGS else None
