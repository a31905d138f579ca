"""What a node's ROM says, and so whether it is safe to send it anything."""

from dataclasses import dataclass

from firedesk.device.profiles.lookup import find_profile
from firedesk.device.profiles.profile import Profile
from firedesk.wire.config_rom import AVC_SPECIFIER, AVC_VERSION, ConfigRom, parse_config_rom

NO_GUID = "0" * 16

_AVC = {(AVC_SPECIFIER, AVC_VERSION), (AVC_SPECIFIER, 0x014001)}
_FAMILY_BY_PROTOCOL = {
    (AVC_SPECIFIER, 0x010000): "fireworks",
    (0x00A0DE, 0xFFFFFF): "mlan",
    **{(AVC_SPECIFIER, version): "powercore" for version in (0x000300, 0x014000, 0x000000)},
}
_FAMILY_BY_SPECIFIER = {
    0x0001F2: "motu",
    0x000A35: "rme",
    0x00022E: "tascam",
    **dict.fromkeys((0x0000A3, 0x0000A4, 0x0000AA, 0x0000AB), "digi00x"),
}
_DICE_CATEGORIES = (0x00, 0x04, 0x10, 0x20)
#: Each family's name, and its program in snd-firewire-ctl-services if it has one.
_OTHER_FAMILIES = {
    "dice": ("a DICE unit", "snd-dice-ctl-service"),
    "digi00x": ("a Digi 002 or 003", "snd-firewire-digi00x-ctl-service"),
    "fireworks": ("an unknown model of Echo's Fireworks", "snd-fireworks-ctl-service"),
    "motu": ("a MOTU unit", "snd-firewire-motu-ctl-service"),
    "rme": ("an RME Fireface", "snd-fireface-ctl-service"),
    "tascam": ("a Tascam FireWire console", "snd-firewire-tascam-ctl-service"),
    "mlan": ("a Yamaha mLAN unit", None),
    "powercore": ("a TC PowerCore", None),
}


@dataclass(frozen=True)
class Identity:
    """An identity is what a device's ROM says that it is, with the profile of that model."""

    guid: str
    vendor: str
    model: str
    #: "vendor:model" in hex, by which profiles go.
    model_id: str
    family: str
    #: Why it gets no command; None if it can be controlled.
    refusal: str | None
    in_bootloader: bool
    profile: Profile
    #: What is wrong with the user's own profiles, any of which may have been meant for it.
    profile_problems: tuple[str, ...]


def identify(image: bytes) -> Identity:
    """Raises WireError if the image is no ROM."""
    rom = parse_config_rom(image)
    key = f"{rom.vendor_id or 0:06x}:{rom.model_id or 0:06x}"
    profile, problems = find_profile(key, rom.model)
    in_bootloader = profile.dangers.bootloader or "bootloader" in rom.model.lower()
    # A Fireworks unit does not announce AV/C, but the known ones carry their protocol inside it.
    is_known_fireworks = profile.family == _other_family(rom) == "fireworks"
    speaks_avc = is_known_fireworks or not _AVC.isdisjoint(rom.protocols)
    family = (profile.family or "avc") if speaks_avc or in_bootloader else _other_family(rom)
    refusal = None if speaks_avc else _pointer(family)
    if in_bootloader:
        refusal = (
            "It is in its bootloader. The snd-bebob driver starts its firmware, and it then comes "
            "back by itself. If it stays like this, the doctor says why."
        )
    vendor, model = rom.vendor or f"Vendor {key[:6]}", rom.model or f"Model {key[7:]}"
    return Identity(
        f"{rom.guid:016x}",
        vendor,
        model,
        key,
        family,
        refusal,
        in_bootloader,
        profile,
        tuple(problems),
    )


def nameless(location: str, refusal: str) -> Identity:
    """For a node whose ROM cannot be had."""
    return Identity(
        NO_GUID,
        "Unknown vendor",
        f"Device at {location}",
        "000000:000000",
        "unknown",
        refusal,
        False,
        Profile(),
        (),
    )


def _pointer(family: str) -> str:
    if family not in _OTHER_FAMILIES:
        return "It is not an AV/C audio device."
    name, service = _OTHER_FAMILIES[family]
    if service is None:
        return f"It is {name}, for which Linux has no driver."
    return f"It is {name}, whose mixer is not AV/C. Use {service}, from snd-firewire-ctl-services."


def _other_family(rom: ConfigRom) -> str:
    for specifier, version in rom.protocols:
        if family := _FAMILY_BY_PROTOCOL.get(
            (specifier, version), _FAMILY_BY_SPECIFIER.get(specifier)
        ):
            return family
        if specifier == rom.guid >> 40 and rom.guid >> 32 & 0xFF in _DICE_CATEGORIES:
            return "dice"
    return "unknown"
