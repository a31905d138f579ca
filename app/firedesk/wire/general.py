"""UNIT INFO, SUBUNIT INFO and PLUG INFO."""

from dataclasses import dataclass

from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import UNIT, Command, Ctype, Opcode, Response, Subunit

SUBUNIT_PAGES = 8
SUBUNITS_PER_PAGE = 4
MAX_PLUGS = 31  # a plug number has five bits, and the last value is reserved

_BLANK = b"\xff" * 4


@dataclass(frozen=True)
class UnitInfo:
    """A UnitInfo is a unit's answer to UNIT INFO: its type and its maker."""

    unit_type: int
    company_id: int


@dataclass(frozen=True)
class PlugCounts:
    """These are the numbers of plugs that a unit or a subunit gives in answer to PLUG INFO.

    A subunit has only the first two: its destination and its source plugs.
    """

    inputs: int = 0
    outputs: int = 0
    external_inputs: int = 0
    external_outputs: int = 0


def unit_info() -> Command:
    return Command(Ctype.STATUS, UNIT, Opcode.UNIT_INFO, b"\x07" + _BLANK)


def parse_unit_info(response: Response) -> UnitInfo:
    fields = _fields(response, "the UNIT INFO response")
    return UnitInfo(fields[0] >> 3, int.from_bytes(fields[1:]))


def subunit_info(page: int) -> Command:
    return Command(Ctype.STATUS, UNIT, Opcode.SUBUNIT_INFO, bytes([page << 4 | 7]) + _BLANK, (0,))


def parse_subunit_info(response: Response) -> list[list[Subunit]]:
    """The page's entries; each stands for all the subunits of one type."""
    entries = _fields(response, "the SUBUNIT INFO response").split(b"\xff", 1)[0]
    highest = [Subunit.from_byte(entry) for entry in entries]
    return [[Subunit(last.type, id) for id in range(last.id + 1)] for last in highest]


def plug_info(subunit: Subunit) -> Command:
    return Command(Ctype.STATUS, subunit, Opcode.PLUG_INFO, b"\x00" + _BLANK, (0,))


def parse_plug_info(response: Response) -> PlugCounts:
    counts = _fields(response, "the PLUG INFO response")
    return PlugCounts(*(0 if count == 0xFF else min(count, MAX_PLUGS) for count in counts))


def _fields(response: Response, what: str) -> bytes:
    return Cursor(response.operands, []).take(5, what)[1:]
