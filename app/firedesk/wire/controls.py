"""The control table. Coding, discovery, virtual units and widgets all read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, IntEnum, auto
from functools import partial

from firedesk.wire.block_details import BlockType, Codec, Process
from firedesk.wire.coding import Coding, Number, Switch


class Attribute(IntEnum):
    """An Attribute picks which value of a control a frame is about, such as its minimum."""

    RESOLUTION = 0x01
    MINIMUM = 0x02
    MAXIMUM = 0x03
    DEFAULT = 0x04
    DURATION = 0x08
    CURRENT = 0x10
    MOVE = 0x18
    DELTA = 0x19


RANGE_ATTRIBUTES = (Attribute.MINIMUM, Attribute.MAXIMUM, Attribute.RESOLUTION)
#: Their values are numbers of steps, and have no unit.
COUNTED_ATTRIBUTES = (Attribute.DURATION, Attribute.MOVE, Attribute.DELTA)


class Scope(Enum):
    """A Scope says which numbers pick one control among those of its kind in a block."""

    BLOCK = auto()  # nothing: there is only one
    CHANNEL = auto()  # a channel, where 0 is the master; for an EQ, also a frequency
    CROSSPOINT = auto()  # input plug, input channel, output channel

    def path_in(self, channels: bytes) -> tuple[int, ...]:
        """Those numbers, from the channel bytes of a frame."""
        if self is Scope.BLOCK:
            return ()
        return tuple(channels if self is Scope.CROSSPOINT else channels[-1:])


@dataclass(frozen=True, eq=False)
class ControlKind:
    """A ControlKind describes one sort of control, such as volume: its name, codes and coding."""

    #: This is its name in control identifiers.
    name: str
    label: str
    #: None if the spec forgot to give it one. Such a control is shown, and never sent anything.
    selector: int | None
    coding: Coding
    #: Its bit in the descriptor's control bitmap, if it has one.
    bit: int | None = None
    #: The attributes that it may have besides CURRENT.
    attributes: frozenset[Attribute] = frozenset()
    scope: Scope = Scope.BLOCK
    writable: bool = True
    #: The names that the spec gives to its values.
    choices: Mapping[float, str] = field(default_factory=dict)
    #: One frame can carry it for all the channels or crosspoints of its block.
    has_all_form: bool = False
    #: Its place in a frame that always carries two values.
    half: int | None = None

    def __repr__(self) -> str:
        return f"<{self.name}>"


_LIMITS = frozenset({Attribute.MINIMUM, Attribute.MAXIMUM, Attribute.DEFAULT})
_STEPPED = _LIMITS | {Attribute.RESOLUTION, Attribute.DELTA}
_MOTORISED = _STEPPED | {Attribute.DURATION, Attribute.MOVE}

LEVEL = Number(2, "dB", 256, signed=True, has_silence=True)
#: A level whose law is unknown, as a share of its travel.
POSITION = Number(2, "%", 100)
_SWITCH, _BYTE, _PERCENT, _FRACTION = Switch(), Number(1), Number(1, "%"), Number(1, "", 256)
_BALANCE = Number(2, "dB", 256, signed=True, has_silence=True, has_top=True)
_TONE = Number(1, "dB", 4, signed=True)
_DECIBELS = Number(2, "dB", 256, signed=True)
_SECONDS, _MILLISECONDS = Number(2, "s", 256), Number(2, "ms", 256)
_BELOW_FULL_SCALE, _SOUND_PRESSURE = Number(1, "dB", -1), Number(1, "dB SPL", zero=80)

_feature = partial(ControlKind, scope=Scope.CHANNEL, has_all_form=True)
_effect = partial(ControlKind, attributes=_STEPPED, scope=Scope.CHANNEL)
_readout = partial(ControlKind, writable=False)


def _numbered(first: int, names: str) -> dict[float, str]:
    return dict(enumerate(names.split(", "), first))


CONFIGURATION = ControlKind("configuration", "Configuration", None, Number(2))
CLOCK_SOURCE = ControlKind("source", "Clock source", None, _BYTE)
CLOCK_RATE = ControlKind("rate", "Sample rate", None, Number(4, "Hz"))
#: Only makers' own protocols have these two.
ACTION = ControlKind("action", "Action", None, _SWITCH)
PAN = ControlKind("pan", "Pan", None, Number(2, "%", 100, signed=True), scope=Scope.CHANNEL)
INPUT = ControlKind("input", "Source", 0x01, _BYTE, attributes=_LIMITS)

MUTE = _feature("mute", "Mute", 0x01, _SWITCH, 0)
VOLUME = _feature("volume", "Volume", 0x02, LEVEL, 1, _MOTORISED)
BALANCE = _feature("balance", "Balance", 0x03, _BALANCE, 2, _MOTORISED, has_all_form=False)
FRONT_REAR = _feature("front-rear", "Front/rear", 0x04, _BALANCE, 3, _MOTORISED, has_all_form=False)
BASS = _feature("bass", "Bass", 0x05, _TONE, 4, _STEPPED)
MID = _feature("mid", "Mid", 0x06, _TONE, 5, _STEPPED)
TREBLE = _feature("treble", "Treble", 0x07, _TONE, 6, _STEPPED)
EQ = _feature("eq", "EQ", 0x08, _TONE, 7, _STEPPED, has_all_form=False)

ENABLE = ControlKind("enable", "Enable", 0x01, _SWITCH, 0)
MODE = ControlKind("mode", "Mode", 0x02, _BYTE, 1, _LIMITS)
GAIN = ControlKind("gain", "Gain", 0x03, LEVEL, None, _STEPPED, Scope.CROSSPOINT, has_all_form=True)
RATIO = _effect("ratio", "Ratio", 0x03, Number(2, "dB/dB", 256), 1)
MAX_AMPLITUDE = _effect("max-amplitude", "Ceiling", 0x04, _DECIBELS, 2)
THRESHOLD = _effect("threshold", "Threshold", 0x05, _DECIBELS, 3)
AC3_MODE = ControlKind(
    "mode", "Mode", 0x02, _BYTE, 1, choices=_numbered(0, "RF, Line, Custom 0, Custom 1")
)

_REVERB_TYPES = _numbered(0, "Room 1, Room 2, Room 3, Hall 1, Hall 2, Plate, Delay, Panning delay")
_LANGUAGES = _numbered(0, ", ".join(["None", *(f"Channel {n}" for n in range(1, 8))]))
_SERVICES = _numbered(
    1,
    "Main audio, No dialogue, Visually impaired, Hearing impaired, Dialogue only, Commentary, "
    "Emergency, Voice-over, Karaoke",
)

#: By block type, and by process or CODEC type where there is one.
TABLE: dict[tuple[int, int | None], tuple[ControlKind, ...]] = {
    (BlockType.SELECTOR, None): (INPUT,),
    (BlockType.FEATURE, None): (
        MUTE, VOLUME, BALANCE, FRONT_REAR, BASS, MID, TREBLE, EQ,
        _feature("agc", "AGC", 0x09, _SWITCH, 8),
        _feature("delay", "Delay", 0x0A, Number(2, "ms", 64), 9, _STEPPED),
        _feature("bass-boost", "Bass boost", 0x0B, _SWITCH, 10),
        _feature("loudness", "Loudness", 0x0C, _SWITCH, 11),
    ),
    (BlockType.PROCESSING, None): (ENABLE,),
    (BlockType.PROCESSING, Process.MIXER): (ENABLE, GAIN),
    (BlockType.PROCESSING, Process.GENERIC): (ENABLE, MODE),
    (BlockType.PROCESSING, Process.UP_DOWN_MIX): (ENABLE, MODE),
    (BlockType.PROCESSING, Process.PRO_LOGIC): (ENABLE, MODE),
    (BlockType.PROCESSING, Process.STEREO_EXTENDER): (
        ENABLE,
        _effect("spaciousness", "Spaciousness", 0x03, _PERCENT, 1),
    ),
    (BlockType.PROCESSING, Process.REVERB): (
        ENABLE,
        _effect("reverb-type", "Type", 0x03, _BYTE, 1, choices=_REVERB_TYPES,
                attributes=frozenset({Attribute.DEFAULT})),
        _effect("reverb-level", "Level", 0x04, _PERCENT, 2, has_all_form=True),
        _effect("reverb-time", "Time", 0x05, _SECONDS, 3, has_all_form=True),
        _effect("early-time", "Early time", 0x06, _SECONDS, 5, has_all_form=True),
        _effect("feedback", "Feedback", 0x07, _PERCENT, 4),
    ),
    (BlockType.PROCESSING, Process.CHORUS): (
        ENABLE,
        _effect("chorus-level", "Level", None, _PERCENT, 1, writable=False),
        _effect("chorus-rate", "Rate", 0x03, Number(2, "Hz", 256), 2),
        _effect("chorus-depth", "Depth", 0x04, _MILLISECONDS, 3),
    ),
    (BlockType.PROCESSING, Process.COMPRESSOR): (
        ENABLE, THRESHOLD, RATIO, MAX_AMPLITUDE,
        _effect("attack", "Attack", 0x06, _MILLISECONDS, 4),
        _effect("release", "Release", 0x07, _MILLISECONDS, 5),
    ),
    (BlockType.CODEC, None): (ENABLE, MODE),
    (BlockType.CODEC, Codec.MPEG): (
        ENABLE, MODE,
        ControlKind("dual-channel", "Channel II", 0x03, _SWITCH),
        ControlKind("second-stereo", "Second stereo", 0x04, _SWITCH),
        ControlKind("multilingual", "Language", 0x05, _BYTE, choices=_LANGUAGES),
        ControlKind("dynamic-range", "Dynamic range", 0x06, _SWITCH),
        ControlKind("scale", "Scale", 0x07, _FRACTION, attributes=_STEPPED),
        ControlKind("low-scale", "Boost scale", 0x08, _FRACTION, attributes=_STEPPED, half=0),
        ControlKind("high-scale", "Cut scale", 0x08, _FRACTION, attributes=_STEPPED, half=1),
    ),
    (BlockType.CODEC, Codec.AC3): (
        ENABLE, AC3_MODE,
        ControlKind("dynamic-range", "Dynamic range", 0x03, _SWITCH),
        ControlKind("scale", "Scale", 0x04, _FRACTION, attributes=_STEPPED),
        ControlKind("high-scale", "Cut scale", 0x05, _FRACTION, attributes=_STEPPED, half=0),
        ControlKind("low-scale", "Boost scale", 0x05, _FRACTION, attributes=_STEPPED, half=1),
        _readout("dual-mono", "Dual mono code", 0x06, _BYTE),
        ControlKind("dolby-surround", "Surround decoding", 0x07, _SWITCH),
        _readout("frame-error", "Frame error code", 0x08, _BYTE),
        _readout("sample-rate", "Sample rate code", 0x09, _BYTE),
        _readout("data-rate", "Data rate code", 0x0A, _BYTE),
        _readout("lfe", "LFE present", 0x0B, _SWITCH),
        _readout("coding-mode", "Coding mode code", 0x0C, _BYTE),
        _readout("bitstream-id", "Bit stream id", 0x0D, _BYTE),
        _readout("bitstream-mode", "Service", 0x0E, _BYTE, choices=_SERVICES),
        _readout("center-mix-level", "Centre mix code", 0x0F, _BYTE),
        _readout("surround-mix-level", "Surround mix code", 0x10, _BYTE),
        _readout("surround-encoding", "Surround encoding code", 0x11, _BYTE),
        _readout("copyright", "Copyright", 0x12, _SWITCH),
        _readout("original", "Original", 0x13, _SWITCH),
        _readout("dialog-level", "Dialogue level", 0x14, _BELOW_FULL_SCALE),
        _readout("dialog-level-2", "Dialogue level 2", 0x15, _BELOW_FULL_SCALE),
        _readout("mix-level", "Mixing level", 0x16, _SOUND_PRESSURE),
        _readout("mix-level-2", "Mixing level 2", 0x17, _SOUND_PRESSURE),
        _readout("room-type", "Room type code", 0x18, _BYTE),
        _readout("room-type-2", "Room type code 2", 0x19, _BYTE),
    ),
}  # fmt: skip


def kinds_of(block_type: int, subtype: int | None) -> tuple[ControlKind, ...]:
    return TABLE.get((block_type, subtype)) or TABLE.get((block_type, None), ())


def defined_bits(block_type: int, subtype: int | None) -> int:
    """How many bits of the block's control bitmap are not reserved."""
    if (block_type, subtype) == (BlockType.CODEC, Codec.DTS):
        return 4  # two of them stand for controls that the spec never defines
    bits = (kind.bit for kind in kinds_of(block_type, subtype) if kind.bit is not None)
    return max(bits, default=-1) + 1
