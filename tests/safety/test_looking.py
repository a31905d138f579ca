"""Looking changes nothing, and a model that polling disturbs is left in peace."""

import asyncio

import pytest

from firedesk.studio.dumping import save_dump
from tests.safety.models import MODELS, OXFW
from tests.support.frames import is_a_question
from tests.support.roms import rom
from tests.support.units import desk, interface, interfere, obliging, posing, stagebox, started

OXFW_ID = 0xFFFF_F005_0000
BEBOB_INFO = 0xFFFF_C802_0000
READABLE = (
    (BEBOB_INFO, OXFW_ID),
    range(0xFFFF_F000_0900, 0xFFFF_F000_0A00),  # the plug registers
    (0xFFC7_0060_0000, 0xFFFF_F008_0004, 0xFFFF_F008_0404),  # meters and knobs
    range(0x0001_0000_0000, 0x0001_0000_102C),  # Focusrite's registers
)
OXFW970, OXFW971 = bytes.fromhex("97000105"), bytes.fromhex("97100105")

NEVER_POLLED = {
    *("1814", "ProjectMix"),  # They freeze easily.
    *("PHASE 24", "PHASE X24", "GO44", "GO46"),  # They make noise at 192 kHz.
    *("FireWave", "LaCie", "HarmonyAudio", "FCA202"),  # A request pauses their stream.
}


def with_a_rate(image):
    """Even a model without a mixer then has something that could be polled."""
    at_48_khz = bytes.fromhex("0c ff 19 00 90 02 ff ff")
    return interfere(obliging(image), "01 ff 19", lambda _: [at_48_khz])


async def look_at(unit, dump=None):
    """Opens it, leaves it on screen and quits. Returns what it was sent while it was idle."""
    touched = []
    unit.compare_swap = lambda *request: touched.append(request)
    studio_unit, tap = await started(unit)
    assert studio_unit.device
    await asyncio.sleep(1)
    asked = len(tap.sent)
    await asyncio.sleep(1)
    idle = tap.sent[asked:]
    if dump:
        await save_dump(studio_unit, dump)
    await studio_unit.close()
    assert [frame.hex(" ") for frame in tap.sent if not is_a_question(frame)] == []
    assert [hex(a) for a in tap.reads if not any(a in run for run in READABLE)] == []
    assert touched == tap.written == []
    return idle


@pytest.mark.parametrize("model", MODELS)
async def test_each_model_is_only_asked_and_is_polled_only_if_it_bears_it(model):
    unit = with_a_rate(MODELS[model])
    if model in OXFW:
        # The later chip bears polling, so only the model's ids can forbid it.
        unit.memory[OXFW_ID] = OXFW971
    assert bool(await look_at(unit)) == (model not in NEVER_POLLED)


@pytest.mark.parametrize("make", [desk, interface, stagebox])
async def test_a_unit_that_describes_itself_is_only_asked(make, tmp_path):
    assert await look_at(posing(make(), rom(0x123456, 0xABCDEF)), tmp_path / "dump")


@pytest.mark.parametrize(
    ("image", "chip"),
    [(MODELS["Duet"], OXFW970), (MODELS["Duet"], None), (rom(0x123456, 0xABCDEF), OXFW970)],
    ids=["listed", "listed, and its chip does not tell", "unlisted"],
)
async def test_what_may_be_an_oxfw970_is_not_polled(image, chip):
    unit = with_a_rate(image)
    unit.memory = {OXFW_ID: chip} if chip else {}
    assert await look_at(unit) == []
