"""A virtual Music Subunit's side of its six commands."""

import struct
from dataclasses import dataclass, field, replace

from firedesk.wire import music_commands as wire
from firedesk.wire.cursor import Cursor, WireError
from firedesk.wire.frame import MAX_FRAME_SIZE, MUSIC_0, Code, Ctype, Opcode, Outcome, Subunit
from firedesk.wire.music_commands import (
    BLANK,
    MusicPlugId,
    PatchSubfunction,
    Place,
    Result,
    Subcommand,
)
from firedesk.wire.music_status import MusicPlugType

Places = dict[MusicPlugId, Place | None]
_MOST_LISTED = (MAX_FRAME_SIZE - 8) // wire.LISTED_PLUG.size


@dataclass
class MusicSubunit:
    defaults: Places = field(default_factory=dict)
    inputs: Places = field(default_factory=dict)
    outputs: Places = field(default_factory=dict)
    destination_plugs: int = 0
    source_plugs: int = 0
    #: The two bytes that CURRENT CAPABILITY gives, by type.
    formats: dict[int, tuple[int, int]] = field(default_factory=dict)
    has_optional_commands: bool = True

    def answer(self, ctype: int, subunit: Subunit, opcode: int, operands: bytes) -> Outcome:
        if subunit != MUSIC_0:
            return None
        if (ctype, opcode) == (Ctype.CONTROL, Opcode.DESTINATION_PLUG_CONFIGURE):
            return self._configure(operands)
        optional = self.has_optional_commands
        match opcode if ctype == Ctype.STATUS else None:
            case Opcode.DESTINATION_PLUG_CONFIGURE:
                return _tell(self.inputs, operands)
            case Opcode.MUSIC_PLUG_INFO:
                return self._counts(Cursor(operands, []).uint(1, "the type"))
            case Opcode.SOURCE_PLUG_CONFIGURE if optional:
                return _tell(self.outputs, operands)
            case Opcode.DESTINATION_CONFIGURATIONS if optional:
                return _list(self.inputs, self.destination_plugs, operands)
            case Opcode.SOURCE_CONFIGURATIONS if optional:
                return _list(self.outputs, self.source_plugs, operands)
            case Opcode.CURRENT_CAPABILITY if optional:
                return self._capability(operands)
        return None

    def _configure(self, operands: bytes) -> Outcome:
        if (steps := _subcommands(operands)) is None:
            return Code.REJECTED, operands[:1] + bytes([BLANK, 0]) + operands[3:]
        done, result = 0, Result.OK
        while done < len(steps) and (result := self._do(steps[done])) is Result.OK:
            done += 1
        return Code.ACCEPTED, bytes([len(steps), result, done]) + operands[3:]

    def _do(self, step: Subcommand) -> Result:
        if step.code not in tuple(PatchSubfunction):
            return Result.UNKNOWN_SUBFUNCTION
        if step.code == PatchSubfunction.DISCONNECT_ALL:
            self.inputs = dict.fromkeys(self.inputs)
        elif step.code == PatchSubfunction.DEFAULT_CONFIGURE:
            self.inputs = dict(self.defaults)
        elif step.plug is None or step.plug.type not in tuple(MusicPlugType):
            return Result.UNKNOWN_TYPE
        elif step.plug not in self.inputs:
            return Result.NO_MUSIC_PLUG
        elif step.code == PatchSubfunction.DISCONNECT:
            self.inputs[step.plug] = None
        elif step.place is None or step.place.plug >= self.destination_plugs:
            return Result.NO_SUBUNIT_PLUG
        elif step.code == PatchSubfunction.CONNECT and self.inputs[step.plug]:
            return Result.ALREADY_CONNECTED
        else:
            self.inputs[step.plug] = step.place
        return Result.OK

    def _counts(self, wanted: int) -> Outcome:
        present = sorted({plug.type for plug in (*self.inputs, *self.outputs)})
        types = present if wanted == BLANK else [wanted]
        entries = (
            wire.PLUG_COUNTS.pack(
                type, *(sum(p.type == type for p in side) for side in (self.inputs, self.outputs))
            )
            for type in types
        )
        return Code.STABLE, bytes([BLANK, len(types)]) + b"".join(entries)

    def _capability(self, operands: bytes) -> Outcome:
        of_outputs, type, _, first, last = struct.unpack(
            ">BBBHH", Cursor(operands, []).take(7, "the plugs")
        )
        plugs, numbers = self.outputs if of_outputs else self.inputs, range(first, last + 1)
        if not 0 < len(numbers) <= wire.MAX_FORMATS or any(
            MusicPlugId(type, n) not in plugs for n in numbers
        ):
            return Code.REJECTED, operands
        entries = b"".join(wire.PLUG_FORMAT.pack(number, *self.formats[type]) for number in numbers)
        return Code.STABLE, operands[:2] + b"\0" + operands[3:7] + entries


def _subcommands(operands: bytes) -> list[Subcommand] | None:
    """None unless there are as many as the frame says, apart from its padding."""
    try:
        steps = wire.parse_subcommands(operands)
    except WireError:
        return None
    return steps if len(operands) - 3 - wire.SUBCOMMAND.size * len(steps) < 4 else None


def _tell(places: Places, operands: bytes) -> Outcome:
    if (questions := _subcommands(operands)) is None:
        return Code.REJECTED, operands
    answers = [_look_up(places, question) for question in questions]
    known = sum(answer.code in (Result.OK, wire.NO_CONNECTION) for answer in answers)
    return Code.STABLE, bytes([len(answers), BLANK, known]) + b"".join(map(bytes, answers))


def _look_up(places: Places, question: Subcommand) -> Subcommand:
    plug = question.plug
    if plug is None or plug.type not in tuple(MusicPlugType):
        return replace(question, code=Result.UNKNOWN_TYPE)
    if plug.number == wire.NO_ID:
        there = (
            p
            for p, place in places.items()
            if place and (p.type, place) == (plug.type, question.place)
        )
        found = next(there, None)
        return Subcommand(Result.OK if found else wire.NO_CONNECTION, found or plug, question.place)
    if plug not in places:
        return replace(question, code=Result.NO_MUSIC_PLUG)
    return Subcommand(Result.OK if places[plug] else wire.NO_CONNECTION, plug, places[plug])


def _list(places: Places, subunit_plugs: int, operands: bytes) -> Outcome:
    number = Cursor(operands, []).uint(1, "the plug")
    own = sorted(
        (place.fields[1:], plug) for plug, place in places.items() if place and place.plug == number
    )
    if number >= subunit_plugs or len(own) > _MOST_LISTED:
        return Code.REJECTED, operands
    ends = (own[0][1].number, own[-1][1].number) if own else (wire.NO_ID, wire.NO_ID)
    entries = b"".join(wire.LISTED_PLUG.pack(plug.type, plug.number, *at) for at, plug in own)
    return Code.STABLE, struct.pack(">BHH", number, *ends) + entries
