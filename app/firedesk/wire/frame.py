"""AV/C frames, and how to tell which response answers which command."""

from dataclasses import dataclass
from enum import Enum, IntEnum, auto

MAX_FRAME_SIZE = 512
#: libhinawa drops a command of 512 bytes, and the response to one of 4.
SHORTEST_COMMAND, LONGEST_COMMAND = 8, 508
HEADER_SIZE = 3


class Ctype(IntEnum):
    """A Ctype is the first byte of an AV/C command, and says whether it asks or changes."""

    CONTROL = 0x00
    STATUS = 0x01
    SPECIFIC_INQUIRY = 0x02
    NOTIFY = 0x03
    GENERAL_INQUIRY = 0x04


class Code(IntEnum):
    """A Code is the first byte of an AV/C response, and says how the command fared."""

    NOT_IMPLEMENTED = 0x08
    ACCEPTED = 0x09
    REJECTED = 0x0A
    IN_TRANSITION = 0x0B
    STABLE = 0x0C
    CHANGED = 0x0D
    INTERIM = 0x0F


#: A target's code and operands. None leaves the command to whatever else may answer it.
Outcome = tuple[Code, bytes] | None


class Opcode(IntEnum):
    """An Opcode is the third byte of an AV/C frame, and names the command."""

    VENDOR_DEPENDENT = 0x00
    RESERVE = 0x01
    PLUG_INFO = 0x02
    OPEN_DESCRIPTOR = 0x08
    READ_DESCRIPTOR = 0x09
    OUTPUT_PLUG_SIGNAL_FORMAT = 0x18
    INPUT_PLUG_SIGNAL_FORMAT = 0x19
    SIGNAL_SOURCE = 0x1A
    INPUT_SELECT = 0x1B
    BEBOB_STREAM_FORMAT = 0x2F
    UNIT_INFO = 0x30
    SUBUNIT_INFO = 0x31
    DESTINATION_PLUG_CONFIGURE = 0x40
    SOURCE_PLUG_CONFIGURE = 0x41
    DESTINATION_CONFIGURATIONS = 0x42
    SOURCE_CONFIGURATIONS = 0x43
    RATE = 0xB3
    FUNCTION_BLOCK = 0xB8
    STREAM_FORMAT = 0xBF
    #: From here on, an opcode means one thing to an audio subunit and another to a music subunit.
    CHANGE_CONFIGURATION = MUSIC_PLUG_INFO = 0xC0
    CURRENT_CAPABILITY = 0xC1


class SubunitType(IntEnum):
    """These are the types of AV/C subunit that Firedesk talks to."""

    AUDIO = 0x01
    MUSIC = 0x0C


_SUBUNIT_NAMES: dict[int, str] = {each: each.name.lower() for each in SubunitType}


@dataclass(frozen=True, order=True)
class Subunit:
    """A Subunit is the address in an AV/C frame: one part of a unit, or the unit as a whole."""

    type: int
    id: int

    @classmethod
    def from_byte(cls, byte: int) -> "Subunit":
        return cls(byte >> 3, byte & 7)

    @property
    def byte(self) -> int:
        return self.type << 3 | self.id

    def __str__(self) -> str:
        if name := _SUBUNIT_NAMES.get(self.type):
            return f"{name}{self.id}"
        return f"subunit{self.type}-{self.id}"


UNIT = Subunit.from_byte(0xFF)
AUDIO_0 = Subunit(SubunitType.AUDIO, 0)
MUSIC_0 = Subunit(SubunitType.MUSIC, 0)


class Match(Enum):
    """A Match says how sure it is that a frame is the response to a given command."""

    NONE = auto()
    DOUBTFUL = auto()  # could be the answer, or a stray: believe it only if no better one comes
    CERTAIN = auto()


@dataclass(frozen=True)
class Response:
    """A Response is an AV/C frame that a device has sent back."""

    frame: bytes

    @property
    def code(self) -> int:
        return self.frame[0]

    @property
    def operands(self) -> bytes:
        return self.frame[HEADER_SIZE:]

    @property
    def code_name(self) -> str:
        if self.code in tuple(Code):
            return Code(self.code).name.replace("_", " ")
        return f"the unknown code {self.code:02X}"


@dataclass(frozen=True)
class Command:
    """A Command is an AV/C frame to send, with what is needed to recognise its response."""

    ctype: Ctype
    subunit: Subunit
    opcode: int
    operands: bytes
    #: Indexes of the operands that say what is addressed. A response repeats them.
    echoed: tuple[int, ...] = ()
    #: False if the device must not see it twice, as with a relative change.
    repeatable: bool = True
    #: How many times the usual time the device may take over it.
    patience: int = 1
    #: False for a maker's own frame, which must have just the length that its sources give it.
    is_padded: bool = True
    #: It is sent many times a second, as for meters, and would crowd all else out of the bus log.
    is_routine: bool = False

    @property
    def frame(self) -> bytes:
        """The bytes to write, padded to whole quadlets."""
        frame = bytes([self.ctype, self.subunit.byte, self.opcode]) + self.operands
        return (frame + bytes(-len(frame) % 4 * self.is_padded)).ljust(SHORTEST_COMMAND, b"\0")

    def match(self, frame: bytes) -> Match:
        """FCP has no transaction id, and Linux shows every response to every program."""
        if frame[1:HEADER_SIZE] != bytes([self.subunit.byte, self.opcode]):
            return Match.NONE
        code, operands = frame[0], frame[HEADER_SIZE:]
        if code > 0x0F or code in _NEVER_ANSWERS[self.ctype]:
            return Match.NONE
        present = [index for index in self.echoed if index < len(operands)]
        if any(operands[index] != self.operands[index] for index in present):
            return Match.NONE
        # Some units do answer CONTROL with STABLE, but so does a late reply to a STATUS.
        if self.is_cut_short(frame) or (self.ctype is Ctype.CONTROL and code == Code.STABLE):
            return Match.DOUBTFUL
        return Match.CERTAIN

    def is_cut_short(self, frame: bytes) -> bool:
        """The response ends before it has said what it is about."""
        return len(frame) - HEADER_SIZE <= max(self.echoed, default=-1)

    def succeeded(self, response: Response) -> bool:
        return response.code in _SUCCESS[self.ctype]


_NEVER_ANSWERS: dict[Ctype, tuple[int, ...]] = {
    Ctype.CONTROL: (Code.CHANGED,),
    Ctype.STATUS: (Code.ACCEPTED, Code.CHANGED),
    Ctype.SPECIFIC_INQUIRY: (Code.ACCEPTED, Code.CHANGED),
    Ctype.GENERAL_INQUIRY: (Code.ACCEPTED, Code.CHANGED),
    Ctype.NOTIFY: (Code.ACCEPTED, Code.STABLE),
}
_SUCCESS: dict[Ctype, tuple[int, ...]] = {
    Ctype.CONTROL: (Code.ACCEPTED, Code.STABLE, 0x00),  # BeBoB firmware says 00 for ACCEPTED
    Ctype.STATUS: (Code.STABLE,),
    Ctype.SPECIFIC_INQUIRY: (Code.STABLE,),
    Ctype.GENERAL_INQUIRY: (Code.STABLE,),
    Ctype.NOTIFY: (Code.INTERIM, Code.CHANGED),
}
