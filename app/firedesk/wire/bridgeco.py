"""BridgeCo's extensions of PLUG INFO and SUBUNIT INFO, by which a BeBoB unit describes itself."""

from dataclasses import dataclass
from enum import IntEnum

from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import UNIT, Command, Ctype, Opcode, Response, Subunit
from firedesk.wire.plugs import (
    EXTERNAL,
    LINK_SIZE,
    ON_BLOCK,
    ON_SUBUNIT,
    ON_UNIT,
    Plug,
    PlugAddress,
)
from firedesk.wire.text import plain_text

EXTENDED = 0xC0
BLOCKS_PER_PAGE = 5
ANY_BLOCK = 0xFF
INPUT_GAIN, OUTPUT_VOLUME, NO_PURPOSE = 0x00, 0x01, 0xFF

_DATA = 7  # the operand where the answer begins


class Info(IntEnum):
    """These are the things that BridgeCo's extended PLUG INFO can ask about a plug."""

    TYPE = 0x00
    NAME = 0x01
    CHANNELS = 0x02
    POSITIONS = 0x03
    CHANNEL_NAME = 0x04
    INPUT = 0x05
    OUTPUTS = 0x06
    CLUSTER = 0x07


@dataclass(frozen=True)
class ListedBlock:
    """A ListedBlock is one function block, as BridgeCo's extended SUBUNIT INFO lists it."""

    type: int
    id: int
    purpose: int
    inputs: int
    outputs: int


def ask_plug(address: PlugAddress, info: Info, number: int | None = None) -> Command:
    """A channel's name takes its position, and a cluster its index. Both count from 1."""
    addressed = bytes([EXTENDED, *bytes(address), info, *([] if number is None else [number])])
    echoed = tuple(range(len(addressed)))
    operands = addressed.ljust(9, b"\xff")
    return Command(Ctype.STATUS, address.plug.subunit, Opcode.PLUG_INFO, operands, echoed)


def list_blocks(subunit: Subunit, page: int, block_type: int = ANY_BLOCK) -> Command:
    operands = bytes([page, block_type]) + b"\xff" * 5 * BLOCKS_PER_PAGE
    return Command(Ctype.STATUS, subunit, Opcode.SUBUNIT_INFO, operands, (0, 1))


def parse_blocks(response: Response) -> list[ListedBlock]:
    entries = [response.operands[at : at + 5] for at in range(2, 2 + 5 * BLOCKS_PER_PAGE, 5)]
    return [
        ListedBlock(*entry) for entry in entries if len(entry) == 5 and 0x80 <= entry[0] <= 0x8F
    ]


def parse_number(response: Response) -> int:
    return _data(response).uint(1, "the plug's information")


def parse_name(response: Response) -> str:
    """Of a plug, a channel or a cluster."""
    cursor = _data(response)
    before = {Info.CHANNEL_NAME: 1, Info.CLUSTER: 2}.get(Info(response.operands[_DATA - 1]), 0)
    cursor.take(before, "a name")
    return plain_text(cursor.section("a name", length_size=1).rest())


def parse_positions(response: Response) -> list[list[int]]:
    """Each cluster's stream positions, counted from 1."""
    cursor, what = _data(response), "the channel positions"
    clusters = range(cursor.uint(1, what))
    return [list(cursor.take(2 * cursor.uint(1, what), what)[::2]) for _ in clusters]


def parse_input(response: Response) -> PlugAddress | None:
    """The plug that feeds this one, if any."""
    direction, mode, *place = _data(response).take(LINK_SIZE, "a link")
    if direction > 1:
        return None
    if mode == ON_UNIT and place[0] <= 1 and place[1] < EXTERNAL:
        return PlugAddress(bool(direction), Plug(UNIT, place[1] + EXTERNAL * place[0]))
    subunit = Subunit(place[0] & 0x1F, place[1] & 7)
    if mode == ON_SUBUNIT:
        return PlugAddress(bool(direction), Plug(subunit, place[2]))
    if mode == ON_BLOCK:
        return PlugAddress(bool(direction), Plug(subunit, place[4]), (place[2], place[3]))
    return None


def _data(response: Response) -> Cursor:
    cursor = Cursor(response.operands, [])
    cursor.take(_DATA, "the PLUG INFO response")
    return cursor
