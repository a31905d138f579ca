"""One action through hinawa-utils and through a profile's strips must send the same frame.

docs/conformance.md explains each difference that is listed here.
"""

import asyncio

import pytest

from firedesk.console.console import Console
from firedesk.wire import registers
from firedesk.wire.config_rom import bus_order
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.units import obliging, opened, stagebox

PAIRS = ("1/2", "3/4", "5/6", "7/8", "9/10")


def named(their_prefix, our_prefix, count):
    return {f"{their_prefix}-{pair}": f"{our_prefix} {pair}" for pair in PAIRS[:count]}


def fader(name, side):
    return lambda strips: (strips[name].faders[side], "-12")


def mute(name, side):
    return lambda strips: (strips[name].mutes[side], "on")


def balance(name, side):
    return lambda strips: (strips[name].balance[side], "-12")


def source(name, choice):
    return lambda strips: (strips[name].sources[0], choice)


def assign(name, mix):
    return lambda strips: (strips[name].assigns[mix], "on")


def m_audio(jacks, played, mixes, outputs):
    inputs = jacks | named("stream", "Playback", played)
    for side in (0, 1):
        for theirs, name in inputs.items():
            yield f"input-gain {theirs} {side} set -12", fader(name, side)
            if outputs:
                yield f"aux-input {theirs} {side} set -12", fader(f"{name} to Aux", side)
        for theirs, name in jacks.items():
            yield f"input-balance {theirs} {side} set -12", balance(name, side)
        for theirs, name in outputs.items():
            yield f"output-volume {theirs} {side} set -12", fader(name, side)
        if outputs:
            yield f"headphone-volume headphone-1/2 {side} set -12", fader("Phones", side)
    for pair in PAIRS[:mixes]:
        for theirs, name in inputs.items():
            yield f"mixer-routing mixer-{pair} {theirs} set 1", assign(name, pair)
    for pair, (theirs, name) in zip(PAIRS, outputs.items(), strict=False):
        yield f"output-source {theirs} set mixer-{pair}", source(name, f"Mix {pair}")
        yield f"output-source {theirs} set aux-1/2", source(name, "Aux")
    if outputs:
        yield "headphone-source headphone-1/2 set aux-1/2", source("Phones", "Aux")


def edirol(analog_pairs):
    inputs = named("analog-in", "Analog In", analog_pairs) | {"digital-in-1/2": "Digital In"}
    for side in (0, 1):
        for theirs, name in inputs.items():
            yield f"mixer-input-gain {theirs} {side + 1} set -12", fader(name, side)
            yield f"mixer-input-balance {theirs} {side + 1} set -12", balance(name, side)


def phase(second_output, has_levels):
    inputs = JACKS | named("stream", "Playback", 3)
    analog = named("analog", "Analog Out", 2) if has_levels else {}
    for side in (0, 1):
        for item, value, action in (("volume", -12, fader), ("mute", 1, mute)):
            yield f"mixer-output {item} {side + 1} set {value}", action("Mix", side)
            for command, strips in (("mixer-input", inputs), ("analog-output", analog)):
                for theirs, name in strips.items():
                    yield f"{command} {item} {theirs} {side + 1} set {value}", action(name, side)
    for theirs, name in ({"analog-1/2": "Analog Out 1/2"} | second_output | DIGITAL_OUT).items():
        for their_source, choice in (inputs | {"mixer-1/2": "Mix"}).items():
            yield f"output-source {theirs} set {their_source}", source(name, choice)
    yield "clock-source set S/PDIF", source("Clock", "S/PDIF")
    for level in () if has_levels else ("low", "middle", "high"):
        yield (
            f"input-level set {level}",
            lambda s, n=level: (s["Input Level"].switches["Input Level"], n),
        )


def speakers(muted, levelled, channel):
    yield "output-mute set 1", mute(muted, 0)
    yield f"output-volume set {channel}-12", fader(levelled, 0)


JACKS = {"analog-1/2": "Analog In", "digital-1/2": "Digital In"}
DIGITAL_OUT = {"digital-1/2": "Digital Out"}
#: The ROM, any ids to put in its place, the tool, the actions, and how the differences begin.
MODELS = {
    "FW 410": (
        "bebob/maudio-fw410",
        {},
        "maudio-bebob",
        m_audio(JACKS, 5, 5, named("analog", "Analog Out", 4) | DIGITAL_OUT),
        ("aux-input stream",),
    ),
    "Audiophile": (
        "bebob/maudio-audiophile",
        {},
        "maudio-bebob",
        m_audio(JACKS, 3, 3, named("analog", "Analog Out", 2) | DIGITAL_OUT),
        (),
    ),
    "Solo": ("bebob/maudio-solo", {}, "maudio-bebob", m_audio(JACKS, 2, 2, {}), ()),
    "Ozonic": (
        "bebob/maudio-ozonic",
        {},
        "maudio-bebob",
        m_audio(named("analog", "Analog In", 2), 2, 2, {}),
        ("mixer-routing mixer-3/4",),
    ),
    "FA-66": ("bebob/edirol-fa66", {}, "edirol-fa", edirol(2), ()),
    "FA-101": ("bebob/edirol-fa66", {"17010049": "17010048"}, "edirol-fa", edirol(4), ()),
    "GO44": (
        "bebob/yamaha-go44",
        {},
        "yamaha-terratec",
        phase({"headphone-1/2": "Phones"}, False),
        (),
    ),
    "PHASE 24": (
        "bebob/terratec-phasex24",
        {"17000007": "17000004"},
        "yamaha-terratec",
        phase({"headphone-1/2": "Phones"}, False),
        (),
    ),
    "GO46": (
        "bebob/yamaha-go44",
        {"1710000b": "1710000c"},
        "yamaha-terratec",
        phase({"analog-3/4": "Analog Out 3/4"}, True),
        ("analog-output volume analog-3/4", "analog-output mute analog-3/4"),
    ),
    "PHASE X24": (
        "bebob/terratec-phasex24",
        {},
        "yamaha-terratec",
        phase({"analog-3/4": "Analog Out 3/4"}, True),
        ("analog-output volume analog-3/4", "analog-output mute analog-3/4"),
    ),
    "FireWave": (
        "oxfw/griffin-firewave",
        {},
        "griffin-firewave",
        speakers("All Speakers", "Out 1/2", "1 "),
        ("output-volume",),
    ),
    "LaCie": (
        "oxfw/griffin-firewave",
        {"03001292": "0300d04b"},
        "lacie-speakers",
        speakers("Speakers", "Speakers", ""),
        (),
    ),
}


async def our_frames(rom, actions):
    device, tap = await opened(obliging(rom))
    strips = {strip.name.removesuffix(" (?)"): strip for strip in Console(device).strips}
    for action in actions:
        control, text = action(strips)
        await control.set(control.parse(text))
    return tap.writes


@pytest.mark.parametrize("model", MODELS)
def test_the_same_action_sends_the_same_frame(shared, their, tmp_path, model):
    image, ids, tool, actions, differences = MODELS[model]
    rom, actions = bus_order((shared / f"config-roms/{image}.img").read_bytes()), dict(actions)
    for old, new in ids.items():
        rom = rom.replace(bytes.fromhex(old), bytes.fromhex(new))
    unit, is_oxfw = obliging(rom), image.startswith("oxfw")
    unit.memory = stagebox().memory | {registers.OXFW_ID: b"\x97\0\1\5", 0xFFFF_F009_0020: b"970\0"}
    # Its decibels have 32767/128 steps instead of 256, and are rounded towards zero.
    (script := tmp_path / "commands").write_text("\n".join(actions).replace("-12", "-12.002"))
    with Bus(UnitNode(unit, alsa_type=3 + is_oxfw)) as bus:
        assert their(bus, f"hinawa-{tool}-cli", "1", script) == ""
    theirs = [frame.replace(" ", "").rstrip("0") for frame in bus.writes()]
    ours = [
        frame.replace(" ", "").rstrip("0")
        for frame in asyncio.run(our_frames(rom, actions.values()))
    ]
    different = [line for line, a, b in zip(actions, theirs, ours, strict=True) if a != b]
    assert different == [line for line in actions if line.startswith(differences)]
