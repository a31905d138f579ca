"""How a plug is named: in a route, in the extended commands, and to the user."""

from dataclasses import dataclass
from enum import IntEnum

from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import UNIT, Subunit
from firedesk.wire.function_block import block_identifier

EXTERNAL = 0x80  # added to the number of a unit plug that is a jack
ON_UNIT, ON_SUBUNIT, ON_BLOCK = range(3)
LINK_SIZE = 7


class PlugType(IntEnum):
    """These are the kinds of signal that a plug can say it carries."""

    STREAM = 0x00
    ASYNCHRONOUS = 0x01
    MIDI = 0x02
    SYNC = 0x03
    ANALOG = 0x04
    DIGITAL = 0x05
    ADDITIONAL = 0x06


@dataclass(frozen=True, order=True)
class Plug:
    """A Plug names a plug of the unit or of a subunit by its number.

    Whether it is an input or an output follows from where it is used.
    """

    subunit: Subunit
    number: int

    @property
    def is_stream(self) -> bool:
        return self.subunit == UNIT and self.number < EXTERNAL

    def __bytes__(self) -> bytes:
        return bytes([self.subunit.byte, self.number])


@dataclass(frozen=True)
class PlugAddress:
    """A PlugAddress names any input or output: of the unit, a subunit or a function block."""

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
        if mode == ON_BLOCK:
            return cls(bool(direction), Plug(subunit, place[2]), (place[0], place[1]))
        number = place[0] * EXTERNAL + place[1] if mode == ON_UNIT else place[0]
        return cls(bool(direction), Plug(subunit, number))

    @property
    def is_stream(self) -> bool:
        return self.plug.is_stream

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

    def _place(self, subunit: tuple[int, ...]) -> tuple[int, ...]:
        number = self.plug.number
        if self.plug.subunit == UNIT:
            return ON_UNIT, number >= EXTERNAL, number & ~EXTERNAL
        if self.block:
            return ON_BLOCK, *subunit, *self.block, number
        return ON_SUBUNIT, *subunit, number
