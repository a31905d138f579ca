"""A virtual unit: it answers AV/C frames, and keeps state."""

from dataclasses import dataclass, field

from firedesk.virtual.descriptor_store import DescriptorStore
from firedesk.virtual.registers import AudioState
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import HEADER_SIZE, Code, Ctype, Opcode, Subunit

#: For the general STATUS commands: the operands that say what is asked. The rest is filler.
_QUESTIONS: dict[int, slice] = {
    Opcode.UNIT_INFO: slice(0),
    Opcode.SUBUNIT_INFO: slice(1),
    Opcode.PLUG_INFO: slice(1),
    Opcode.SIGNAL_SOURCE: slice(3, 5),
}


def question(frame: bytes) -> bytes:
    """The same for all frames that ask the same thing, however they are filled and padded."""
    header, operands = frame[:HEADER_SIZE], frame[HEADER_SIZE:]
    extended = frame[2] == Opcode.PLUG_INFO and any(operands[:1])
    if frame[0] == Ctype.STATUS and frame[2] in _QUESTIONS and not extended:
        return header + operands[_QUESTIONS[frame[2]]]
    return header + operands.rstrip(b"\0")


@dataclass(eq=False)
class VirtualUnit:
    #: Where it came from, for people.
    origin: str
    config_rom: bytes
    descriptors: DescriptorStore
    audio: dict[Subunit, AudioState] = field(default_factory=dict)
    #: Responses that never change, by `question`.
    replies: dict[bytes, bytes] = field(default_factory=dict)

    def answer(self, frame: bytes) -> list[bytes]:
        """The responses to a command, in order."""
        if len(frame) < HEADER_SIZE:
            return []
        try:
            outcome = self._answer(frame[0], Subunit.from_byte(frame[1]), frame[2], frame[3:])
        except WireError:
            outcome = None
        if outcome is not None:
            return [bytes([outcome[0]]) + frame[1:HEADER_SIZE] + outcome[1]]
        return [self.replies.get(question(frame), bytes([Code.NOT_IMPLEMENTED]) + frame[1:])]

    def _answer(
        self, ctype: int, subunit: Subunit, opcode: int, operands: bytes
    ) -> tuple[Code, bytes] | None:
        """None leaves the command to the fixed replies."""
        if ctype == Ctype.CONTROL and opcode == Opcode.OPEN_DESCRIPTOR:
            return self.descriptors.open(subunit, operands)
        if ctype == Ctype.CONTROL and opcode == Opcode.READ_DESCRIPTOR:
            return self.descriptors.read(subunit, operands)
        if subunit in self.audio and opcode == Opcode.FUNCTION_BLOCK:
            return self.audio[subunit].function_block(ctype, operands)
        if subunit in self.audio and opcode == Opcode.CHANGE_CONFIGURATION:
            return self.audio[subunit].change_configuration(ctype, operands)
        return None
