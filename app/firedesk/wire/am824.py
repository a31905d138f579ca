"""What the label of an AM824 quadlet stands for (IEC 61883-6, 8.2)."""

from dataclasses import dataclass

LINEAR, MIDI, TIMECODE, SAMPLE_COUNT = 0x40, 0x80, 0x88, 0x8C
ANCILLARY_NO_DATA = 0xCF
MIDI_PORTS = 8
#: In the label of IEC 60958 data: its preambles, its parity and its channel status bit.
BLOCK_START, FIRST_SUBFRAME, PARITY, STATUS_BIT = 0x30, 0x10, 0x08, 0x04
STATUS_FRAMES = 192


@dataclass(frozen=True)
class Content:
    """A Content says what an AM824 quadlet carries, such as audio or MIDI, by its label."""

    #: This is its name in JSON output.
    kind: str
    description: str
    #: Its 24 bits are a sample.
    is_audio: bool = False
    #: Firedesk cannot take it apart, and shows the quadlet as it is.
    is_raw: bool = False


def _raw(kind: str, description: str) -> Content:
    return Content(kind, description, is_raw=True)


UNKNOWN = _raw("unknown", "Reserved label")
IEC_60958 = Content("iec60958", "IEC 60958", True)
MIDI_DATA = Content("midi", "MIDI")
FLOAT = Content("float", "Audio, 32-bit float", True)
PACKED = Content("packed", "Audio, 24-bit × 4 pack", True)
GENERIC = _raw("generic", "32-bit generic data")

#: Later ranges override earlier ones.
_RANGES: list[tuple[int, int, Content]] = [
    (0x00, 0xFF, UNKNOWN),
    (0x00, 0x3F, IEC_60958),
    (0x40, 0x4F, Content("audio", "Linear audio", True)),
    *(
        (first + code, first + code, Content("audio", f"Linear audio, {bits}-bit{origin}", True))
        for first, origin in ((0x40, ""), (0x48, ", DVD-Audio or Blu-ray"))
        for code, bits in enumerate((24, 20, 16))
    ),
    (0x50, 0x57, _raw("one-bit", "One-bit audio")),
    (0x58, 0x5F, _raw("one-bit", "One-bit audio, encoded")),
    (0x60, 0x60, Content("high-precision", "High-precision audio, slot 1", True)),
    *(
        (0x60 + n, 0x60 + n, _raw("high-precision", f"High-precision audio, slot {n + 1}"))
        for n in range(1, 8)
    ),
    (0x80, 0x83, MIDI_DATA),
    (0x88, 0x8B, _raw("timecode", "SMPTE time code")),
    (0x8C, 0x8F, _raw("sample-count", "Sample count")),
    (0xC0, 0xCF, _raw("ancillary", "Ancillary data, common")),
    (0xD0, 0xEF, _raw("ancillary", "Ancillary data, application-specific")),
    (0xCF, 0xCF, Content("ancillary", "Ancillary no-data")),
    *(
        (label, label, _raw("ancillary", f"Ancillary data, {name}"))
        for label, name in {
            0xC0: "ASID",
            0xD0: "DVD-Audio",
            0xD1: "SACD",
            0xD3: "Blu-ray",
            0xD4: "MBLA",
        }.items()
    ),
]
#: By label.
CONTENTS = tuple(
    next(content for first, last, content in reversed(_RANGES) if first <= label <= last)
    for label in range(256)
)
