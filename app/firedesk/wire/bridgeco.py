"""BridgeCo's extensions of PLUG INFO and SUBUNIT INFO, by which a BeBoB unit describes itself."""

from dataclasses import dataclass
from enum import IntEnum

from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import UNIT, Command, Ctype, Opcode, Response, Subunit
from firedesk.wire.function_block import block_identifier
from firedesk.wire.signal_source import EXTERNAL, Plug
from firedesk.wire.text import plain_text

EXTENDED = 0xC0
BLOCKS_PER_PAGE = 5
ANY_BLOCK = 0xFF
INPUT_GAIN, OUTPUT_VOLUME, NO_PURPOSE = 0x00, 0x01, 0xFF
LINK_SIZE = 7

_ON_UNIT, _ON_SUBUNIT, _ON_BLOCK = range(3)
_DATA = 7  # the operand where the answer begins


class Info(IntEnum):
    TYPE = 0x00
    NAME = 0x01
    CHANNELS = 0x02
    POSITIONS = 0x03
    CHANNEL_NAME = 0x04
    INPUT = 0x05
    OUTPUTS = 0x06
    CLUSTER = 0x07


class PlugType(IntEnum):
    STREAM = 0x00
    ASYNCHRONOUS = 0x01
    MIDI = 0x02
    SYNC = 0x03
    ANALOG = 0x04
    DIGITAL = 0x05
    ADDITIONAL = 0x06


@dataclass(frozen=True)
class PlugAddress:
    """Any plug at all: on the unit, on a subunit, or on one of a subunit's function blocks."""

    is_output: bool
    plug: Plug
    #: The block's type and id.
    block: tuple[int, int] | None = None

    @classmethod
    def of_destination(cls, plug: Plug) -> "PlugAddress":
        """Signals end at a unit's outputs, but at a subunit's inputs."""
        return cls(plug.subunit == UNIT, plug)

    @classmethod
    def of_source(cls, plug: Plug) -> "PlugAddress":
        return cls(plug.subunit != UNIT, plug)

    @classmethod
    def read(cls, cursor: Cursor, subunit: Subunit) -> "PlugAddress":
        """From a command to that subunit."""
        direction, mode, *place = cursor.take(5, "a plug address")
        if mode == _ON_BLOCK:
            return cls(bool(direction), Plug(subunit, place[2]), (place[0], place[1]))
        number = place[0] * EXTERNAL + place[1] if mode == _ON_UNIT else place[0]
        return cls(bool(direction), Plug(subunit, number))

    @property
    def is_stream(self) -> bool:
        return self.plug.subunit == UNIT and self.plug.number < EXTERNAL

    def __str__(self) -> str:
        """Its identifier."""
        subunit, number = self.plug.subunit, self.plug.number
        owner = block_identifier(subunit, *self.block) if self.block else str(subunit)
        if subunit == UNIT:
            owner, number = "ext" if number >= EXTERNAL else "iso", number & ~EXTERNAL
        return f"{owner}/{'out' if self.is_output else 'in'}/{number}"

    def __bytes__(self) -> bytes:
        """The form in a command, where the frame's own address names the subunit."""
        return bytes([self.is_output, *self._place(())]).ljust(5, b"\xff")

    @property
    def link(self) -> bytes:
        """The form in a response."""
        subunit = self.plug.subunit
        return bytes([self.is_output, *self._place((subunit.type, subunit.id))]).ljust(
            LINK_SIZE, b"\xff"
        )

    def ask(self, info: Info, number: int | None = None) -> Command:
        """A channel's name takes its position, and a cluster its index. Both count from 1."""
        addressed = bytes([EXTENDED, *bytes(self), info, *([] if number is None else [number])])
        echoed = tuple(range(len(addressed)))
        operands = addressed.ljust(9, b"\xff")
        return Command(Ctype.STATUS, self.plug.subunit, Opcode.PLUG_INFO, operands, echoed)

    def _place(self, subunit: tuple[int, ...]) -> tuple[int, ...]:
        number = self.plug.number
        if self.plug.subunit == UNIT:
            return _ON_UNIT, number >= EXTERNAL, number & ~EXTERNAL
        if self.block:
            return _ON_BLOCK, *subunit, *self.block, number
        return _ON_SUBUNIT, *subunit, number


@dataclass(frozen=True)
class ListedBlock:
    type: int
    id: int
    purpose: int
    inputs: int
    outputs: int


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
    if mode == _ON_UNIT and place[0] <= 1 and place[1] < EXTERNAL:
        return PlugAddress(bool(direction), Plug(UNIT, place[1] + EXTERNAL * place[0]))
    subunit = Subunit(place[0] & 0x1F, place[1] & 7)
    if mode == _ON_SUBUNIT:
        return PlugAddress(bool(direction), Plug(subunit, place[2]))
    if mode == _ON_BLOCK:
        return PlugAddress(bool(direction), Plug(subunit, place[4]), (place[2], place[3]))
    return None


def _data(response: Response) -> Cursor:
    cursor = Cursor(response.operands, [])
    cursor.take(_DATA, "the PLUG INFO response")
    return cursor
