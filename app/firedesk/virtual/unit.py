"""A virtual unit: it answers AV/C frames, and keeps state."""

import struct
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from typing import Protocol

from firedesk.events import Event
from firedesk.virtual.audio_subunit import AudioSubunit
from firedesk.virtual.backplane import LOCAL_BUS, Backplane
from firedesk.virtual.descriptor_store import DescriptorStore
from firedesk.virtual.faults import Delivery, Faults
from firedesk.wire import bridgeco, general, stream_format
from firedesk.wire.coding import Value
from firedesk.wire.controls import Attribute
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import (
    AUDIO_0,
    HEADER_SIZE,
    MUSIC_0,
    UNIT,
    Code,
    Ctype,
    Opcode,
    Outcome,
    Subunit,
)
from firedesk.wire.general import MAX_PLUGS
from firedesk.wire.plug_registers import PlugRegister, register_address

#: The maker, the protocol's version, and the firmware's date, time, id and version.
BEBOB_INFO = struct.pack("<8sI20x8s8sII48x", b"bridgeCo", 1, b"20060102", b"120000", 1, 0x01140000)
#: For STATUS commands: the operands that say what is asked. The rest is filler.
_QUESTIONS: dict[int, slice] = {
    Opcode.UNIT_INFO: slice(0),
    Opcode.SUBUNIT_INFO: slice(1),
    Opcode.PLUG_INFO: slice(1),
    Opcode.SIGNAL_SOURCE: slice(3, 5),
    **dict.fromkeys(stream_format.SIGNAL_FORMAT_OPCODES, slice(1)),
}


def general_replies(vendor_id: int) -> dict[bytes, bytes]:
    """Those of a unit with an audio subunit and a music subunit."""
    answers = {
        general.unit_info(): bytes([7, AUDIO_0.byte]) + vendor_id.to_bytes(3),
        general.subunit_info(0): bytes([7, AUDIO_0.byte, MUSIC_0.byte, 0xFF, 0xFF]),
    }
    return {
        question(command.frame): bytes([Code.STABLE]) + command.frame[1:HEADER_SIZE] + operands
        for command, operands in answers.items()
    }


def question(frame: bytes) -> bytes:
    """The same for all frames that ask the same thing, however they are filled and padded."""
    header, opcode, operands = frame[:HEADER_SIZE], frame[2], frame[HEADER_SIZE:]
    if (frame[0], opcode) == (Ctype.SPECIFIC_INQUIRY, Opcode.SIGNAL_SOURCE):
        return header + operands[1:5]
    if frame[0] != Ctype.STATUS:
        return header + operands.rstrip(b"\0")
    if opcode in stream_format.OPCODES:
        return header + operands[:6] + operands[7:8] * (operands[:1] == bytes([stream_format.LIST]))
    if opcode == Opcode.PLUG_INFO and operands[:1] == bytes([bridgeco.EXTENDED]):
        numbered = int.from_bytes(operands[6:7]) in (
            bridgeco.Info.CHANNEL_NAME,
            bridgeco.Info.CLUSTER,
        )
        return header + operands[: 7 + numbered]
    if opcode == Opcode.SUBUNIT_INFO and frame[1] != UNIT.byte:
        return header + operands[:2]
    return header + (
        operands[_QUESTIONS[opcode]] if opcode in _QUESTIONS else operands.rstrip(b"\0")
    )


class Responder(Protocol):
    """A Responder is a part of a virtual unit that answers some commands."""

    def answer(self, ctype: int, subunit: Subunit, opcode: int, operands: bytes) -> Outcome: ...


@dataclass(eq=False)
class VirtualUnit:
    """A VirtualUnit is a simulated device that answers AV/C frames and register accesses."""

    #: Where it came from, for people.
    origin: str
    config_rom: bytes
    descriptors: DescriptorStore
    audio: dict[Subunit, AudioSubunit] = field(default_factory=dict)
    #: Responses that never change, by `question`.
    replies: dict[bytes, bytes] = field(default_factory=dict)
    offers_notify: bool = False
    responders: list[Responder] = field(default_factory=list)
    #: Readable registers: runs of bytes, by their first address.
    memory: dict[int, bytes] = field(default_factory=dict)
    #: The registers that take a write, and for some the other one at which it shows too.
    writable: list[range] = field(default_factory=list)
    shows_at: dict[int, int] = field(default_factory=dict)
    #: What has been written, by quadlet. It is all that there is of registers that cannot be read.
    written: dict[int, bytes] = field(default_factory=dict)
    #: What the kernel's driver would keep for it, by the names of ALSA's controls.
    driver_choices: dict[str, int] = field(default_factory=dict)
    faults: Faults = field(default_factory=Faults)
    backplane: Backplane = field(default_factory=Backplane)
    #: The node id of whoever sent the last command, and the time in seconds.
    sender: int = LOCAL_BUS | 0x3E
    now: Callable[[], float] = time.monotonic
    #: A plug register has been changed; all units on its bus have been reset.
    plug_changed: Event[[]] = field(default_factory=Event)
    recovering: Event[[]] = field(default_factory=Event)
    #: A CHANGED response that no command brought about.
    announced: Event[[bytes]] = field(default_factory=Event)
    #: For each pending NOTIFY: the STATUS command that it stands for, and its last answer.
    _watched: dict[bytes, bytes] = field(default_factory=dict)

    def receive(self, frame: bytes) -> Delivery:
        return self.faults.deliver(frame, self.answer)

    def read(self, address: int, length: int) -> bytes | None:
        """None if it has no such registers."""
        for start, data in self.memory.items():
            if start <= address <= start + len(data) - length:
                return data[address - start :][:length]
        return None

    def write(self, address: int, data: bytes) -> bool:
        """False if it has no such registers."""
        last = address + len(data) - 1
        if len(data) % 4 or not any(address in run and last in run for run in self.writable):
            return False
        for at in range(address, last, 4):
            self.written[at] = quadlet = data[at - address :][:4]
            for place in (at, self.shows_at.get(at, at)):
                self._write(place, int.from_bytes(quadlet))
        return True

    @property
    def is_sending(self) -> bool:
        register = self.plug_register(True, 0)
        return register is not None and register.channel is not None

    def plug_register(self, is_output: bool, plug: int) -> PlugRegister | None:
        data = self.read(register_address(is_output, plug), 4)
        return PlugRegister(int.from_bytes(data)) if data else None

    def set_plug_register(self, is_output: bool, plug: int, register: PlugRegister) -> None:
        self._write(register_address(is_output, plug), register.value)

    def compare_swap(self, address: int, expected: int, new: int) -> int | None:
        if (found := self.read(address, 4)) == expected.to_bytes(4):
            self._write(address, new)
            self.plug_changed.emit()
        return None if found is None else int.from_bytes(found)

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
        """A bus reset ends notifications and connections, and closes descriptors."""
        for side, plug in product((False, True), range(MAX_PLUGS)):
            if register := self.plug_register(side, plug):
                self.set_plug_register(side, plug, register.after_reset())
        self._watched.clear()
        self.descriptors.opened.clear()
        self.faults.reset()

    def _write(self, address: int, value: int) -> None:
        for start, data in self.memory.items():
            if 0 <= (at := address - start) <= len(data) - 4:
                self.memory[start] = data[:at] + value.to_bytes(4) + data[at + 4 :]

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

    def _answer(self, ctype: int, subunit: Subunit, opcode: int, operands: bytes) -> Outcome:
        """None leaves the command to the fixed replies."""
        if ctype == Ctype.CONTROL and opcode == Opcode.OPEN_DESCRIPTOR:
            return self.descriptors.open(subunit, operands)
        if ctype == Ctype.CONTROL and opcode == Opcode.READ_DESCRIPTOR:
            return self.descriptors.read(subunit, operands)
        if subunit in self.audio and opcode == Opcode.FUNCTION_BLOCK:
            return self.audio[subunit].function_block(ctype, operands)
        if subunit in self.audio and opcode == Opcode.CHANGE_CONFIGURATION:
            return self.audio[subunit].change_configuration(ctype, operands)
        outcomes = (part.answer(ctype, subunit, opcode, operands) for part in self.responders)
        return next(filter(None, outcomes), None)
