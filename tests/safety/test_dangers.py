"""Each fragile model is spared what harms it, and no other model is held back."""

import asyncio
from contextlib import suppress
from itertools import pairwise

import pytest

from firedesk.bus.outcomes import ForbiddenError
from firedesk.bus.protocol import HostState
from firedesk.device.identity import identify
from firedesk.errors import FiredeskError
from firedesk.studio.doctor import examine
from firedesk.studio.dumping import save_dump
from firedesk.wire.frame import Command, Ctype, Subunit
from tests.safety.models import MODELS
from tests.support.studio import open_studio
from tests.support.units import Tap, interfere, obliging, open_device, opened

FREEZING = ("1814", "ProjectMix")
M_AUDIO_MIXERS = ("FW 410", "Audiophile", "Solo", "Ozonic")
BEBOB_INFO, M_AUDIO_METERS = 0xFFFF_C802_0000, 0xFFC7_0060_0000

#: Linux's own driver sends these to an 1814: its S/PDIF selector, and the rate of both plugs.
KNOWN_SAFE = [
    "00 08 b8 80 04 10 02 01 01",
    "01 08 b8 80 04 10 02 ff 01",
    "00 ff 18 00 90 02 ff ff",
    "00 ff 19 00 90 02 ff ff",
    "01 ff 18 00 90 ff ff ff",
    "01 ff 19 00 90 ff ff ff",
]
#: Each of these harms the models that are named, and does not harm the others.
HARMFUL = {
    "01 08 b8 82 01 10 04 00 01 01 03 02 ff ff": M_AUDIO_MIXERS,
    "01 08 b8 82 02 02 04 03 01 01 03 02 ff ff": M_AUDIO_MIXERS,
    "01 08 b8 82 07 10 04 00 ff ff f1 01 00 00": M_AUDIO_MIXERS,
    "03 08 b8 82 01 10 04 00 01 01 03 02 ff ff": M_AUDIO_MIXERS,
    "03 08 b8 82 03 10 04 04 01 01 03 02 ff ff": M_AUDIO_MIXERS,
    "03 08 b8 81 01 10 02 01 02 02 ff ff": (),
    "00 ff 00 00 03 db f6 00": ("Ensemble",),
    "01 ff 00 00 03 db f6 00": ("Ensemble",),
    "01 ff bf c0 00 00 00 00 ff ff": ("HarmonyAudio",),
    "01 ff bf c1 01 00 00 00 ff ff 00": ("HarmonyAudio",),
    "01 ff 2f c0 00 00 00 00 ff ff": ("HarmonyAudio",),
    "01 ff 2f c1 01 00 00 00 ff ff 00": ("HarmonyAudio",),
}


async def those_that_arrive(device, tap, frames):
    arrived = []
    for text in frames:
        ctype, subunit, opcode, *operands = bytes.fromhex(text)
        tap.sent.clear()
        with suppress(ForbiddenError):
            await device.link.queue.submit(
                Command(Ctype(ctype), Subunit.from_byte(subunit), opcode, bytes(operands))
            )
        arrived += [text] * len(tap.sent)
    return arrived


@pytest.mark.parametrize("model", FREEZING)
async def test_a_unit_that_freezes_gets_only_what_is_known_to_be_safe(model):
    others = [
        *HARMFUL,
        *(f"01 ff {opcode:02x} 00" for opcode in range(256) if opcode not in (0x18, 0x19)),
        *(f"01 {subunit} {opcode:02x} 00" for subunit in ("08", "60") for opcode in range(256)),
        *(f"00 08 b8 80 {block:02x} 10 02 00 01" for block in range(256) if block != 4),
        *(f"01 08 b8 80 04 {attribute} 02 ff 01" for attribute in ("01", "02", "03", "04")),
        *(f"01 08 b8 {type} 04 10 02 01 02 02 ff ff" for type in ("81", "82", "83")),
    ]
    device, tap = await opened(obliging(MODELS[model]))
    assert await those_that_arrive(device, tap, others + KNOWN_SAFE) == KNOWN_SAFE


@pytest.mark.parametrize("model", FREEZING)
async def test_a_unit_that_freezes_is_not_explored_by_a_dump_or_the_doctor(
    cleanups, model, tmp_path
):
    studio, _, (tap,) = await open_studio(cleanups, obliging(MODELS[model]))
    await save_dump(studio.units[0], tmp_path / "dump")
    await examine(studio)
    questions = {frame for frame in map(bytes.fromhex, KNOWN_SAFE) if frame[0]}
    assert {frame[:9] for frame in tap.sent} == questions
    assert set(tap.reads) == {M_AUDIO_METERS}


@pytest.mark.parametrize("model", FREEZING)
async def test_a_unit_that_freezes_waits_for_its_driver(model):
    tap = Tap(obliging(MODELS[model]))
    tap.host_state = lambda: HostState(None, None)
    with pytest.raises(FiredeskError, match="snd-bebob"):
        await open_device(tap)
    assert tap.sent == tap.reads == []


@pytest.mark.parametrize("model", [model for model in MODELS if model not in FREEZING])
async def test_a_harmful_command_is_kept_from_the_models_that_it_harms(model):
    device = await open_device(tap := Tap(obliging(MODELS[model])))
    harmless = [frame for frame, harmed in HARMFUL.items() if model not in harmed]
    assert await those_that_arrive(device, tap, HARMFUL) == harmless


@pytest.mark.parametrize("model", ["Saffire", "Saffire LE"])
async def test_a_slow_unit_rests_ten_milliseconds_between_commands(model):
    unit, times, now = obliging(MODELS[model]), [], asyncio.get_running_loop().time
    answer = unit.answer
    await opened(interfere(unit, "", lambda frame: times.append(now()) or answer(frame)))
    assert min(later - earlier for earlier, later in pairwise(times)) > 0.0099


async def test_a_saffire_le_is_not_asked_again_while_it_is_still_answering():
    _, tap = await opened(obliging(MODELS["Saffire LE"]), delay=0.3)
    assert tap.sent[0] != tap.sent[1]


@pytest.mark.parametrize(("firmware", "is_old"), [("1e 0d 12 01", True), ("1f 0d 12 01", False)])
async def test_a_phase_88_with_old_firmware_is_warned_of(firmware, is_old):
    unit = obliging(MODELS["PHASE 88"])
    unit.memory[BEBOB_INFO] = b"bridgeCo" + bytes(44) + bytes.fromhex(firmware) + bytes(24)
    device = await open_device(Tap(unit))
    assert any("firmware" in warning for warning in device.warnings) == is_old


def test_meters_are_read_only_where_the_model_has_them():
    """Other registers are write-only, or belong to the bootloader."""
    usual = {
        "FW 410": 76,
        "Audiophile": 60,
        "Solo": 52,
        "Ozonic": 48,
        "Inspire": 32,
        "Lightbridge": 56,
        "1814": 84,
        "ProjectMix": 84,
    }
    assert {
        model: {block.word.address: block.word.size for block in meters}
        for model, image in MODELS.items()
        if (meters := identify(image).profile.meters)
    } == {
        **{model: {M_AUDIO_METERS: size} for model, size in usual.items()},
        "Saffire": {0x0001_0000_0100: 56},
        "Saffire LE": {0x0001_0000_0168: 72},
        "Duet": {0xFFFF_F008_0004: 8, 0xFFFF_F008_0404: 16},
    }
