"""EXTENDED STREAM FORMAT INFORMATION: a plug's rate and channels, now and possible."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import UNIT, Command, Ctype, Opcode, Response
from firedesk.wire.music_status import MusicPlugType
from firedesk.wire.plugs import PlugAddress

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

AUDIO, MIDI, TIMECODE, SAMPLE_COUNT, SYNC = 0x06, 0x0D, 0x0E, 0x0F, 0x40

_PLUG_TYPES = {
    MIDI: MusicPlugType.MIDI,
    TIMECODE: MusicPlugType.TIMECODE,
    SAMPLE_COUNT: MusicPlugType.SAMPLE_COUNT,
    SYNC: MusicPlugType.SYNC,
}
#: One model is said to take 2 s over a new rate, without an INTERIM.
_RATE_PATIENCE = 20
_COMPOUND, _PLAIN = b"\x90\x40", b"\x90\x00"
_CONTENTS = {
    0: "IEC 60958",
    AUDIO: "audio",
    MIDI: "MIDI",
    TIMECODE: "time code",
    SAMPLE_COUNT: "sample count",
    SYNC: "sync",
}


@dataclass(frozen=True)
class StreamFormat:
    """A StreamFormat is a plug's sample rate and the channels that it carries at that rate."""

    rate: int | None
    #: A channel count and a format code for each part of the stream.
    parts: tuple[tuple[int, int], ...]
    #: As the unit gave it, which is how it takes it back.
    raw: bytes = field(default=b"", compare=False, repr=False)

    @property
    def codes(self) -> list[int]:
        """By stream position."""
        return [code for count, code in self.parts for _ in range(count)]

    def __str__(self) -> str:
        totals: Counter[str] = Counter()
        for count, code in self.parts:
            totals[_CONTENTS.get(code, f"of format {code:02X}")] += count
        rate = [in_khz(self.rate)] if self.rate else []
        return ", ".join(rate + [f"{count} {what}" for what, count in totals.items()])


def plug_type(code: int) -> MusicPlugType:
    return _PLUG_TYPES.get(code, MusicPlugType.AUDIO)


def signal_format(is_output: bool, ctype: Ctype = Ctype.STATUS, rate: int | None = None) -> Command:
    """PLUG SIGNAL FORMAT on plug 0, which asks for the unit's rate or sets it."""
    operands = bytes([0, 0x90, 0xFF if rate is None else SFC_RATES.index(rate), 0xFF, 0xFF])
    opcode = SIGNAL_FORMAT_OPCODES[not is_output]
    patience = _RATE_PATIENCE if ctype is Ctype.CONTROL else 1
    return Command(
        ctype, UNIT, opcode, operands, (0,) if rate is None else (0, 1, 2), patience=patience
    )


def rate_of(sfc: int) -> int | None:
    """None for a reserved code."""
    return SFC_RATES[sfc] if sfc < len(SFC_RATES) else None


def in_khz(rate: float) -> str:
    return f"{rate / 1000:g} kHz"


def parse_rate(response: Response) -> int | None:
    """None while it is changing."""
    _, family, code = Cursor(response.operands, []).take(3, "the signal format")
    return rate_of(code & 7) if family == 0x90 else None


def ask_format(opcode: int, address: PlugAddress, index: int | None = None) -> Command:
    """The current format, or the one at an index in the plug's list."""
    operands = bytes([CURRENT if index is None else LIST, *bytes(address), 0xFF])
    echoed = tuple(range(6))
    if index is not None:
        operands, echoed = operands + bytes([index]), (*echoed, 7)
    return Command(Ctype.STATUS, address.plug.subunit, opcode, operands, echoed)


def set_format(address: PlugAddress, format: StreamFormat) -> Command:
    """The format must be one from the plug's own list."""
    operands = bytes([CURRENT, *bytes(address), 0xFF]) + format.raw
    return Command(
        Ctype.CONTROL,
        UNIT,
        Opcode.STREAM_FORMAT,
        operands,
        tuple(range(6)),
        patience=_RATE_PATIENCE,
    )


def of_layout(listed: Sequence[StreamFormat], present: StreamFormat | None) -> list[StreamFormat]:
    """The formats that differ from the present one in their rate alone.

    A list with one format to a rate gives no choice of channels, and all of it counts. If
    the present one is unknown, only the rates count that every layout has.
    """
    if len({each.rate for each in listed}) == len(set(listed)):
        return list(listed)
    layouts = {each.parts for each in listed}
    if present and present.parts in layouts:
        return [each for each in listed if each.parts == present.parts]
    return [e for e in listed if all(StreamFormat(e.rate, parts) in listed for parts in layouts)]


def parse_format(response: Response) -> StreamFormat | None:
    """None if it is not AM824, as with the all-FF format that some plugs give."""
    cursor, what = Cursor(response.operands, []), "the stream format"
    cursor.take(8 if cursor.peek(1) == bytes([LIST]) else 7, what)
    family = cursor.take(2, what)
    if family == _COMPOUND:
        start = response.operands[-cursor.remaining - len(family) :]
        rate, _, count = cursor.take(3, what)
        parts = tuple((cursor.uint(1, what), cursor.uint(1, what)) for _ in range(count))
        return StreamFormat(RATES.get(rate), parts, start[: 5 + 2 * count])
    if family == _PLAIN:
        code, rest = cursor.uint(1, what), cursor.rest()  # one real unit stops after the code
        return StreamFormat(
            RATES.get(rest[1] >> 4) if rest[:1] == b"\xff" and rest[1:] else None, ((1, code),)
        )
    return None
