"""An Audio Subunit that describes nothing, and has every plain control that it is asked for."""

from firedesk.wire.block_details import BlockType
from firedesk.wire.controls import Attribute
from firedesk.wire.frame import AUDIO_0, Code, Ctype, Opcode, Outcome, Subunit
from firedesk.wire.function_block import ALL

#: By block type and control selector: a mute, a volume, a balance and a crosspoint at power-on.
_AT_POWER_ON: dict[tuple[int, int], bytes] = {
    (BlockType.FEATURE, 1): b"\x60",
    (BlockType.FEATURE, 2): b"\x00\x00",
    (BlockType.FEATURE, 3): b"\x00\x00",
    (BlockType.PROCESSING, 3): b"\x80\x00",
}


class AnyBlock:
    def __init__(self) -> None:
        #: By the operands that come before it.
        self.values: dict[bytes, bytes] = {}

    def answer(self, ctype: int, subunit: Subunit, opcode: int, operands: bytes) -> Outcome:
        if (subunit, opcode) != (AUDIO_0, Opcode.FUNCTION_BLOCK) or ctype > Ctype.STATUS:
            return None
        if len(operands) < 6 or operands[2] != Attribute.CURRENT:
            return None
        at, usual = 4, b"\0"
        if operands[0] != BlockType.SELECTOR:
            at = 5 + operands[3]
            if len(operands) <= at or operands[at - 3] == ALL:
                return None
            usual = _AT_POWER_ON.get((operands[0], operands[at - 2]), b"")
        if not usual:
            return None
        key, rest = operands[:at], operands[at + len(usual) :]
        if ctype == Ctype.CONTROL:
            self.values[key] = operands[at:][: len(usual)]
        code = Code.ACCEPTED if ctype == Ctype.CONTROL else Code.STABLE
        return code, key + self.values.get(key, usual) + rest
