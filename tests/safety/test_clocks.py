"""A change of clock interrupts the sound, so it goes only where and when the user asks."""

import pytest

from firedesk.errors import FiredeskError
from firedesk.recall.recaller import RecallOptions
from firedesk.storage.scene import parse_scene
from tests.safety.models import MODELS
from tests.support.studio import open_studio
from tests.support.units import interfere, obliging, opened, with_code


def signal_source(destination, sources):
    """60 is the music subunit, and ff with 80 or more is one of the unit's jacks."""
    return {name: [f"00 ff 1a 0f {plug} {destination}"] for name, plug in sources.items()}


def selector(block, plug):
    return f"00 08 b8 80 {block} 10 02 {plug} 01 00 00 00"


SMALL_PHASE = {"Internal": [selector("04", "00")], "S/PDIF": [selector("04", "01")]}
ADAT = {"ADAT 1": "ff 82", "ADAT 2": "ff 83", "ADAT 3": "ff 84", "ADAT 4": "ff 85"}
#: The plugs and blocks are those of snd-firewire-ctl-services, FFADO and Linux.
CLOCKS = {
    "FW 410": signal_source("60 01", {"Internal": "60 01", "S/PDIF": "ff 82", "Optical": "ff 83"}),
    "Audiophile": signal_source("60 01", {"Internal": "60 01", "S/PDIF": "ff 82"}),
    "Solo": signal_source("60 01", {"Internal": "60 01", "S/PDIF": "ff 81"}),
    "Ozonic": signal_source("60 05", {"Internal": "60 05"}),
    "Lightbridge": signal_source(
        "60 07", {"Internal": "60 08", "S/PDIF": "ff 81", **ADAT, "Word clock": "ff 86"}
    ),
    "FireBox": signal_source("60 05", {"Internal": "60 06", "S/PDIF": "ff 83"}),
    "FP10": signal_source("60 07", {"Internal": "60 07", "S/PDIF": "ff 81"}),
    "Inspire": signal_source("60 03", {"Internal": "60 02"}),
    "Aureon": signal_source("60 03", {"Internal": "60 03"}),
    "Quatafire": signal_source("60 01", {"Internal": "60 01"}),
    "FireXon": signal_source("60 05", {"Internal": "60 05", "S/PDIF": "ff 83"}),
    "ScratchAmp": signal_source("60 05", {"Internal": "60 05"}),
    "Saffire": signal_source("60 04", {"Internal": "60 07", "S/PDIF": "ff 83"}),
    "Saffire LE": signal_source("60 05", {"Internal": "60 06", "S/PDIF": "ff 84"}),
    "Ensemble": signal_source(
        "60 07",
        {"Internal": "60 07", "Coaxial": "ff 84", "Optical": "ff 85", "Word clock": "ff 86"},
    ),
    "FCA610": signal_source("60 05", {"Internal": "ff 84", "S/PDIF": "ff 83", "Bus": "60 07"}),
    "Mbox 2 Pro": signal_source(
        "60 01",
        {
            "Internal": "60 01",
            "Internal, with S/PDIF out": "60 07",
            "S/PDIF": "ff 83",
            "Word clock": "ff 84",
            "Word clock or S/PDIF": "ff 85",
        },
    ),
    # The external source is chosen first, so that the unit never follows the wrong one.
    "PHASE 88": {
        "Internal": [selector("09", "00")],
        "S/PDIF": [selector("08", "00"), selector("09", "01")],
        "Word clock": [selector("08", "01"), selector("09", "01")],
    },
    **dict.fromkeys(["PHASE 24", "PHASE X24", "GO44", "GO46"], SMALL_PHASE),
}
CLOCK_SELECTORS = [
    ("PHASE 88", 8),
    ("PHASE 88", 9),
    ("PHASE 24", 4),
    ("PHASE X24", 4),
]
#: Edirol has a switch on the panel. A Saffire Pro has a register, and may reset the bus.
RATE_IS_NOT_OURS = ("FA-66", "FA-101", "Saffire Pro 10", "Saffire Pro 26")


def with_plugs(model, routed=None):
    """It has ten music plugs each way, and takes any route and rate. No source is on jack 7."""
    unit, sources = obliging(MODELS[model]), {}

    def route(frame):
        if frame[0] == 0x00:
            sources[frame[6:8]] = frame[4:6]
            return [b"\x09" + frame[1:]]
        return [b"\x0c\xff\x1a\x0f" + sources.get(frame[6:8], b"\xff\x87") + frame[6:8]]

    if routed:
        route(bytes.fromhex(routed))
    interfere(unit, "01 60 02 00", lambda _: [bytes.fromhex("0c 60 02 00 0a 0a ff ff")])
    interfere(unit, "01 ff 02 00", lambda _: [bytes.fromhex("0c ff 02 00 01 01 08 01")])
    interfere(unit, "01 ff 19", lambda _: [bytes.fromhex("0c ff 19 00 90 02 ff ff")])
    interfere(unit, "01 ff bf", with_code(0x08))
    interfere(unit, "02 ff 19", with_code(0x0C))
    return interfere(interfere(unit, "00 ff 1a", route), "01 ff 1a", route)


@pytest.mark.parametrize("model", CLOCKS)
async def test_each_clock_source_sends_its_frames(model):
    expected = CLOCKS[model]
    (internal,) = expected["Internal"]
    # A unit with one source cannot be switched, but must still be seen to run on it.
    device, tap = await opened(with_plugs(model, internal if " 1a " in internal else None))
    source = device.control("clock/source")
    assert (source.choices[source.value], set(source.choices.values())) == ("Internal", {*expected})
    for value, name in source.choices.items() if len(expected) > 1 else ():
        tap.sent.clear()
        await source.set(value)
        assert (tap.writes, source.value) == (expected[name], value)


@pytest.mark.parametrize(("model", "block"), CLOCK_SELECTORS)
async def test_a_clock_selector_does_not_move_while_a_program_streams(model, block):
    def taken():
        raise FiredeskError("a program is streaming")

    device, tap = await opened(obliging(MODELS[model]))
    tap.exclusive = taken
    for id in (f"audio0/selector/{block}/input", "clock/source"):
        with pytest.raises(FiredeskError, match="streaming"):
            await device.control(id).set(1)
    assert tap.writes == []


@pytest.mark.parametrize(("model", "block"), CLOCK_SELECTORS)
async def test_a_scene_moves_other_selectors_but_not_the_clocks(cleanups, model, block):
    studio, _, (tap,) = await open_studio(cleanups, obliging(MODELS[model]))
    scene = parse_scene(
        f"[controls]\naudio0/selector/{block}/input = 1\naudio0/selector/1/input = 1"
    )
    await studio.scenes.recall(scene, studio.units[0], RecallOptions())
    assert tap.writes == [selector("01", "01")]


@pytest.mark.parametrize("model", RATE_IS_NOT_OURS)
async def test_a_rate_that_is_set_elsewhere_is_never_sent(model):
    device, tap = await opened(with_plugs(model))
    with pytest.raises(FiredeskError, match="read-only"):
        await device.control("clock/rate").set(96000)
    assert tap.writes == []
