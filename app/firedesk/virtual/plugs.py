"""A defined unit's plugs and their wiring, and its answers to the commands that ask about them."""

from dataclasses import dataclass, field

from firedesk.wire import stream_format
from firedesk.wire.bridgeco import PlugAddress, PlugType
from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import UNIT, Code, Ctype, Opcode, Outcome, Subunit
from firedesk.wire.signal_source import EXTERNAL, NO_PLUG, Plug

_LINEAR_AUDIO, _RATE_CONTROL_NO = 0x06, 0x02
_RATE_CODES = {rate: code for code, rate in stream_format.RATES.items()}


@dataclass
class VirtualPlug:
    type: PlugType
    name: str
    #: The channel names of each of its signals.
    clusters: dict[str, list[str]]
    source: PlugAddress | None = None

    @property
    def channels(self) -> list[str]:
        return [name for names in self.clusters.values() for name in names]


@dataclass
class Plugs:
    by_address: dict[PlugAddress, VirtualPlug] = field(default_factory=dict)
    format_opcode: int = Opcode.STREAM_FORMAT
    rates: tuple[int, ...] = (48000,)
    rate: int = 48000

    def answer(self, ctype: int, subunit: Subunit, opcode: int, operands: bytes) -> Outcome:
        if ctype != Ctype.STATUS:
            return None
        if opcode == Opcode.PLUG_INFO and operands[:1] == b"\0":
            return self._counts(subunit)
        if opcode == Opcode.SIGNAL_SOURCE and subunit == UNIT:
            return self._signal_source(operands)
        if opcode == self.format_opcode:
            return self._format(subunit, operands)
        if opcode in stream_format.SIGNAL_FORMAT_OPCODES and subunit == UNIT:
            fdf = stream_format.SFC_RATES.index(self.rate)
            return (
                (Code.STABLE, bytes([0, 0x90, fdf, 0xFF, 0xFF])) if operands[:1] == b"\0" else None
            )
        return None

    def _counts(self, subunit: Subunit) -> Outcome:
        own = [a for a in self.by_address if a.plug.subunit == subunit and a.block is None]
        counts = [
            sum(a.is_output == is_output and (a.plug.number >= EXTERNAL) == external for a in own)
            for external in (False, True)
            for is_output in (False, True)
        ]
        return (
            (Code.STABLE, bytes([0, *(counts if subunit == UNIT else [*counts[:2], 0xFF, 0xFF])]))
            if own
            else None
        )

    def _signal_source(self, operands: bytes) -> Outcome:
        owner, number = Cursor(operands, []).take(5, "SIGNAL SOURCE")[3:]
        destination = Plug(Subunit.from_byte(owner), number)
        if not (plug := self.by_address.get(PlugAddress.of_destination(destination))):
            return None
        source = plug.source.plug if plug.source else Plug(UNIT, NO_PLUG)
        return Code.STABLE, b"\x70" + bytes(source) + bytes(destination)

    def _format(self, subunit: Subunit, operands: bytes) -> Outcome:
        cursor, what = Cursor(operands, []), "STREAM FORMAT"
        subfunction, address = cursor.uint(1, what), PlugAddress.read(cursor, subunit)
        if not (plug := self.by_address.get(address)):
            return Code.REJECTED, operands
        if subfunction == stream_format.CURRENT:
            return Code.STABLE, operands[:6] + b"\0" + _compound(plug, self.rate)
        if (index := cursor.take(2, what)[1]) >= len(self.rates):
            return Code.REJECTED, operands
        return Code.STABLE, operands[:6] + bytes([0, index]) + _compound(plug, self.rates[index])


def _compound(plug: VirtualPlug, rate: int) -> bytes:
    parts = b"".join(bytes([len(names), _LINEAR_AUDIO]) for names in plug.clusters.values())
    return bytes([0x90, 0x40, _RATE_CODES[rate], _RATE_CONTROL_NO, len(plug.clusters)]) + parts
