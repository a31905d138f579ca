"""A defined unit's plugs and their wiring, and its answers to the commands about them."""

from dataclasses import dataclass, field

from firedesk.events import Event
from firedesk.wire import stream_format
from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import UNIT, Code, Ctype, Opcode, Outcome, Subunit
from firedesk.wire.plugs import EXTERNAL, Plug, PlugAddress, PlugType
from firedesk.wire.signal_source import ANY_STREAM, NO_PLUG, parse_ends

_RATE_CONTROL_NO = 0x02
_RATE_CODES = {rate: code for code, rate in stream_format.RATES.items()}


@dataclass(frozen=True)
class ChannelRun:
    """A ChannelRun is a run of a plug's channels that have one format."""

    name: str
    channels: tuple[str, ...]
    code: int = stream_format.AUDIO
    highest_rate: int = 192000


@dataclass
class VirtualPlug:
    type: PlugType
    name: str
    parts: tuple[ChannelRun, ...]
    source: PlugAddress | None = None
    #: What it can be switched to.
    options: tuple[PlugAddress | None, ...] = ()

    def parts_at(self, rate: int) -> list[ChannelRun]:
        return [part for part in self.parts if rate <= part.highest_rate]


@dataclass
class Plugs:
    by_address: dict[PlugAddress, VirtualPlug] = field(default_factory=dict)
    format_opcode: int = Opcode.STREAM_FORMAT
    rates: tuple[int, ...] = (48000,)
    rate: int = 48000
    rate_changed: Event[[]] = field(default_factory=Event)

    def answer(self, ctype: int, subunit: Subunit, opcode: int, operands: bytes) -> Outcome:
        if ctype not in (Ctype.STATUS, Ctype.CONTROL, Ctype.SPECIFIC_INQUIRY):
            return None
        if opcode == Opcode.SIGNAL_SOURCE and subunit == UNIT:
            return self._signal_source(ctype, operands)
        if opcode in stream_format.SIGNAL_FORMAT_OPCODES and subunit == UNIT:
            return self._signal_format(ctype, opcode == Opcode.OUTPUT_PLUG_SIGNAL_FORMAT, operands)
        if ctype == Ctype.STATUS and opcode == Opcode.PLUG_INFO and operands[:1] == b"\0":
            return self._counts(subunit)
        if ctype == Ctype.STATUS and opcode == self.format_opcode:
            return self._format(subunit, operands)
        if ctype == Ctype.CONTROL and opcode == self.format_opcode and subunit == UNIT:
            return self._set_format(operands)
        return None

    def _counts(self, subunit: Subunit) -> Outcome:
        own = [a for a in self.by_address if a.plug.subunit == subunit and a.block is None]
        counts = [
            sum(a.is_output == is_output and (a.plug.number >= EXTERNAL) == external for a in own)
            for external in (False, True)
            for is_output in (False, True)
        ]
        counts[2:] = counts[2:] if subunit == UNIT else [0xFF, 0xFF]
        return (Code.STABLE, bytes([0, *counts])) if own else None

    def _signal_source(self, ctype: int, operands: bytes) -> Outcome:
        source, destination = parse_ends(operands)
        wanted = None if source.number == NO_PLUG else PlugAddress.of_source(source)
        if ctype != Ctype.STATUS and destination == Plug(UNIT, ANY_STREAM):
            destination = self._any_stream(wanted) or destination
        if not (plug := self.by_address.get(PlugAddress.of_destination(destination))):
            return None
        if ctype == Ctype.STATUS:
            source = plug.source.plug if plug.source else Plug(UNIT, NO_PLUG)
        elif wanted not in (plug.source, *plug.options):
            return None
        elif ctype == Ctype.CONTROL:
            plug.source = wanted
        code = Code.ACCEPTED if ctype == Ctype.CONTROL else Code.STABLE
        return code, b"\x70" + bytes(source) + bytes(destination)

    def _any_stream(self, source: PlugAddress | None) -> Plug | None:
        """The output plug that carries the source already, or else one that carries nothing."""
        streams = {a.plug: p for a, p in self.by_address.items() if a.is_output and a.is_stream}
        carrying = (at for at, plug in streams.items() if plug.source == source)
        return next(carrying, None) or next((at for at, p in streams.items() if not p.source), None)

    def _signal_format(self, ctype: int, is_output: bool, operands: bytes) -> Outcome:
        number, family, code = Cursor(operands, []).take(3, "PLUG SIGNAL FORMAT")
        if number >= EXTERNAL or PlugAddress(is_output, Plug(UNIT, number)) not in self.by_address:
            return None
        if ctype == Ctype.STATUS:
            return Code.STABLE, bytes(
                [number, 0x90, stream_format.SFC_RATES.index(self.rate), 0xFF, 0xFF]
            )
        wanted = stream_format.rate_of(code) or 0
        if family != 0x90 or wanted not in self.rates:
            return None
        if ctype == Ctype.CONTROL:
            self._change_rate(wanted)
        return Code.ACCEPTED if ctype == Ctype.CONTROL else Code.STABLE, operands

    def _set_format(self, operands: bytes) -> Outcome:
        """This is how snd-oxfw sets the rate."""
        cursor = Cursor(operands, [])
        subfunction, address = cursor.uint(1, "STREAM FORMAT"), PlugAddress.read(cursor, UNIT)
        plug = self.by_address.get(address)
        for rate in self.rates if plug and subfunction == stream_format.CURRENT else ():
            if plug and operands[7:].startswith(_encoded(plug, rate)):
                self._change_rate(rate)
                return Code.ACCEPTED, operands
        return Code.REJECTED, operands

    def _change_rate(self, rate: int) -> None:
        if rate != self.rate:
            self.rate = rate
            self.rate_changed.emit()

    def _format(self, subunit: Subunit, operands: bytes) -> Outcome:
        cursor, what = Cursor(operands, []), "STREAM FORMAT"
        subfunction, address = cursor.uint(1, what), PlugAddress.read(cursor, subunit)
        if not (plug := self.by_address.get(address)):
            return Code.REJECTED, operands
        if subfunction == stream_format.CURRENT:
            return Code.STABLE, operands[:6] + b"\0" + _encoded(plug, self.rate)
        if (index := cursor.take(2, what)[1]) >= len(self.rates):
            return Code.REJECTED, operands
        return Code.STABLE, operands[:6] + bytes([0, index]) + _encoded(plug, self.rates[index])


def _encoded(plug: VirtualPlug, rate: int) -> bytes:
    if plug.type is PlugType.SYNC:
        return bytes([0x90, 0, stream_format.SYNC, 0xFF, _RATE_CODES[rate] << 4 | 0x0E, 0xFF])
    parts = [bytes([len(part.channels), part.code]) for part in plug.parts_at(rate)]
    return bytes([0x90, 0x40, _RATE_CODES[rate], _RATE_CONTROL_NO, len(parts)]) + b"".join(parts)
