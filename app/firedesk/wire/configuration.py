"""CHANGE CONFIGURATION (Audio Subunit 11.1)."""

from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import Command, Ctype, Opcode, Response, Subunit


def current_configuration(subunit: Subunit) -> Command:
    return Command(Ctype.STATUS, subunit, Opcode.CHANGE_CONFIGURATION, b"\xff\xff")


def parse_configuration(response: Response) -> int:
    return Cursor(response.operands, []).uint(2, "the CHANGE CONFIGURATION response")
