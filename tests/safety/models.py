"""Who is who on the bus. The ids are those of Linux's drivers, and none comes from a profile."""

from tests.support.roms import AVC, M_AUDIO_AVC, rom


def bebob(vendor, model, name="", protocol=AVC, guid=None):
    return rom(vendor, model, name, protocol, guid=guid, firmware=0xFFFFFF)


def m_audio(model, name):
    return bebob(0x000D6C, model, name, M_AUDIO_AVC)


BEBOB = {
    # The vendor in its root directory is BridgeCo, and the one in its GUID is M-Audio.
    "FW 410": bebob(0x0007F5, 0x010046, "FW 410", M_AUDIO_AVC, guid=0x000D6C01),
    "Audiophile": m_audio(0x010060, "FW Audiophile"),
    "Solo": bebob(0x000D6C, 0x010062),
    "Ozonic": m_audio(0x00000A, "Ozonic"),
    "1814": m_audio(0x010071, "FW 1814"),
    "ProjectMix": m_audio(0x010091, "ProjectMix"),
    "Lightbridge": m_audio(0x0100A1, "ProFire Lightbridge"),
    "FireBox": bebob(0x000A92, 0x010000),
    "FP10": bebob(0x000A92, 0x010066),
    "Inspire": bebob(0x000A92, 0x010001),
    "FA-66": bebob(0x0040AB, 0x010049),
    "FA-101": bebob(0x0040AB, 0x010048),
    "PHASE 88": bebob(0x000AAC, 0x000003),
    "PHASE 24": bebob(0x000AAC, 0x000004),
    "GO44": bebob(0x00A0DE, 0x10000B),
    "PHASE X24": bebob(0x000AAC, 0x000007),
    "GO46": bebob(0x00A0DE, 0x10000C),
    "Aureon": bebob(0x000AAC, 0x000002),
    "Quatafire": bebob(0x000F1B, 0x010064),
    "Quatafire, other id": bebob(0x000F1B, 0x000210),
    "FireXon": bebob(0x001A9E, 0x000001),
    "ScratchAmp": bebob(0x001260, 0x000001),
    "Audio 5": bebob(0x0007F5, 0x010049),
    "Saffire": bebob(0x00130E, 0x000000, "Saffire"),
    "Saffire LE": bebob(0x00130E, 0x000000, "SaffireLE"),
    "Saffire Pro 26": bebob(0x00130E, 0x000003),
    "Saffire Pro 10": bebob(0x00130E, 0x000006),
    "Orpheus": bebob(0x001198, 0x010048),
    "Ensemble": bebob(0x0003DB, 0x01EEEE),
    "FCA610": bebob(0x001564, 0x000610),
    "Mbox 2 Pro": bebob(0x00A07E, 0x0000A9, protocol=M_AUDIO_AVC),
    "Onyx card": bebob(0x000FF2, 0x010065, guid=0x00000FF2),
    "IF-FW/DM": bebob(0x010065, 0x010067, guid=0x00022E00),
}
OXFW = {
    "FireWave": rom(0x001292, 0x00F970),
    "LaCie": rom(0x00D04B, 0x00F970),
    "HarmonyAudio": rom(0x0030E0, 0x00F970),
    "FCA202": rom(0x001564, 0x00FC22),
    "Duet": rom(0x0003DB, 0x01DDDD),
    "FireOne": rom(0x00022E, 0x800007),
    "Tapco Link": rom(0x000FF2, 0x000460),
    "Onyx Satellite": rom(0x000FF2, 0x00200F),
    "Onyx-i": rom(0x000FF2, 0x081216),
    "Onyx 1640i": rom(0x000FF2, 0x001640),
    "SCS.1m": rom(0x001260, 0x001000),
    "SCS.1d": rom(0x001260, 0x002000),
}
MODELS = BEBOB | OXFW

#: By vendor, the BeBoB models of which nothing is known but their ids.
UNMAPPED_BEBOB = {
    0x000FF2: (0x010067,),
    0x001564: (0x000006, 0x001204, 0x001604, 0x001616),
    0x0003DB: (0x010048,),
    0x0007F5: (0x010048,),
    0x000D6C: (0x010081,),
    0x000AAC: (0x000005,),
    0x00000A: (0x030000,),
    0x001496: (0x000000, 0x050000, 0x060000, 0x070000, 0x080000),
    0x0019E5: (0x000001,),
    0x001198: (0x00ADA8,),
    0x002327: (0x020002,),
}

BOOTLOADERS = {
    # Those with an id of their own have no name here, so that the id alone must do.
    "FW 410": bebob(0x0007F5, 0x010058, guid=0x000D6C01),
    "FW 410 with M-Audio's vendor id": m_audio(0x010058, ""),
    "1814": m_audio(0x010070, ""),
    "1814 with its model in the unit directory alone": rom(0x000D6C, 0x010070, root_model=False),
    "Audiophile": m_audio(0x010060, "FW Audiophile Bootloader"),
}


def fireworks(vendor, *models):
    return [rom(vendor, model, protocol=(0x00A02D, 0x010000)) for model in models]


FIREWORKS = [
    *fireworks(0x001486, 0x000AF2, 0x000AF4, 0x000AF8, 0x000AF9, 0x00AF12),
    *fireworks(0x001486, 0x0AF12D, 0x0AF12A, 0x0000F8, 0x00AFD1),
    *fireworks(0x000FF2, 0x00400F, 0x01200F),
    *fireworks(0x00075B, 0x00AFB2, 0x00AFB9),
]


def dice(vendor, category, model=0x000001):
    return rom(vendor, model, protocol=(vendor, 0x000001), guid=vendor << 8 | category)


def own_protocol(vendor, specifier, version, model=None):
    return rom(vendor, model, protocol=(specifier, version), root_model=False)


#: For each family that is not ours to drive: what its owner is told, and its units.
FOREIGN = {
    "fireworks": ("snd-fireworks-ctl-service", fireworks(0x123456, 0x000AF2)),
    "dice": (
        "snd-dice-ctl-service",
        [
            dice(0x000595, 0x04),  # Alesis
            dice(0x00130E, 0x04, 0x000006),  # Its ids are also those of the Saffire Pro 10.
            dice(0x001C6A, 0x00),  # Weiss
            dice(0x000FF2, 0x10, 0x000006),  # Loud
            dice(0x000FD7, 0x20),  # Harman
        ],
    ),
    "motu": (
        "snd-firewire-motu-ctl-service",
        [own_protocol(0x0001F2, 0x0001F2, code, 0x103800) for code in (0x000003, 0x000045)],
    ),
    "rme": (
        "snd-fireface-ctl-service",
        [own_protocol(0x000A35, 0x000A35, version, 0x101800) for version in (1, 2, 4, 5)],
    ),
    "tascam": (
        "snd-firewire-tascam-ctl-service",
        [own_protocol(0x00022E, 0x00022E, 0x800000 + number) for number in (0, 1, 3, 4)],
    ),
    "digi00x": (
        "snd-firewire-digi00x-ctl-service",
        [own_protocol(0x00A07E, specifier, 1, 1) for specifier in (0xA3, 0xA4, 0xAA, 0xAB)],
    ),
    "mlan": ("mLAN", [own_protocol(0x00A0DE, 0x00A0DE, 0xFFFFFF, 0x100005)]),
    "powercore": (
        "PowerCore",
        [own_protocol(0x000166, 0x00A02D, version, 1) for version in (0x000300, 0x014000, 0)],
    ),
    "unknown": (
        "not an AV/C audio device",
        [
            own_protocol(0x0030E0, 0x00609E, 0x010483, 1),  # a disk, by SBP-2
            own_protocol(0x123456, 0x00A02D, 0x000100),  # an industrial camera, by IIDC
            own_protocol(0x123456, 0x00A02D, 0x000102),
            own_protocol(0x123456, 0x00005E, 0x000001),  # another computer, by IP
            own_protocol(0x123456, 0x654321, 0x010001),  # AV/C's version under another specifier
            own_protocol(0x0007F5, 0x00609E, 0x010483, 0x010046),  # a disk with the FW 410's ids
            dice(0x123456, 0x05),  # No DICE unit has that category.
            rom(0x123456, 1, protocol=None),
        ],
    ),
}
