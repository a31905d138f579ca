"""OPEN DESCRIPTOR and READ DESCRIPTOR."""

from dataclasses import dataclass

from firedesk.errors import Oddity
from firedesk.wire.cursor import Cursor, Flaw
from firedesk.wire.frame import Command, Ctype, Opcode, Response, Subunit

IDENTIFIER = b"\x00"
MUSIC_STATUS = b"\x80"
LIST_BY_ID = 0x10

CLOSE, OPEN_FOR_READING = 0x00, 0x01
COMPLETE, MORE_REMAINS, ASKED_TOO_MUCH = 0x10, 0x11, 0x12
MAX_FLAWS_SHOWN = 20


@dataclass(frozen=True)
class Descriptor:
    """A Descriptor names one of a unit's descriptors, and makes the commands that read it."""

    subunit: Subunit
    specifier: bytes

    @classmethod
    def of_list(cls, subunit: Subunit, list_id: int, id_size: int = 2) -> "Descriptor":
        return cls(subunit, bytes([LIST_BY_ID]) + list_id.to_bytes(id_size))

    @property
    def name(self) -> str:
        names = {IDENTIFIER: "identifier descriptor", MUSIC_STATUS: "status descriptor"}
        return names.get(self.specifier, f"text list {self.specifier[1:].hex()}")

    def __str__(self) -> str:
        return f"{self.subunit} {self.name}"

    def open(self) -> Command:
        return self._access(OPEN_FOR_READING)

    def close(self) -> Command:
        return self._access(CLOSE)

    def read(self, address: int, length: int) -> Command:
        operands = self.specifier + b"\xff\x00" + length.to_bytes(2) + address.to_bytes(2)
        echoed = (*range(len(self.specifier)), len(operands) - 2, len(operands) - 1)
        return Command(Ctype.CONTROL, self.subunit, Opcode.READ_DESCRIPTOR, operands, echoed)

    def parse_chunk(self, response: Response) -> bytes:
        """The data alone. The result code is not to be trusted, so it is not returned."""
        cursor = Cursor(response.operands, [])
        header = cursor.take(len(self.specifier) + 6, "the READ DESCRIPTOR response")
        return cursor.peek(int.from_bytes(header[-4:-2]))

    def _access(self, subfunction: int) -> Command:
        addressed = self.specifier + bytes([subfunction])
        echoed = tuple(range(len(addressed)))
        return Command(
            Ctype.CONTROL, self.subunit, Opcode.OPEN_DESCRIPTOR, addressed + b"\x00", echoed
        )


def descriptor_size(start: bytes) -> int | None:
    """The size of the descriptor that begins with these bytes, length field included."""
    return int.from_bytes(start[:2]) + 2 if len(start) >= 2 else None


def read_specifier(cursor: Cursor, subunit: Subunit) -> Descriptor:
    size = 3 if cursor.peek(1) == bytes([LIST_BY_ID]) else 1
    return Descriptor(subunit, cursor.take(size, "the descriptor specifier"))


def read_request(cursor: Cursor, subunit: Subunit) -> tuple[Descriptor, int, int]:
    """From READ DESCRIPTOR's operands: the descriptor, the length and the address."""
    descriptor = read_specifier(cursor, subunit)
    _, length, address = (cursor.uint(2, "the part to read") for _ in range(3))
    return descriptor, length, address


def describe_flaws(descriptor: Descriptor, flaws: list[Flaw]) -> list[str]:
    lines = [f"{descriptor}: {flaw}" for flaw in dict.fromkeys(flaws)]
    if len(lines) > MAX_FLAWS_SHOWN:
        lines[MAX_FLAWS_SHOWN:] = [f"{descriptor}: {len(lines) - MAX_FLAWS_SHOWN} more flaws"]
    return list(map(Oddity, lines))
