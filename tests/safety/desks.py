"""What each named control of each model must send.

The frames are as hinawa-utils and FFADO send them. The block, plug and channel numbers are those of
the maps in snd-firewire-ctl-services, FFADO and hinawa-utils. Never fill these tables from a
profile or from Firedesk's output: they are the second witness.
"""

#: A fader and a pan are set to -12 dB, and a mute is switched on.
VOLUME = "00 08 b8 81 {block:02x} 10 02 {channel:02x} 02 02 {level}"
MUTE = "00 08 b8 81 {block:02x} 10 02 {channel:02x} 01 01 70 00"
PAN = "00 08 b8 81 {block:02x} 10 02 {channel:02x} 03 02 f4 00"
SELECTOR = "00 08 b8 80 {block:02x} 10 02 {plug:02x} 01 00 00 00"
CROSSPOINT = "00 08 b8 82 {block:02x} 10 04 {plug:02x} {channel:02x} {out:02x} 03 02 {level} 00 00"

INPUT, PLAYBACK, SEND, OUTPUT, CLOCK = (
    {"section": name} for name in ("Inputs", "Playback", "Sends", "Outputs", "Clock")
)
#: Dim and mute-all work on it.
MONITOR = OUTPUT | {"monitor": True}
STEREO, MASTER = (1, 2), (0,)


def fader(block, channels=STEREO):
    return {"fader": [VOLUME.format(block=block, channel=n, level="f4 00") for n in channels]}


def overall(block):
    return {"overall": fader(block, MASTER)["fader"]}


def mute(block, channels=STEREO):
    return {"mute": [MUTE.format(block=block, channel=n) for n in channels]}


def pan(block):
    return {"pan": [PAN.format(block=block, channel=n) for n in STEREO]}


def fader_and_mute(block, channels=STEREO):
    return fader(block, channels) | mute(block, channels)


def source(block, *inputs):
    return {"source": {n: SELECTOR.format(block=block, plug=p) for p, n in enumerate(inputs)}}


def switch(caption, block, channel, levels):
    frames = {n: VOLUME.format(block=block, channel=channel, level=v) for n, v in levels.items()}
    return {f"switch {caption}": frames}


def crosspoint(block, plug, channel, out):
    return {
        name: CROSSPOINT.format(block=block, plug=plug, channel=channel, out=out, level=level)
        for name, level in (("On", "00 00"), ("Off", "80 00"))
    }


def into(mixes, plug, channel=1):
    """`mixes` has the block and the output channel of each."""
    return {
        f"assign {name}": crosspoint(block, plug, channel, out)
        for name, (block, out) in mixes.items()
    }


FW_410_MIXES = {"1/2": (1, 1), "3/4": (1, 3), "5/6": (1, 5), "7/8": (1, 7), "9/10": (1, 9)}
FW_410 = {
    "Analog In": INPUT | fader(3) | pan(3) | into(FW_410_MIXES, 2),
    "Digital In": INPUT | fader(4) | pan(4) | into(FW_410_MIXES, 3),
    "Playback 1/2": PLAYBACK | fader(2) | into(FW_410_MIXES, 1),
    "Playback 3/4": PLAYBACK | fader(1, (1, 2)) | into(FW_410_MIXES, 0, 1),
    "Playback 5/6": PLAYBACK | fader(1, (3, 4)) | into(FW_410_MIXES, 0, 3),
    "Playback 7/8": PLAYBACK | fader(1, (5, 6)) | into(FW_410_MIXES, 0, 5),
    "Playback 9/10": PLAYBACK | fader(1, (7, 8)) | into(FW_410_MIXES, 0, 7),
    "Analog In to Aux": SEND | fader(7),
    "Digital In to Aux": SEND | fader(8),
    "Playback 1/2 to Aux": SEND | fader(6),
    "Playback 3/4 to Aux": SEND | fader(5, (1, 2)),
    "Playback 5/6 to Aux": SEND | fader(5, (3, 4)),
    "Playback 7/8 to Aux": SEND | fader(5, (5, 6)),
    "Playback 9/10 to Aux": SEND | fader(5, (7, 8)),
    "Aux Master": OUTPUT | fader(9),
    "Analog Out 1/2": MONITOR | fader(10) | source(2, "Mix 1/2", "Aux"),
    "Analog Out 3/4": OUTPUT | fader(11) | source(3, "Mix 3/4", "Aux"),
    "Analog Out 5/6": OUTPUT | fader(12) | source(4, "Mix 5/6", "Aux"),
    "Analog Out 7/8": OUTPUT | fader(13) | source(5, "Mix 7/8", "Aux"),
    "Digital Out": OUTPUT | fader(14) | source(6, "Mix 9/10", "Aux"),
    "Phones": OUTPUT | fader(15) | source(7, "Phones Mix", "Aux"),
    "S/PDIF Input": source(1, "Coaxial", "Optical"),
    "Phones Mix 1/2 to Phones": {"matrix": crosspoint(7, 0, 1, 1)},
    "Phones Mix 3/4 to Phones": {"matrix": crosspoint(7, 0, 3, 1)},
    "Phones Mix 5/6 to Phones": {"matrix": crosspoint(7, 0, 5, 1)},
    "Phones Mix 7/8 to Phones": {"matrix": crosspoint(7, 0, 7, 1)},
    "Phones Mix 9/10 to Phones": {"matrix": crosspoint(7, 0, 9, 1)},
}

AUDIOPHILE_MIXES = {"1/2": (1, 1), "3/4": (2, 1), "5/6": (3, 1)}
AUDIOPHILE = {
    "Analog In": INPUT | fader(4) | pan(4) | into(AUDIOPHILE_MIXES, 3),
    "Digital In": INPUT | fader(5) | pan(5) | into(AUDIOPHILE_MIXES, 4),
    "Playback 1/2": PLAYBACK | fader(1) | into(AUDIOPHILE_MIXES, 0),
    "Playback 3/4": PLAYBACK | fader(2) | into(AUDIOPHILE_MIXES, 1),
    "Playback 5/6": PLAYBACK | fader(3) | into(AUDIOPHILE_MIXES, 2),
    "Playback 1/2 to Aux": SEND | fader(6),
    "Playback 3/4 to Aux": SEND | fader(7),
    "Playback 5/6 to Aux": SEND | fader(8),
    "Analog In to Aux": SEND | fader(9),
    "Digital In to Aux": SEND | fader(10),
    "Aux Master": OUTPUT | fader(11),
    "Analog Out 1/2": MONITOR | fader(12) | source(1, "Mix 1/2", "Aux"),
    "Analog Out 3/4": OUTPUT | fader(13) | source(2, "Mix 3/4", "Aux"),
    "Digital Out": OUTPUT | fader(14) | source(3, "Mix 5/6", "Aux"),
    "Phones": OUTPUT | fader(15) | source(4, "Mix 1/2", "Mix 3/4", "Mix 5/6", "Aux"),
}

# The maps disagree. This is the reading of FFADO and hinawa-utils, and the names must show doubt.
SOLO_MIXES = {"1/2": (1, 1), "3/4": (1, 3)}
SOLO = {
    "Analog In (?)": INPUT | fader(1) | pan(1) | into(SOLO_MIXES, 0),
    "Digital In (?)": INPUT | fader(2) | pan(2) | into(SOLO_MIXES, 1),
    "Playback 1/2 (?)": PLAYBACK | fader(4) | into(SOLO_MIXES, 3),
    "Playback 3/4 (?)": PLAYBACK | fader(3) | into(SOLO_MIXES, 2),
    "S/PDIF Out": source(1, "Playback 3/4", "Mix 3/4"),
}

OZONIC_MIXES = {"1/2": (1, 1), "3/4": (2, 1)}
OZONIC = {
    "Playback 1/2": PLAYBACK | fader(1) | into(OZONIC_MIXES, 0),
    "Playback 3/4": PLAYBACK | fader(2) | into(OZONIC_MIXES, 1),
    "Analog In 1/2": INPUT | fader(3) | pan(3) | into(OZONIC_MIXES, 2),
    "Analog In 3/4": INPUT | fader(4) | pan(4) | into(OZONIC_MIXES, 3),
    "Analog Out 1/2": MONITOR | fader(5),
    "Analog Out 3/4": OUTPUT | fader(6),
}

FW_1814 = {"S/PDIF Input": source(4, "Optical", "Coaxial")}

FOUR_PAIRS = ("Playback 1/2", "Playback 3/4", "Playback 5/6", "Playback 7/8")
# These are the codes of snd-firewire-ctl-services. FFADO has 7ffe for on and 0000 for off.
BOOST = {"On": "7f fe", "Off": "00 00"}
FIREBOX = {
    "Analog Out 1/2": MONITOR | fader_and_mute(1) | source(1, "Playback 1/2", "Mix"),
    "Analog Out 3/4": OUTPUT | fader_and_mute(2) | source(2, "Playback 3/4", "Mix"),
    "Analog Out 5/6": OUTPUT | fader_and_mute(3) | source(3, "Playback 5/6", "Mix"),
    "Phones": OUTPUT | fader_and_mute(4) | source(4, *FOUR_PAIRS, "Mix"),
    "Analog In 1/2": INPUT | fader_and_mute(5) | pan(5),
    "Analog In 3/4": INPUT | fader_and_mute(6) | pan(6),
    "Digital In": INPUT | fader_and_mute(7) | pan(7),
    "Playback": PLAYBACK | fader(8, (1,)),
    "Mix": OUTPUT | fader(9) | pan(9),
    "Boost 1/2": INPUT | switch("Boost 1/2 L", 10, 1, BOOST) | switch("Boost 1/2 R", 10, 2, BOOST),
    "Boost 3/4": INPUT | switch("Boost 3/4 L", 11, 1, BOOST) | switch("Boost 3/4 R", 11, 2, BOOST),
    "Digital Out": source(5, "Playback 7/8", "Mix"),
    "Playback into Mix": source(6, *FOUR_PAIRS),
}

FP10 = {
    "Out 1/2": MONITOR | fader_and_mute(1) | pan(1),
    "Out 3/4": OUTPUT | fader_and_mute(2) | pan(2),
    "Out 5/6": OUTPUT | fader_and_mute(3) | pan(3),
    "Out 7/8": OUTPUT | fader_and_mute(4) | pan(4),
}

INSPIRE = {
    "Gain 1/2": INPUT | fader_and_mute(1),
    "Gain 3/4": INPUT | fader_and_mute(2),
    "Analog In 1/2": INPUT | fader_and_mute(3) | pan(3),
    "Analog In 3/4": INPUT | fader_and_mute(4) | pan(4),
    "Playback": PLAYBACK | fader_and_mute(5, MASTER),
    "Main Out": MONITOR | fader_and_mute(6) | source(1, "Mix", "Playback"),
    "Phones": OUTPUT | fader_and_mute(7),
}

FA_66 = {
    "Analog In 1/2": INPUT | fader(1) | pan(1),
    "Analog In 3/4": INPUT | fader(2) | pan(2),
    "Digital In": INPUT | fader(3) | pan(3),
}
FA_101 = FA_66 | {
    "Analog In 5/6": INPUT | fader(3) | pan(3),
    "Analog In 7/8": INPUT | fader(4) | pan(4),
    "Digital In": INPUT | fader(5) | pan(5),
}

LINE_OUTS = ("To Line Out 1/2", "To Line Out 3/4", "To Line Out 5/6", "To Line Out 7/8")
PHASE_88 = {
    "Mix": MONITOR | fader_and_mute(1),
    "Line In 1/2": INPUT | fader_and_mute(2),
    "Line In 3/4": INPUT | fader_and_mute(3),
    "Line In 5/6": INPUT | fader_and_mute(4),
    "Line In 7/8": INPUT | fader_and_mute(5),
    "S/PDIF In": INPUT | fader_and_mute(6),
    "Playback": PLAYBACK | fader_and_mute(7),
    "Line Out 1/2": source(1, "Playback 1/2", "Mix"),
    "Line Out 3/4": source(2, "Playback 3/4", "Mix"),
    "Line Out 5/6": source(3, "Playback 5/6", "Mix"),
    "Line Out 7/8": source(4, "Playback 7/8", "Mix"),
    "S/PDIF Out": source(5, "Playback 9/10", "Mix"),
    "Mix Goes To": source(6, "To S/PDIF Out", *LINE_OUTS, "To nowhere"),
    "Playback into Mix": source(7, "Playback 9/10", *FOUR_PAIRS),
    "External Clock": CLOCK | source(8, "S/PDIF", "Word clock"),
    "Clock": CLOCK | source(9, "Internal", "External"),
    "In 7/8": source(10, "Line", "Mic"),
}

PHASE_SOURCES = ("Playback 1/2", "Playback 3/4", "Analog In", "Digital In", "Mix", "Playback 5/6")
SMALL_PHASE = {
    "Playback 1/2": PLAYBACK | fader_and_mute(3),
    "Playback 3/4": PLAYBACK | fader_and_mute(4),
    "Playback 5/6": PLAYBACK | fader_and_mute(5),
    "Analog In": INPUT | fader_and_mute(6),
    "Digital In": INPUT | fader_and_mute(7),
    "Digital Out": source(3, *PHASE_SOURCES),
    "Clock": CLOCK | source(4, "Internal", "S/PDIF"),
}
INPUT_LEVELS = {"Low": "f4 00", "Middle": "fd 00", "High": "00 00"}
PHASE_24 = SMALL_PHASE | {
    "Mix": MONITOR | fader_and_mute(1),
    "Input Level": INPUT | switch("Input Level", 2, 0, INPUT_LEVELS),
    "Front Gain": INPUT | switch("Front Gain", 8, 0, {"0 dB": "00 00", "+6 dB": "06 00"}),
    "Analog Out 1/2": source(1, *PHASE_SOURCES),
    "Phones": source(2, *PHASE_SOURCES),
}
PHASE_X24 = SMALL_PHASE | {
    "Mix": OUTPUT | fader_and_mute(2),
    "Analog Out 1/2": MONITOR | fader_and_mute(1, (1, 2)) | source(1, *PHASE_SOURCES),
    "Analog Out 3/4": MONITOR | fader_and_mute(1, (3, 4)) | source(2, *PHASE_SOURCES),
}

AUREON = {
    "Out 1/2": MONITOR | fader_and_mute(1, (1, 2)),
    "Out 3/4": MONITOR | fader_and_mute(1, (3, 4)),
    "Out 5/6": MONITOR | fader_and_mute(1, (5, 6)),
    "Out 7/8": MONITOR | fader_and_mute(1, (7, 8)),
    "Input Gain 1": INPUT | fader(2, MASTER),
    "Input Gain 2": INPUT | fader(3, MASTER),
    "Input Monitor": INPUT | fader_and_mute(4, MASTER),
    "Record": source(1, "Analog 1/2", "Analog 3/4", "Analog 5/6", "Digital"),
    "S/PDIF Out": source(2, "Mix", "Playback"),
}

QUATAFIRE = {
    "In 1/2": INPUT | fader(1) | pan(1),
    "In 3/4": INPUT | fader(2) | overall(2) | pan(2),
    "In 5/6": INPUT | fader(3) | overall(3) | pan(3),
    "Out 1/2": MONITOR | fader(4, (1, 2)),
    "Out 3/4": OUTPUT | fader(4, (3, 4)),
    "Out 5/6": OUTPUT | fader(4, (5, 6)),
    "Out 7/8": OUTPUT | fader(4, (7, 8)),
}

FIREXON = {
    "Analog In 1/2": INPUT | fader_and_mute(1) | pan(1),
    "Analog In 3/4": INPUT | fader_and_mute(2) | pan(2),
    "Digital In": INPUT | fader_and_mute(3) | pan(3),
    "Playback": PLAYBACK | fader(4, MASTER),
    "Inputs into Mix": SEND | fader(5, MASTER),
    "Out 1/2": MONITOR | fader_and_mute(6) | pan(6),
    "Out 3/4": OUTPUT | fader_and_mute(7) | pan(7) | source(1, "Mix", *FOUR_PAIRS[1:3]),
}

SCRATCHAMP = {
    "Out 1/2": MONITOR | fader(1),
    "Out 3/4": OUTPUT | fader(2),
    "Phones": OUTPUT | fader(3),
}

AUDIO_5 = {
    "Line In 1/2": INPUT | fader(1),
    "Line In 3/4": INPUT | fader(2),
    "S/PDIF In": INPUT | fader(3),
    "Crossfade A": SEND | fader(4),
    "Crossfade B": SEND | fader(5),
    "Out 1/2": MONITOR | fader(6),
    # No map names this selector's inputs.
    "Out 3/4": OUTPUT | fader(7) | source(1, "Unnamed"),
}

FIREWAVE = {
    "Out 1/2": MONITOR | fader(2, (1, 2)),
    "Out 3/4": MONITOR | fader(2, (5, 6)),
    "Out 5/6": MONITOR | fader(2, (3, 4)),
    "All Speakers": MONITOR | mute(1, MASTER),
}

DESKS = {
    "FW 410": FW_410,
    "Audiophile": AUDIOPHILE,
    "Solo": SOLO,
    "Ozonic": OZONIC,
    "1814": FW_1814,
    "ProjectMix": FW_1814,
    "FireBox": FIREBOX,
    "FP10": FP10,
    "Inspire": INSPIRE,
    "FA-66": FA_66,
    "FA-101": FA_101,
    "PHASE 88": PHASE_88,
    "PHASE 24": PHASE_24,
    "GO44": PHASE_24,
    "PHASE X24": PHASE_X24,
    "GO46": PHASE_X24,
    "Aureon": AUREON,
    "Quatafire": QUATAFIRE,
    "Quatafire, other id": QUATAFIRE,
    "FireXon": FIREXON,
    "ScratchAmp": SCRATCHAMP,
    "Audio 5": AUDIO_5,
    "FireWave": FIREWAVE,
    "LaCie": {"Speakers": MONITOR | fader_and_mute(1, MASTER)},
}

#: The names under which the matrix shows each processing block.
MIXERS = {
    "FW 410": {1: "Mix", 7: "Phones Mix"},
    "Audiophile": {1: "Mix 1/2", 2: "Mix 3/4", 3: "Mix 5/6"},
    "Solo": {1: "Mix (?)"},
    "Ozonic": {1: "Mix 1/2", 2: "Mix 3/4"},
}
