"""SIGNAL SOURCE, for routes inside a unit, and INPUT SELECT, for a stream from another."""

from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import UNIT, Command, Ctype, Opcode, Response, Subunit
from firedesk.wire.general import MAX_PLUGS
from firedesk.wire.plugs import EXTERNAL, Plug

NO_PLUG, ANY_STREAM = 0xFE, 0x7F


def signal_source(destination: Plug) -> Command:
    operands = bytes([0xFF, 0xFF, NO_PLUG]) + bytes(destination)
    return Command(Ctype.STATUS, UNIT, Opcode.SIGNAL_SOURCE, operands, (3, 4))


def parse_signal_source(response: Response) -> Plug | None:
    """None if nothing is connected."""
    _, owner, number = Cursor(response.operands, []).take(3, "the SIGNAL SOURCE response")
    subunit = Subunit.from_byte(owner)
    index = number & ~EXTERNAL if subunit == UNIT else number
    return Plug(subunit, number) if index < MAX_PLUGS else None


def route(source: Plug | None, destination: Plug, ctype: Ctype = Ctype.CONTROL) -> Command:
    """The destination may be ANY_STREAM, and the response then tells which."""
    operands = b"\x0f" + bytes(source or Plug(UNIT, NO_PLUG)) + bytes(destination)
    echoed = (1, 2, 3) if destination.number == ANY_STREAM else (1, 2, 3, 4)
    return Command(
        ctype,
        UNIT,
        Opcode.SIGNAL_SOURCE,
        operands,
        echoed,
        patience=3 if ctype is Ctype.CONTROL else 1,
    )


def parse_ends(operands: bytes) -> tuple[Plug, Plug]:
    """The source and the destination, of a command or a response."""
    _, *ends = Cursor(operands, []).take(5, "SIGNAL SOURCE")
    return Plug(Subunit.from_byte(ends[0]), ends[1]), Plug(Subunit.from_byte(ends[2]), ends[3])


def input_select(node_id: int, output_plug: int, destination: Plug) -> Command:
    operands = (
        b"\x00\x0f" + node_id.to_bytes(2) + bytes([output_plug, 0xFF]) + bytes(destination) + b"\0"
    )
    # After a bus reset, the node id may be another unit's.
    return Command(
        Ctype.CONTROL,
        UNIT,
        Opcode.INPUT_SELECT,
        operands,
        (0, 2, 3, 4),
        repeatable=False,
        patience=10,
    )


def parse_input_select(response: Response) -> tuple[int, int]:
    """The result, which is 0 for success, and the input plug that the listener has chosen."""
    fields = Cursor(response.operands, []).take(6, "the INPUT SELECT response")
    return fields[1] & 0x0F, fields[5]
