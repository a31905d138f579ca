"""A virtual unit: it answers AV/C frames, and keeps state."""

from dataclasses import dataclass, field

from firedesk.events import Event
from firedesk.virtual.audio_subunit import AudioSubunit
from firedesk.virtual.descriptor_store import DescriptorStore
from firedesk.wire.coding import Value
from firedesk.wire.controls import Attribute
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import AUDIO_0, HEADER_SIZE, Code, Ctype, Opcode, Subunit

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
    audio: dict[Subunit, AudioSubunit] = field(default_factory=dict)
    #: Responses that never change, by `question`.
    replies: dict[bytes, bytes] = field(default_factory=dict)
    offers_notify: bool = False
    #: A CHANGED response that no command brought about.
    announced: Event[[bytes]] = field(default_factory=Event)
    #: For each pending NOTIFY: the STATUS command that it stands for, and its last answer.
    _watched: dict[bytes, bytes] = field(default_factory=dict)

    def answer(self, frame: bytes) -> list[bytes]:
        """The responses that a command brings about, in order."""
        if len(frame) < HEADER_SIZE:
            return []
        if frame[0] == Ctype.NOTIFY and self.offers_notify:
            return [self._notify(frame)]
        return [self._respond(frame), *(self._changes() if frame[0] == Ctype.CONTROL else ())]

    def turn(self, id: str, value: Value) -> None:
        """Changes a control as its front panel would."""
        self.audio[AUDIO_0].register(id).attributes[Attribute.CURRENT] = value
        for frame in self._changes():
            self.announced.emit(frame)

    def reset(self) -> None:
        """A bus reset ends notifications and closes descriptors."""
        self._watched.clear()
        self.descriptors.opened.clear()

    def _notify(self, frame: bytes) -> bytes:
        status = bytes([Ctype.STATUS]) + frame[1:]
        answer = self._respond(status)
        audio = self.audio.get(Subunit.from_byte(frame[1]))
        if answer[0] != Code.STABLE or audio is None or audio.is_read_out(frame):
            return bytes([Code.NOT_IMPLEMENTED]) + frame[1:]
        self._watched[status] = answer
        return bytes([Code.INTERIM]) + answer[1:]

    def _changes(self) -> list[bytes]:
        answers = {status: self._respond(status) for status in self._watched}
        changed = [status for status, answer in answers.items() if answer != self._watched[status]]
        for status in changed:
            del self._watched[status]
        stable = (answers[status] for status in changed if answers[status][0] == Code.STABLE)
        return [bytes([Code.CHANGED]) + answer[1:] for answer in stable]

    def _respond(self, frame: bytes) -> bytes:
        try:
            outcome = self._answer(frame[0], Subunit.from_byte(frame[1]), frame[2], frame[3:])
        except WireError:
            outcome = None
        if outcome is not None:
            return bytes([outcome[0]]) + frame[1:HEADER_SIZE] + outcome[1]
        return self.replies.get(question(frame), bytes([Code.NOT_IMPLEMENTED]) + frame[1:])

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
