"""The ROM comes first: a unit that is not ours to drive, or is in its bootloader, gets nothing."""

import asyncio
import json
import tomllib

import pytest

from firedesk.__main__ import main
from firedesk.device.identity import identify
from firedesk.errors import FiredeskError
from firedesk.virtual.unit import VirtualUnit
from firedesk_resources import PROFILES
from tests.safety.models import (
    BEBOB,
    BOOTLOADERS,
    FIREWORKS,
    FOREIGN,
    MODELS,
    OXFW,
    UNMAPPED_BEBOB,
    bebob,
)
from tests.support.roms import in_host_order, rom
from tests.support.units import Tap, obliging, open_device, started

REFUSED = {family: images for family, (_, images) in FOREIGN.items()}
REFUSED["bootloader"] = list(BOOTLOADERS.values())
OURS = {
    "bebob": [
        *BEBOB.values(),
        *(bebob(vendor, model) for vendor, models in UNMAPPED_BEBOB.items() for model in models),
    ],
    "oxfw": list(OXFW.values()),
    "fireworks": FIREWORKS,
    "avc": [rom(0x123456, 0xABCDEF)],
}


def identities(*images):
    return [identify(each) for image in images for each in (image, in_host_order(image))]


@pytest.mark.parametrize("family", FOREIGN)
def test_a_foreign_family_is_named_and_refused(family):
    advice, images = FOREIGN[family]
    for identity in identities(*images):
        assert identity.family == family, identity.model_id
        assert advice in identity.refusal
        assert not identity.in_bootloader


@pytest.mark.parametrize("model", BOOTLOADERS)
def test_a_bootloader_is_named_and_refused(model):
    for identity in identities(BOOTLOADERS[model]):
        assert identity.in_bootloader
        assert "bootloader" in identity.refusal


@pytest.mark.parametrize("family", OURS)
def test_our_own_units_are_taken_for_what_they_are(family):
    for identity in identities(*OURS[family]):
        assert (identity.family, identity.refusal) == (family, None), identity.model_id


def test_every_model_of_a_shipped_profile_is_in_these_tables():
    shipped = {
        model[:13]
        for file in PROFILES.glob("*.toml")
        for model in tomllib.loads(file.read_text())["models"]
    }
    listed = [*MODELS.values(), *OURS["bebob"], *FIREWORKS, *BOOTLOADERS.values()]
    assert shipped == {identify(image).model_id for image in listed}


@pytest.mark.parametrize("family", REFUSED)
async def test_opening_a_refused_unit_sends_and_reads_nothing(family):
    for image in REFUSED[family]:
        with pytest.raises(FiredeskError):
            await open_device(direct := Tap(obliging(image)))
        studio_unit, tap = await started(obliging(image))
        await asyncio.sleep(10)
        await studio_unit.close()
        assert direct.sent == direct.reads == tap.sent == tap.reads == []


@pytest.mark.parametrize("family", REFUSED)
def test_no_command_line_reaches_a_refused_unit(family, tmp_path, monkeypatch, capsys):
    reached = []
    for name in ("receive", "read", "compare_swap"):
        monkeypatch.setattr(VirtualUnit, name, lambda _, *request: reached.append(request))
    (folder := tmp_path / "unit").mkdir()
    (folder / "config-rom.img").write_bytes(in_host_order(REFUSED[family][0]))

    def firedesk(*arguments):
        return main(["--dump", str(folder), *map(str, arguments)])

    assert firedesk("list", "--json") == 0
    assert [unit["supported"] for unit in json.loads(capsys.readouterr().out)] == [False]
    assert firedesk("dump", tmp_path / "copy") == 0
    assert firedesk("show") == firedesk("set", "audio0/feature/1/volume/1=0") == 1
    firedesk("doctor")
    firedesk("patch", "list")
    firedesk("scene", "save", tmp_path / "scene.toml")
    assert "Usage" not in capsys.readouterr().err
    assert reached == []
