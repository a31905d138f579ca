"""What a node's ROM says, and so whether it is safe to send it anything."""

import tomllib
from dataclasses import dataclass
from functools import cache

from firedesk.wire.config_rom import AVC_SPECIFIER, AVC_VERSION, ConfigRom, parse_config_rom
from firedesk_resources import PROFILES

_AVC = {(AVC_SPECIFIER, AVC_VERSION), (AVC_SPECIFIER, 0x014001)}
_FIREWORKS = (AVC_SPECIFIER, 0x010000)
_FAMILY_BY_SPECIFIER = {
    0x0001F2: "motu",
    0x000A35: "rme",
    0x00022E: "tascam",
    **dict.fromkeys((0x0000A3, 0x0000A4, 0x0000AA, 0x0000AB), "digi00x"),
}
_DICE_CATEGORIES = (0x00, 0x04, 0x10, 0x20)


@dataclass(frozen=True)
class Identity:
    guid: str
    vendor: str
    model: str
    family: str
    #: Why it gets no command; None if it can be controlled.
    refusal: str | None
    reads_crosspoints: bool = True
    #: Whether it bears polling, unless the user says otherwise.
    bears_polling: bool = True


def identify(image: bytes) -> Identity:
    """Raises WireError if the image is no ROM."""
    rom = parse_config_rom(image)
    key = f"{rom.vendor_id or 0:06x}:{rom.model_id or 0:06x}"
    dangers = {danger for danger, keys in _models()["dangers"].items() if key in keys}
    speaks_avc = not _AVC.isdisjoint(rom.protocols)
    if speaks_avc:
        family = next((name for name, keys in _models()["families"].items() if key in keys), "avc")
    else:
        family = _other_family(rom)

    refusal = None
    if "bootloader" in dangers or "bootloader" in rom.model.lower():
        refusal = "It is in its bootloader. The snd-bebob driver starts its firmware."
    elif "freezes" in dangers:
        refusal = "This model freezes on commands that it does not know, so it is left alone."
    elif family == "unknown":
        refusal = "It is not an AV/C audio device."
    elif not speaks_avc:
        refusal = "Its mixer speaks a protocol of its own, not AV/C."
    return Identity(
        guid=f"{rom.guid:016x}",
        vendor=rom.vendor or f"Vendor {key[:6]}",
        model=rom.model or f"Model {key[7:]}",
        family=family,
        refusal=refusal,
        reads_crosspoints="no_crosspoint_status" not in dangers,
        bears_polling="no_polling" not in dangers,
    )


def _other_family(rom: ConfigRom) -> str:
    if _FIREWORKS in rom.protocols:
        return "fireworks"
    for specifier, _ in rom.protocols:
        if specifier in _FAMILY_BY_SPECIFIER:
            return _FAMILY_BY_SPECIFIER[specifier]
        if specifier == rom.guid >> 40 and rom.guid >> 32 & 0xFF in _DICE_CATEGORIES:
            return "dice"
    return "unknown"


@cache
def _models() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads((PROFILES / "models.toml").read_text(encoding="utf-8"))
