"""The registers by which a chip tells what it is."""

from dataclasses import dataclass

from firedesk.wire.text import plain_text

BEBOB_INFO, BEBOB_INFO_SIZE = 0xFFFF_C802_0000, 80
OXFW_ID = 0xFFFF_F005_0000


@dataclass(frozen=True)
class Chip:
    """A Chip says which FireWire audio chip a unit has, and which firmware runs on it."""

    family: str
    name: str
    firmware: int
    built: str = ""

    def __str__(self) -> str:
        return f"{self.name}, firmware {self.firmware:08x} {self.built}".rstrip()


def parse_bebob_info(data: bytes) -> Chip | None:
    if not data.startswith(b"bridgeCo"):
        return None
    return Chip("bebob", "BeBoB", int.from_bytes(data[52:56], "little"), plain_text(data[32:46]))


def parse_oxfw_id(data: bytes) -> Chip | None:
    value = int.from_bytes(data)
    return (
        Chip("oxfw", f"OXFW{value >> 20:x}", value & 0xFFFF)
        if value >> 20 in (0x970, 0x971)
        else None
    )
