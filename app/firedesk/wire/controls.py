"""The control table. Coding, discovery, virtual units and widgets all read it."""

from dataclasses import dataclass
from enum import Enum, IntEnum, auto

from firedesk.wire.block_details import BlockType, Process
from firedesk.wire.coding import Coding, Number, Switch


class Attribute(IntEnum):
    RESOLUTION = 0x01
    MINIMUM = 0x02
    MAXIMUM = 0x03
    DEFAULT = 0x04
    DURATION = 0x08
    CURRENT = 0x10
    MOVE = 0x18
    DELTA = 0x19


class Scope(Enum):
    """What picks one control among those of its kind in a block."""

    BLOCK = auto()  # nothing: there is only one
    CHANNEL = auto()  # a channel, where 0 is the master
    CROSSPOINT = auto()  # input plug, input channel, output channel


@dataclass(frozen=True, eq=False)
class ControlKind:
    #: As in identifiers.
    name: str
    label: str
    block_type: BlockType
    selector: int
    coding: Coding
    scope: Scope
    #: Its bit in the descriptor's control bitmap, if it has one.
    bit: int | None = None
    #: Besides CURRENT.
    attributes: frozenset[Attribute] = frozenset()
    #: The process or CODEC type that has it; None for all of them.
    subtype: int | None = None

    def __repr__(self) -> str:
        return f"<{self.name}>"


_LIMITS = frozenset({Attribute.MINIMUM, Attribute.MAXIMUM, Attribute.DEFAULT})
_STEPPED = _LIMITS | {Attribute.RESOLUTION, Attribute.DELTA}
_MOTORISED = _STEPPED | {Attribute.DURATION, Attribute.MOVE}

#: How many bits of a feature block's bitmap the spec defines.
FEATURE_BITS = 12

LEVEL = Number(2, "dB", 256, signed=True, has_silence=True)

INPUT = ControlKind(
    "input", "Source", BlockType.SELECTOR, 0x01, Number(1), Scope.BLOCK, attributes=_LIMITS
)
MUTE = ControlKind("mute", "Mute", BlockType.FEATURE, 0x01, Switch(), Scope.CHANNEL, 0)
VOLUME = ControlKind(
    "volume", "Volume", BlockType.FEATURE, 0x02, LEVEL, Scope.CHANNEL, 1, _MOTORISED
)
GAIN = ControlKind(
    "gain", "Gain", BlockType.PROCESSING, 0x03, LEVEL, Scope.CROSSPOINT, None, _STEPPED,
    Process.MIXER,
)  # fmt: skip

KINDS = (INPUT, MUTE, VOLUME, GAIN)


def kinds_of(block_type: int, subtype: int | None) -> list[ControlKind]:
    return [k for k in KINDS if k.block_type == block_type and k.subtype in (None, subtype)]
