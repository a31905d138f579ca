"""What each type of function block says about itself (Audio Subunit 8.2 to 8.5)."""

from dataclasses import dataclass
from enum import IntEnum

from firedesk.wire.cursor import Cursor


class BlockType(IntEnum):
    """These are the four types of function block in an Audio Subunit."""

    SELECTOR = 0x80
    FEATURE = 0x81
    PROCESSING = 0x82
    CODEC = 0x83


class Process(IntEnum):
    """These are the things that a processing block can be, such as a mixer or a reverb."""

    MIXER = 0x01
    GENERIC = 0x02
    UP_DOWN_MIX = 0x03
    PRO_LOGIC = 0x04
    STEREO_EXTENDER = 0x05
    REVERB = 0x06
    CHORUS = 0x07
    COMPRESSOR = 0x08


class Codec(IntEnum):
    """These are the formats that a CODEC block can decode."""

    AC3 = 0x01
    MPEG = 0x02
    DTS = 0x03


class Purpose(IntEnum):
    """These are the jobs that a feature block can say its volume has."""

    GENERAL = 0
    MASTER = 1
    INPUT_TRIM = 2
    OUTPUT_TRIM = 3


@dataclass(frozen=True)
class FeatureDetails:
    """These details say what a feature block is for, and which controls each channel has."""

    purpose: Purpose
    #: The master channel's, then one for each channel. The bit order varies from unit to unit.
    bitmaps: tuple[bytes, ...]


@dataclass(frozen=True)
class ProcessingDetails:
    """These details say what a processing block does, and which controls and modes it has."""

    process: int
    #: For a mixer, its programmable crosspoints; otherwise, its controls.
    bitmap: bytes
    modes: tuple[int, ...] = ()
    mode_size: int = 1
    guid: int | None = None
    guid_data: bytes = b""


@dataclass(frozen=True)
class CodecDetails:
    """These details say what a CODEC block decodes, and which controls and modes it has."""

    codec: int
    bitmap: bytes
    modes: tuple[int, ...] = ()
    #: For AC-3, the highest bit stream id.
    capabilities: int = 0
    features: int = 0


Details = FeatureDetails | ProcessingDetails | CodecDetails


def read_details(block_type: int, cursor: Cursor) -> Details | None:
    if not cursor.remaining:
        return None
    if block_type == BlockType.FEATURE:
        return _read_feature(cursor)
    if block_type == BlockType.PROCESSING:
        return _read_processing(cursor)
    if block_type == BlockType.CODEC:
        return _read_codec(cursor)
    return None


def _read_feature(cursor: Cursor) -> FeatureDetails:
    controls = cursor.section("the list of controls", _length_size(cursor))
    size = controls.uint(1 if any(controls.peek(1)) else 2, "the size of a control bitmap")
    purpose = Purpose(controls.uint(1, "the volume's purpose") & 3)
    count = controls.remaining // size if size else 0
    bitmaps = tuple(controls.take(size, "a control bitmap") for _ in range(count))
    if controls.remaining:
        controls.warn(f"{controls.remaining} bytes do not make a control bitmap of {size}")
    return FeatureDetails(purpose, bitmaps)


def _read_processing(cursor: Cursor) -> ProcessingDetails:
    process = cursor.uint(1, "the process type")
    bitmap = _read_bitmap(cursor)
    with cursor.salvaging():
        if process in (Process.UP_DOWN_MIX, Process.PRO_LOGIC):
            return ProcessingDetails(process, bitmap, *_read_modes(cursor))
        if process == Process.GENERIC:
            guid = cursor.uint(8, "the GUID")
            data = cursor.section("the GUID's data").rest() if cursor.remaining else b""
            return ProcessingDetails(process, bitmap, guid=guid, guid_data=data)
    return ProcessingDetails(process, bitmap)


def _read_codec(cursor: Cursor) -> CodecDetails:
    codec = cursor.uint(1, "the CODEC type")
    bitmap = _read_bitmap(cursor)
    modes: tuple[int, ...] = ()
    capabilities = features = 0
    with cursor.salvaging():
        modes, _ = _read_modes(cursor)
        if codec in tuple(Codec):
            capabilities = cursor.uint(2 if codec == Codec.MPEG else 1, "the capabilities")
            features = cursor.uint(2 if codec == Codec.AC3 else 1, "the features")
    return CodecDetails(codec, bitmap, modes, capabilities, features)


def _read_bitmap(cursor: Cursor) -> bytes:
    return cursor.section("the control bitmap", _length_size(cursor)).rest()


def _read_modes(cursor: Cursor) -> tuple[tuple[int, ...], int]:
    count, size = cursor.take(2, "the number and size of modes")
    return tuple(cursor.uint(size, "the modes") for _ in range(count)), size


def _length_size(cursor: Cursor) -> int:
    """The spec gives these lengths two bytes. Some units use one, and then two would overrun."""
    ahead = cursor.peek(2)
    if len(ahead) < 2:
        return 1
    two_overrun = int.from_bytes(ahead) > cursor.remaining - 2
    return 1 if two_overrun and 0 < ahead[0] < cursor.remaining else 2
