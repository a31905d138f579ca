"""Moves on FFADO's mixer server, each with the same move as Firedesk takes it.

A row has FFADO's calls, as a path, a method and its numbers, and then what `firedesk set` is given.
Of a grid, each row and each column is tried. tests/vendor has every cell.
"""

PAIRS = ("1-2", "3-4", "5-6", "7-8", "9-10")


def amplitude(unity):
    return round(unity * 10 ** (-6 / 20))


def switch(path, id, value=1, text="on"):
    return [f"{path} Discrete.setValue int32:{value}"], f"{id}={text}"


def cell(matrix, row, column, id, value=None, text="-6"):
    value = amplitude(0x7FFF) if value is None else value
    call = f"Mixer/{matrix} MatrixMixer.setValue int32:{row} int32:{column} double:{value}"
    return [call], f"{id}={text}"


def outputs(count, **switches):
    for pair in PAIRS[:count]:
        path = f"Mixer/Out{pair.replace('-', '')}"
        yield switch(f"{path}Level", f"out/{pair}/volume", 51, "60")
        yield from (switch(path + name, f"out/{pair}/{kind}") for name, kind in switches.items())


def saffire():
    played = [f"play-{pair}" for pair in (PAIRS[-1], *PAIRS[:-1])]
    layouts = {
        "MatrixMixerStereo": [*played, "in-1-2", "in-3-4", "reverb-1-2"],
        "MatrixMixerMono": ["in-1", "in-3", "reverb-1", "in-2", "in-4", "reverb-2", *played],
    }
    for matrix, rows in layouts.items():
        if matrix.endswith("Mono"):
            yield switch("Mixer/MonoMode", "unit/mixer-layout", 1, "mono")
        for row, source in enumerate(rows):
            yield cell(matrix, row, row % 5, f"mix/{PAIRS[row % 5 - 1]}/{source}/gain")
    yield from outputs(4, Mute="mute", HwCtrl="knob")
    yield switch("Mixer/Out910Mute", "out/9-10/mute")
    yield switch("Mixer/Out12Dim", "out/1-2/dim")
    yield switch("Mixer/SpdifSwitch", "in/3-4/source", 1, "S/PDIF")
    yield switch("Mixer/DeviceMode", "unit/192-khz")


def saffire_le():
    rows = [*(f"in-{n}" for n in range(1, 7)), *(f"play-{n}" for n in range(1, 9))]
    for row, source in enumerate(rows):
        yield cell("LEMix48", row, row % 4, f"mix/{row % 4 + 1}/{source}/gain")
    yield from outputs(3, Mute="mute")
    yield from (switch(f"Mixer/HighGainLine{n}", f"in/{n}/boost") for n in (3, 4))
    yield switch("Mixer/Swap41_48", "out/7-8/source", 1, "Playback 7/8")
    yield switch("Mixer/MidiThru", "unit/midi-thru")
    yield switch("Mixer/SpdifTransparent", "unit/ac3")


def saffire_le_at_96_khz():
    yield from (cell("LEMix96", n, 4, f"mix/inputs/in-{n + 1}/gain") for n in range(6))
    for n in range(4):
        yield cell("LEMix96", 14, n, f"mix/high-{n + 1}/inputs/gain")
        yield cell("LEMix96", 7, n, f"mix/high-{n + 1}/play-{n % 2 + 1}/gain")
        yield cell("LEMix96", 8, n, f"mix/high-{n + 1}/play-{n % 2 + 3}/gain")
    yield switch("Mixer/Swap41_96", "out/7-8/high-source", 1, "Playback 7/8")


def saffire_pro(inputs):
    for n in range(inputs):
        for column, side in enumerate(("left", "right")):
            yield cell("InputMix", n, column, f"mix/{side}/in-{n + 1}/gain")
    for n in range(10):
        yield from (cell("OutputMix", p, n, f"mix/{n + 1}/play-{p + 1}/gain") for p in {n % 2, n})
        yield cell("OutputMix", 10 + n % 2, n, f"mix/{n + 1}/{('left', 'right')[n % 2]}/gain")
    yield from outputs(4, Mute="mute", Pad="pad", Dim="dim", HwCtrl="knob")
    yield switch("Control/AC3pass", "unit/ac3")
    yield switch("Control/MidiTru", "unit/midi-thru")
    yield switch("Control/UseHighVoltageRail", "unit/headroom")
    yield ["Control/StandaloneConfig Enum.select int32:1"], "unit/standalone=tracking"
    yield switch("Control/FlashLed", "unit/identify")
    yield switch("Control/MIDIEnable", "unit/midi")
    if inputs > 10:
        yield from (
            switch(f"Control/Phantom_{a}to{a + 3}", f"in/{a}-{a + 3}/phantom") for a in (1, 5)
        )
        yield from (switch(f"Control/Insert{n}", f"in/{n}/insert") for n in (1, 2))
        yield from (switch(f"Mixer/DirectMonitorCH{n}", f"unit/direct-monitor-{n}") for n in (1, 8))
        yield switch("Control/ADATDisable", "unit/adat", 1, "off")


def m_audio_1814():
    """Both channels of a word are moved, since the two programs start from different values."""

    def pair(path, ids, values):
        calls = [
            f"Mixer/{path} Continuous.setValueIdx int32:{side + 1} double:{value}"
            for side, value in enumerate(values)
        ]
        return calls, " ".join(
            f"{id}={text}" for id, text in zip(ids, values.values(), strict=False)
        )

    def both(pattern, first):
        return [pattern.format(first), pattern.format(first + 1)]

    inputs, stereo = range(1, 19, 2), {-12 * 256: "-12", -20 * 256: "-20"}
    levels = [
        *(both("in/{}/volume", n) for n in inputs),
        *(both(f"{family}/{{}}/volume", n) for family in ("play", "out") for n in (1, 3)),
        *([f"{id}/volume"] for id in ("out/aux", "phones/1", "phones/2")),
        *(both("mix/aux/play-{}/gain", n) for n in (1, 3)),
        *(both("mix/aux/in-{}/gain", n) for n in inputs),
    ]
    for number, ids in enumerate(levels, 1):
        calls, settings = pair(f"Feature_Volume_{number}", ids, stereo)
        yield [call.replace("5120", "3072") if len(ids) == 1 else call for call in calls], settings
    for number, n in enumerate(inputs, 1):
        yield pair(
            f"Feature_LRBalance_{number}", both("in/{}/pan", n), {-32768: "100", 32766: "-100"}
        )
    sources = {
        **{f"in-{n}-{n + 1}": (1, n) for n in (1, 3, 5, 7)},
        **{f"play-{n}-{n + 1}": (2, n) for n in (1, 3)},
        "in-9-10": (3, 1),
        **{f"in-{n + 10}-{n + 11}": (4, n) for n in (1, 3, 5, 7)},
    }
    for source, (kind, channel) in sources.items():
        for number, mix in enumerate(PAIRS[:2], 1):
            call = f"Continuous.setValueIdx int32:{256 * kind + 16 * channel + 1} double:0"
            yield [f"Mixer/EnhancedMixer_{number} {call}"], f"mix/{mix}/{source}/gain=on"
    select = "Mixer/Selector_{} Discrete.setValueIdx int32:0 int32:{}".format
    yield [select(1, 2), select(2, 0)], "phones/1/source=2 phones/2/source=0"
    yield [select(1, 1)], "phones/1/source=1"
    yield from (([select(3 + n, 1)], f"out/{PAIRS[n]}/source=1") for n in (0, 1))


def inspire():
    for path, kind in {
        "PhantomPower": "phantom",
        "MicBoost": "boost",
        "MicLimit": "limiter",
    }.items():
        for n in (1, 2):
            yield [f"Preamp/{path} Discrete.setValueIdx int32:{n} int32:1"], f"in/{n}/{kind}=on"
    yield ["Preamp/PhonoSwitch Discrete.setValueIdx int32:0 int32:1"], "in/3-4/phono=on"


def fireworks(inputs, outputs, *extras):
    """The first and the last of each row and column."""
    gain = amplitude(1 << 24)
    for input, output in ((0, 0), (inputs - 1, outputs - 1), (1, 3)):
        id = f"mix/{output | 1}-{(output | 1) + 1}/in-{input + 1}"
        yield cell("MonitorGain", input, output, f"{id}/gain", gain)
        yield cell("MonitorPan", input, output, f"{id}/pan", 0xFF, "100")
        yield cell("MonitorMute", input, output, f"{id}/mute", 1, "on")
        yield cell("MonitorSolo", input, output, f"{id}/solo", 1, "on")
    for n in (0, outputs - 1):
        for path, id in ((f"Mixer/PC{n}", f"play/{n + 1}"), (f"Mixer/OUT{n}", f"out/{n + 1}")):
            yield [f"{path}Gain Continuous.setValue double:{gain}"], f"{id}/volume=-6"
            yield switch(f"{path}Mute", f"{id}/mute")
    yield switch("Identify", "unit/identify")
    yield from extras


LEVELS = [
    switch(f"Mixer/{s.upper()}1Nominal", f"{s}/2/nominal", 1, "-10 dBV") for s in ("in", "out")
]
AUDIOFIRE = [*LEVELS, switch("Mixer/PC1Solo", "play/2/solo")]
SPDIF = switch("SpdifMode", "unit/spdif-professional")
MAPPED = ["PlaybackRouting Discrete.setValueIdx int32:1 int32:2"], "out/3-4/source=2"
PHANTOM = switch("PhantomPower", "unit/phantom")
MIRROR = switch("ChannelMirror", "out/control-room/source", 2, "1")
ADAT = switch("DigitalInterface", "unit/digital-mode", 3, "ADAT")

#: By model: the image of its real ROM if there is one, its rate, and its rows.
MOVES = {
    "Saffire": ("bebob/focusrite-saffire", 48000, saffire()),
    "Saffire LE": ("bebob/focusrite-saffireLE", 48000, saffire_le()),
    "Saffire LE, 96 kHz": ("bebob/focusrite-saffireLE", 96000, saffire_le_at_96_khz()),
    "Saffire Pro 10": ("bebob/focusrite-saffirepro10io", 48000, saffire_pro(10)),
    "Saffire Pro 26": ("bebob/focusrite-saffirepro26io", 48000, saffire_pro(26)),
    "1814": ("bebob/maudio-fw1814", 48000, m_audio_1814()),
    "ProjectMix": (None, 48000, m_audio_1814()),
    "Inspire": ("bebob/presonus-inspire1394", 48000, inspire()),
    "AudioFire2": (None, 48000, fireworks(4, 6, *AUDIOFIRE, SPDIF, MAPPED)),
    "AudioFire4": (None, 48000, fireworks(6, 6, *AUDIOFIRE, SPDIF, MAPPED, PHANTOM)),
    "AudioFire8": (None, 48000, fireworks(10, 10, *AUDIOFIRE, SPDIF)),
    "AudioFire Pre8": (None, 48000, fireworks(16, 16, *AUDIOFIRE, SPDIF, ADAT)),
    "AudioFire12": ("other/echoaudio-audiofire12", 48000, fireworks(12, 12, *AUDIOFIRE)),
    "Onyx 400F": (None, 48000, fireworks(10, 10, SPDIF, MIRROR)),
    "Onyx 1200F": (None, 48000, fireworks(30, 34, SPDIF)),
}
MOVES = {model: (*facts, list(rows)) for model, (*facts, rows) in MOVES.items()}
