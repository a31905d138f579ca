"""A virtual unit's side of EFC."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from firedesk.events import Event
from firedesk.virtual.models.catalogue import Model
from firedesk.wire.frame import UNIT, Code, Ctype, Opcode, Outcome, Subunit
from firedesk.wire.stream_format import SFC_RATES
from firedesk.wire.vendor import efc

_Values = tuple[int, ...]
_UNITY, _UNUSED, _FIRMWARE = 1 << 24, 0xFFFF_FFFF, 0x0508_0000
_BAD_COMMAND, _BAD_LENGTH, _BAD_RATE, _BAD_CLOCK, _BAD_CHANNEL = 2, 4, 8, 9, 10
_PLAYBACK_MAP, _CHARGING, _PACKET_FORMAT = (efc.PORTS, 6), (10, 7), (2, 0)
_FPGA = 1 << 5


class FireworksTarget:
    """This keeps every value of a Fireworks unit, by the command that sets it and its indices."""

    def __init__(self, description: Sequence[int]) -> None:
        self.description = tuple(description)
        self.values: dict[tuple[efc.Operation, _Values], _Values] = {}
        #: The status word and then each level, as its meters tell them.
        self.status, self.levels = 0, dict[int, int]()
        self.rate_set: Event[[int]] = Event()
        play, _, outputs, inputs = self._sizes = (*self.description[22:26], 0, 0, 0, 0)[:4]
        self._counts = {
            efc.OUTPUT: (outputs,),
            efc.INPUT: (inputs,),
            efc.PLAYBACK: (play,),
            efc.MONITOR: (inputs, outputs),
        }

    def answer(self, ctype: int, subunit: Subunit, opcode: int, operands: bytes) -> Outcome:
        is_efc = opcode == Opcode.VENDOR_DEPENDENT and not any(operands[:3])
        if not is_efc or (ctype, subunit) != (Ctype.CONTROL, UNIT):
            return None
        return Code.ACCEPTED, self.reply_to(efc.EfcFrame.parse(operands[5:])).operands

    def reply_to(self, command: efc.EfcFrame) -> efc.EfcFrame:
        outcome = self._carry_out(command.operation, command.values)
        status, values = (outcome, ()) if isinstance(outcome, int) else (0, outcome)
        return replace(command, sequence=command.sequence + 1, values=values, status=status)

    def learn(self, reply: efc.EfcFrame) -> None:
        category, command = reply.operation
        count = len(self._counts.get(category, ()))
        if category and not reply.status and efc.is_query(reply.operation):
            self.values[(category, command - 1), reply.values[:count]] = reply.values[count:]

    def value(self, setter: efc.Operation, *indices: int) -> _Values:
        return self.values.get((setter, indices)) or self._at_power_on(setter, indices)

    def _carry_out(self, operation: efc.Operation, arguments: _Values) -> _Values | int:
        """A number is a status other than good."""
        category, command = operation
        counts = self._counts.get(category, ())
        indices, given = arguments[: len(counts)], arguments[len(counts) :]
        if operation == efc.DESCRIBE:
            return self.description
        if operation == efc.POLL:
            *_, outputs, inputs = self._sizes
            levels = (self.levels.get(n, 0) for n in range(outputs + inputs))
            return self.status, 0, 0, 0, 0, outputs, inputs, 0, 0, *levels
        if operation in (efc.IDENTIFY, _PACKET_FORMAT):
            return ()
        if not efc.is_harmless(operation):
            return _BAD_COMMAND
        if len(indices) < len(counts) or not (given or efc.is_query(operation)):
            return _BAD_LENGTH
        if any(index >= count for index, count in zip(indices, counts, strict=True)):
            return _BAD_CHANNEL
        if not efc.is_query(operation):
            return self._set(operation, indices, given) or arguments
        if operation == (efc.INPUT, 9) and self.description[0] & _FPGA:
            return *indices, 0
        return *indices, *self.value((category, command - 1), *indices)

    def _set(self, operation: efc.Operation, indices: _Values, given: _Values) -> int:
        if operation == efc.SET_FLAGS:
            given = ((self.value(operation)[0] | given[0]) & ~given[-1],)
        if operation == efc.SET_CLOCK:
            source, rate, *_ = *given, 0
            highest, lowest = self.description[38:40]
            if source > 6 or not (self.description[21] | 1) >> source & 1:
                return _BAD_CLOCK
            if rate not in SFC_RATES or not lowest <= rate <= highest:
                return _BAD_RATE
            self.rate_set.emit(rate)
        self.values[operation, indices] = given
        return 0

    def _at_power_on(self, setter: efc.Operation, indices: _Values) -> _Values:
        play, _, outputs, _ = self._sizes
        pairs = [2 * pair if pair < outputs // 2 else _UNUSED for pair in range(32)]
        return {
            (efc.OUTPUT, 0): (_UNITY // 10,),
            (efc.PLAYBACK, 0): (_UNITY,),
            (efc.MONITOR, 0): (_UNITY // 4 if max(indices, default=0) < 2 else 0,),
            (efc.MONITOR, 6): (0x80,),
            efc.SET_CLOCK: (0, 48000, 0),
            efc.SET_FLAGS: (1,),
            _CHARGING: (0, 0, 0),
            _PLAYBACK_MAP: (48000, 0, play // 2, outputs // 2, *pairs, 0, 0, *[_UNUSED] * 32),
        }.get(setter, (0,))


def description_of(model: Model, guid: int) -> _Values:
    table: Mapping[str, Any] = model.fireworks
    sides = table["outputs"], table["inputs"]
    names = b"".join(text.encode().ljust(32, b"\0") for text in (model.vendor, model.name))
    return (
        sum(1 << bit for bit in table["bits"]),
        *divmod(guid, 1 << 32),
        model.ids[1],
        1,
        *efc.unpack(names),
        sum(1 << source for source in table["clocks"]),
        model.play,
        model.capture,
        *(sum(count for _, count in groups) for groups in sides),
        *(quadlet for groups in sides for quadlet in _groups(groups)),
        0,
        0,
        max(model.rates),
        min(model.rates),
        _FIRMWARE,
        _FIRMWARE,
        model.play,
        model.capture,
        _FIRMWARE,
        *[model.play, model.capture] * 2,
        *[0] * 16,
    )


def _groups(groups: Sequence[Sequence[int]]) -> _Values:
    return len(groups), *efc.unpack(bytes(n for group in groups for n in group).ljust(16, b"\0"))
