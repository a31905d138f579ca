"""The six commands of the Music Subunit (clause 7)."""

import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import Command, Ctype, Opcode, Response, Subunit

MAX_SUBCOMMANDS = 71  # the specification allows 72, which make a frame of 512 bytes
MAX_FORMATS = 124  # as many as fit a response
BLANK, NO_ID = 0xFF, 0xFFFF
SUBCOMMAND = struct.Struct(">BBHBBB")
LISTED_PLUG, PLUG_COUNTS, PLUG_FORMAT = (struct.Struct(f) for f in (">BHBB", ">BHH", ">HBB"))


class PatchSubfunction(IntEnum):
    """These are the changes that DESTINATION PLUG CONFIGURE can make to music plugs."""

    CONNECT = 0
    CHANGE_CONNECTION = 1
    DISCONNECT = 2
    DISCONNECT_ALL = 3
    DEFAULT_CONFIGURE = 4


class Result(IntEnum):
    """A Result is a Music Subunit's verdict on one subcommand."""

    OK = 0
    #: In the answer to a STATUS, this code means that the plug has no connection.
    UNKNOWN_SUBFUNCTION = 1
    UNKNOWN_TYPE = 2
    NO_MUSIC_PLUG = 3
    NO_SUBUNIT_PLUG = 4
    ALREADY_CONNECTED = 5


NO_CONNECTION = 1
_RESULTS = {
    Result.UNKNOWN_SUBFUNCTION: "the device does not have that kind of change",
    Result.UNKNOWN_TYPE: "the device does not know that type of plug",
    Result.NO_MUSIC_PLUG: "the device has no such music plug",
    Result.NO_SUBUNIT_PLUG: "the device has no such destination plug",
    Result.ALREADY_CONNECTED: "something else has connected it meanwhile",
}


@dataclass(frozen=True, order=True)
class MusicPlugId:
    """A MusicPlugId names one music plug by its type and number.

    Inputs and outputs are numbered apart, and so is each type.
    """

    type: int
    number: int


@dataclass(frozen=True)
class Place:
    """A Place says where a music plug's signal is in the stream of a subunit plug."""

    plug: int
    #: None for sync, which has no sequence of its own.
    position: int | None = None
    #: For MIDI: which of the eight that share the position.
    index: int | None = None

    @classmethod
    def of(cls, plug: int, position: int, index: int) -> "Place":
        return cls(plug, *(None if number == BLANK else number for number in (position, index)))

    @property
    def fields(self) -> tuple[int, int, int]:
        position, index = (BLANK if n is None else n for n in (self.position, self.index))
        return self.plug, position, index

    def __str__(self) -> str:
        position = "" if self.position is None else f":{self.position}"
        return f"{self.plug}{position}" + ("" if self.index is None else f".{self.index}")


@dataclass(frozen=True)
class Subcommand:
    """A Subcommand is the entry for one music plug in a PLUG CONFIGURE frame."""

    #: A subfunction in a CONTROL command, and a result in the answer to a STATUS.
    code: int
    plug: MusicPlugId | None = None
    place: Place | None = None

    def __bytes__(self) -> bytes:
        plug = self.plug or MusicPlugId(BLANK, NO_ID)
        place = self.place or Place(BLANK)
        return SUBCOMMAND.pack(self.code, plug.type, plug.number, *place.fields)


def result_in_words(result: int) -> str:
    return (
        _RESULTS[Result(result)] if result in _RESULTS else f"the device gave result {result:02X}"
    )


def configure(subunit: Subunit, steps: Sequence[Subcommand]) -> Command:
    return _batch(Ctype.CONTROL, subunit, Opcode.DESTINATION_PLUG_CONFIGURE, steps, range(7))


def parse_outcome(response: Response) -> tuple[int, int]:
    """The result, and how many subcommands were done before it."""
    _, result, completed = Cursor(response.operands, []).take(3, "the result")
    return result, completed


def ask_places(subunit: Subunit, of_outputs: bool, plugs: Iterable[MusicPlugId]) -> Command:
    steps = [Subcommand(BLANK, plug) for plug in plugs]
    return _batch(Ctype.STATUS, subunit, _configure_opcode(of_outputs), steps, (1, 2, 3))


def ask_input_at(subunit: Subunit, type: int, place: Place) -> Command:
    steps = [Subcommand(BLANK, MusicPlugId(type, NO_ID), place)]
    return _batch(Ctype.STATUS, subunit, Opcode.DESTINATION_PLUG_CONFIGURE, steps, (1, 4, 5, 6))


def parse_subcommands(operands: bytes) -> list[Subcommand]:
    cursor = Cursor(operands, [])
    count = cursor.take(3, "the subcommands")[0]
    return [
        Subcommand(code, MusicPlugId(type, number), None if plug == BLANK else Place.of(plug, *at))
        for code, type, number, plug, *at in SUBCOMMAND.iter_unpack(
            cursor.take(SUBCOMMAND.size * count, "the subcommands")
        )
    ]


def parse_places(response: Response) -> dict[MusicPlugId, Place | None]:
    """Leaves out the plugs that do not exist. Annex A's example leaves the result at FF."""
    return {
        each.plug: None if each.code == NO_CONNECTION else each.place
        for each in parse_subcommands(response.operands)
        if each.plug
        and each.plug.number != NO_ID
        and each.code in (Result.OK, NO_CONNECTION, BLANK)
    }


def ask_configurations(subunit: Subunit, of_outputs: bool, plug: int) -> Command:
    opcode = Opcode.SOURCE_CONFIGURATIONS if of_outputs else Opcode.DESTINATION_CONFIGURATIONS
    return Command(Ctype.STATUS, subunit, opcode, bytes([plug]), (0,))


def parse_configurations(response: Response) -> dict[MusicPlugId, Place]:
    """The first and last ids say nothing of the count, because each type counts from 0."""
    cursor = Cursor(response.operands, [])
    plug = cursor.take(5, "the configurations")[0]
    entries = cursor.take(cursor.remaining // LISTED_PLUG.size * LISTED_PLUG.size, "the plugs")
    return {
        MusicPlugId(type, number): Place.of(plug, *at)
        for type, number, *at in LISTED_PLUG.iter_unpack(entries)
    }


def ask_plug_counts(subunit: Subunit) -> Command:
    return Command(Ctype.STATUS, subunit, Opcode.MUSIC_PLUG_INFO, bytes([BLANK]))


def parse_plug_counts(response: Response) -> dict[int, tuple[int, int]]:
    """The numbers of inputs and of outputs, by type."""
    cursor, what = Cursor(response.operands, []), "the MUSIC PLUG INFO response"
    entries = cursor.take(PLUG_COUNTS.size * cursor.take(2, what)[1], what)
    return {type: (inputs, outputs) for type, inputs, outputs in PLUG_COUNTS.iter_unpack(entries)}


def ask_formats(subunit: Subunit, of_outputs: bool, type: int, first: int, last: int) -> Command:
    operands = struct.pack(">BBBHH", of_outputs, type, BLANK, first, last)
    return Command(Ctype.STATUS, subunit, Opcode.CURRENT_CAPABILITY, operands, (0, 1, 3, 4))


def parse_formats(response: Response) -> dict[int, tuple[int, int]]:
    """The two bytes of each plug's format, by its number. "Simple" may give one for them all."""
    cursor, what = Cursor(response.operands, []), "the CURRENT CAPABILITY response"
    _, _, compound, first, last = struct.unpack(">BBBHH", cursor.take(7, what))
    count = min(cursor.remaining // PLUG_FORMAT.size, max(last - first + 1, 0))
    entries = PLUG_FORMAT.iter_unpack(cursor.take(count * PLUG_FORMAT.size, what))
    formats = {number: (one, two) for number, one, two in entries}
    if not compound and len(formats) == 1:
        return dict.fromkeys(range(first, last + 1), *formats.values())
    return formats


def _configure_opcode(of_outputs: bool) -> Opcode:
    return Opcode.SOURCE_PLUG_CONFIGURE if of_outputs else Opcode.DESTINATION_PLUG_CONFIGURE


def _batch(
    ctype: Ctype,
    subunit: Subunit,
    opcode: Opcode,
    steps: Sequence[Subcommand],
    echoed: Sequence[int],
) -> Command:
    if len(steps) > MAX_SUBCOMMANDS:
        raise ValueError(f"{len(steps)} subcommands do not fit a frame")
    operands = bytes([len(steps), BLANK, BLANK]) + b"".join(map(bytes, steps))
    addressed = (3 + SUBCOMMAND.size * step + at for step in range(len(steps)) for at in echoed)
    return Command(ctype, subunit, opcode, operands, (0, *addressed))
