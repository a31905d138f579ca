"""EXTENDED STREAM FORMAT INFORMATION: a plug's rate and channels, now and possible."""

from collections import Counter
from dataclasses import dataclass

from firedesk.wire.bridgeco import PlugAddress
from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import Command, Ctype, Opcode, Response

#: The standard's, then BeBoB's. Their frames are the same.
OPCODES = (Opcode.STREAM_FORMAT, Opcode.BEBOB_STREAM_FORMAT)
SIGNAL_FORMAT_OPCODES = (Opcode.OUTPUT_PLUG_SIGNAL_FORMAT, Opcode.INPUT_PLUG_SIGNAL_FORMAT)
#: By the code that PLUG SIGNAL FORMAT and a stream's packets have. A stream format's is another.
SFC_RATES = (32000, 44100, 48000, 88200, 96000, 176400, 192000)
CURRENT, LIST = 0xC0, 0xC1
RATES = {
    0: 22050,
    1: 24000,
    2: 32000,
    3: 44100,
    4: 48000,
    5: 96000,
    6: 176400,
    7: 192000,
    10: 88200,
}

_COMPOUND, _PLAIN = b"\x90\x40", b"\x90\x00"
_CONTENTS = {0x00: "IEC 60958", 0x06: "audio", 0x0D: "MIDI", 0x0E: "time code", 0x40: "sync"}


@dataclass(frozen=True)
class StreamFormat:
    rate: int | None
    #: A channel count and a format code for each part of the stream.
    parts: tuple[tuple[int, int], ...]

    def __str__(self) -> str:
        totals: Counter[str] = Counter()
        for count, code in self.parts:
            totals[_CONTENTS.get(code, f"of format {code:02X}")] += count
        rate = [f"{self.rate / 1000:g} kHz"] if self.rate else []
        return ", ".join(rate + [f"{count} {what}" for what, count in totals.items()])


def ask_format(opcode: int, address: PlugAddress, index: int | None = None) -> Command:
    """The current format, or the one at an index in the plug's list."""
    operands = bytes([CURRENT if index is None else LIST, *bytes(address), 0xFF])
    echoed = tuple(range(6))
    if index is not None:
        operands, echoed = operands + bytes([index]), (*echoed, 7)
    return Command(Ctype.STATUS, address.plug.subunit, opcode, operands, echoed)


def parse_format(response: Response) -> StreamFormat | None:
    """None if it is not AM824, as with the all-FF format that some plugs give."""
    cursor, what = Cursor(response.operands, []), "the stream format"
    cursor.take(8 if cursor.peek(1) == bytes([LIST]) else 7, what)
    family = cursor.take(2, what)
    if family == _COMPOUND:
        rate, _, count = cursor.take(3, what)
        parts = tuple((cursor.uint(1, what), cursor.uint(1, what)) for _ in range(count))
        return StreamFormat(RATES.get(rate), parts)
    if family == _PLAIN:
        code, rest = cursor.uint(1, what), cursor.rest()  # one real unit stops after the code
        return StreamFormat(
            RATES.get(rest[1] >> 4) if rest[:1] == b"\xff" and rest[1:] else None, ((1, code),)
        )
    return None
