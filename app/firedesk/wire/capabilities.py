"""What a block's modes and a decoder's capability bits mean (Audio Subunit 8.4 and 8.5)."""

from firedesk.wire.block_details import Codec, CodecDetails, Details, Process, ProcessingDetails
from firedesk.wire.cluster import SPEAKERS, set_bits, speakers_from_lsb
from firedesk.wire.controls import AC3_MODE

_WIDE_CENTRE = 0x0800  # Table 8.7 borrows the bit of the top speaker
_DTS = ("matrixed stereo down-mix", "other down-mixes", "dynamic range", "differential delay")
_MPEG = (
    "layer I", "layer II", "layer III", "MPEG-1 only", "dual channel", "second stereo", "7.1",
    "adaptive prediction", "multilingual", "multilingual at half rate", "AAC main", "AAC LC",
    "AAC SSR", "AAC ADIF", "AAC ADTS",
)  # fmt: skip
_DYNAMIC_RANGE: tuple[set[str], ...] = (
    set(),
    {"dynamic-range"},
    {"dynamic-range", "scale"},
    {"dynamic-range", "low-scale", "high-scale"},
)


def mode_names(details: ProcessingDetails | CodecDetails, speakers: set[str]) -> dict[float, str]:
    """By their speakers, counted from 1. `speakers` are those of the block's own cluster."""
    if isinstance(details, CodecDetails) and details.codec == Codec.AC3:
        offered = {
            n: name for n, name in AC3_MODE.choices.items() if details.features >> int(n) & 1
        }
        return offered or dict(AC3_MODE.choices)
    pro_logic = isinstance(details, ProcessingDetails) and details.process == Process.PRO_LOGIC
    wide = [pro_logic and bool(mode & _WIDE_CENTRE) for mode in details.modes]
    masks = [mode & ~(_WIDE_CENTRE * w) for mode, w in zip(details.modes, wide, strict=True)]
    # The spec's examples count modes from the last bit, but clusters from the first.
    readings = [[speakers_from_lsb(mask) for mask in masks]]
    if all(mode < 0x10000 and not mode & 1 for mode in details.modes):
        bits = [set_bits(mode.to_bytes(2)) for mode in details.modes]
        readings.append([tuple(SPEAKERS[bit] for bit in each) for each in bits])
    known = speakers or {"L", "R", "C"}
    best = max(readings, key=lambda reading: sum(s in known for mode in reading for s in mode))
    wide = wide if best is readings[0] else [False] * len(best)
    return {
        number: (" ".join(mode) or f"Mode {number}") + (" (wide centre)" if is_wide else "")
        for number, (mode, is_wide) in enumerate(zip(best, wide, strict=True), 1)
    }


def promised_controls(details: CodecDetails) -> set[str]:
    """The names of the controls that a decoder's capabilities imply."""
    if details.codec not in (Codec.AC3, Codec.MPEG):
        return set()
    names = set(_DYNAMIC_RANGE[details.features >> 4 & 3])
    if details.codec == Codec.MPEG:
        bits = {"dual-channel": 0x10, "second-stereo": 0x20, "multilingual": 0x300}
        names |= {name for name, mask in bits.items() if details.capabilities & mask}
    return names


def facts(details: Details | None) -> tuple[tuple[str, str], ...]:
    """What there is to say about a block besides its controls, as headings and texts."""
    if isinstance(details, ProcessingDetails) and details.guid is not None:
        return (("GUID", f"{details.guid:016x}"),)
    if not isinstance(details, CodecDetails):
        return ()
    if details.codec == Codec.AC3:
        extended = ", Surround EX" if details.features >> 8 & 1 else ""
        return (("Capabilities", f"bit stream ids up to {details.capabilities}{extended}"),)
    names = _DTS if details.codec == Codec.DTS else _MPEG
    offered = [name for bit, name in enumerate(names) if details.capabilities >> bit & 1]
    return (("Capabilities", ", ".join(offered) or "none"),)
