"""Commands of hinawa-utils, each with the same move as Firedesk takes it. Each sends one write."""


def duet():
    for n in (1, 2):
        line, attenuate = f"input-level analog-{n} set", f"input-attenuate analog-{n} set"
        yield [f"{line} line", f"{attenuate} -10dB"], f"in/{n}/nominal=-10 dBV"
        yield [f"{line} line", f"{attenuate} +4dB"], f"in/{n}/nominal=+4 dBu"
        # Its names for a microphone and for the instrument jack are the wrong way round.
        yield [f"{line} instrument", f"{attenuate} +4dB"], f"in/{n}/nominal=mic"
        yield [f"input-source analog-{n} set line"], f"in/{n}/socket=instrument"
        for theirs, ours in (("stream", "play"), ("analog", "in")):
            for side in (0, 1):
                yield (
                    [f"mixer-source {theirs}-{n} {side} set -36.01"],
                    f"mix/{side + 1}/{ours}-{n}/gain=24.98",
                )
    yield ["output-source set stream-1/2"], "out/1-2/source=playback"
    yield ["output-mute set 1"], "out/1-2/mute=on"
    yield ["output-attenuate set instrument"], "out/1-2/nominal=fixed"
    yield ["display-target set input"], "unit/meters=inputs"
    yield ["display-overhold set 2sec"], "unit/overload-hold=two seconds"
    yield ["display-follow set 1"], "unit/meters-follow=on"
    yield ["display-clear"], "unit/clear-overloads=on"


def ensemble():
    for theirs, id in {"main": "out/1-2", "hp-1/2": "phones/1", "hp-3/4": "phones/2"}.items():
        yield [f"knob-volume {theirs} set -20"], f"{id}/volume=-20"
    yield ["mic-power mic-3 set 1"], "in/3/phantom=on"
    for n in (1, 4):
        yield [f"mic-polarity mic-{n} set 1"], f"in/{n}/polarity=on"
    for n in (1, 8):
        yield [f"in-limit analog-{n} set 1"], f"in/{n}/limiter=on"
        yield [f"in-attenuate analog-{n} set -10dB"], f"in/{n}/nominal=-10 dBV"
        yield [f"out-attenuate analog-{n} set +4dB"], f"out/{n}/nominal=+4 dBu"
    outputs = {"analog-1": 1, "analog-8": 8, "spdif-2": 10, "adat-1": 11, "adat-8": 18}
    jacks = {"analog-2": "Analog 2", "spdif-1": "S/PDIF L", "adat-8": "ADAT 8"}
    for theirs, n in outputs.items():
        for source, name in (jacks | {"stream-18": "Playback 18", "mixer-3": "Mix 3"}).items():
            yield [f"out-src {theirs} set {source}"], f"out/{n}/source={name}"
    for source, name in jacks.items():
        yield [f"cap-src stream-17 set {source}"], f"capture/17/source={name}"
    yield ["hp-src hp-1 set analog-7/8"], "phones/1/source=Analog Out 7/8"
    yield ["hp-src hp-2 set spdif-1/2"], "phones/2/source=S/PDIF Out"
    yield ["opt-iface-mode output set ADAT/SMUX"], "unit/optical-output=ADAT or S/MUX"
    yield ["16bit-mode set analog-in-3/4"], "unit/16-bit=Analog 3/4"
    yield ["display-mode set 1"], "unit/meters-on=on"
    yield ["display-target set input"], "unit/meters=inputs"
    yield ["display-overhold set 1"], "unit/overload-hold=on"
    yield ["display-illuminate set 1"], "unit/all-lights=on"
    yield ["reset-meters"], "unit/clear-overloads=on"


def saffire_pro(clocks):
    for pair in ("1/2", "7/8"):
        for theirs, kind in {"mute": "mute", "dim": "dim", "pad": "pad", "hwctl": "knob"}.items():
            id = f"out/{pair.replace('/', '-')}/{kind}"
            yield [f"output-params Analog-{pair} {theirs} set 1"], f"{id}=on"
    yield from (([f"clock-source set {a}"], f"clock/source={b}") for a, b in clocks.items())
    yield ["rate-mode set middle"], "clock/rate=88200"


def m_audio_1814():
    # Its decibels have 32767/128 steps instead of 256, and are rounded towards zero.
    inputs = {"analog-1/2": 1, "analog-7/8": 7, "spdif-1/2": 9, "adat-7/8": 17}
    for side in (0, 1):
        for theirs, n in inputs.items():
            yield [f"input-gain {theirs} {side} set -12.002"], f"in/{n + side}/volume=-12"
            yield [f"input-balance {theirs} {side} set -64.002"], f"in/{n + side}/pan=50"
        yield [f"input-gain stream-3/4 {side} set -12.002"], f"play/{3 + side}/volume=-12"
        yield [f"output-volume analog-3/4 {side} set -12.002"], f"out/{3 + side}/volume=-12"
        yield (
            [f"headphone-volume headphone-3/4 {side} set -{12 + side}.002"],
            f"phones/2/volume=-{12 + side}",
        )
    yield ["headphone-source headphone-1/2 set aux-1/2"], "phones/1/source=2"
    yield ["output-source analog-3/4 set aux-1/2"], "out/3-4/source=1"


def fireone():
    yield ["display-mode set breathe"], "unit/wheel-light=breathing"
    yield ["control-mode set mackie-HUI-emulation"], "unit/midi-mode=Mackie HUI"
    yield ["input-mode set monaural"], "unit/input-mode=mono"


#: By model: the image of its real ROM, the tool, and its rows.
MOVES = {
    "Duet": ("oxfw/apogee-duet", "apogee-duet", duet()),
    "Ensemble": ("bebob/apogee-ensemble", "apogee-ensemble", ensemble()),
    "Saffire Pro 10": (
        "bebob/focusrite-saffirepro10io",
        "focusrite-saffirepro-io",
        saffire_pro({"S/PDIF": "S/PDIF"}),
    ),
    "Saffire Pro 26": (
        "bebob/focusrite-saffirepro26io",
        "focusrite-saffirepro-io",
        saffire_pro({"ADAT2": "ADAT 2", "Word-clock": "word clock"}),
    ),
    "1814": ("bebob/maudio-fw1814", "maudio-bebob", m_audio_1814()),
    "FireOne": ("oxfw/tascam-fireone", "tascam-fireone", fireone()),
}
MOVES = {model: (*facts, list(rows)) for model, (*facts, rows) in MOVES.items()}
