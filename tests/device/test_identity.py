import pytest

from firedesk.device.discovery import open_device
from firedesk.device.identity import identify
from firedesk.errors import FiredeskError
from firedesk.wire.config_rom import build_config_rom
from tests.support.units import Tap, desk, opened

OTHERS = {
    "alesis-io14": "dice",
    "digidesign-digi002": "digi00x",
    "echoaudio-audiofire12": "fireworks",
    "motu-4pre": "motu",
    "rme-fireface400": "rme",
    "tascam-fe8": "tascam",
}


def desk_posing_as(vendor_id, model_id, name="Unit"):
    unit = desk()
    unit.config_rom = build_config_rom(1, vendor_id, model_id, "Vendor", name)
    return unit


def test_every_real_rom_is_placed_in_its_family(shared):
    images = sorted(shared.glob("config-roms/*/*.img"))
    identities = {image.stem: identify(image.read_bytes()) for image in images}
    assert {name: identity.family for name, identity in identities.items()} == {
        image.stem: OTHERS.get(image.stem, image.parent.name) for image in images
    }
    assert {name for name, i in identities.items() if i.refusal} == {*OTHERS, "maudio-fw1814"}


@pytest.mark.parametrize(
    ("posing", "reason"),
    [
        ((0x000D6C, 0x010071), "freezes"),
        ((0x000D6C, 0x010091), "freezes"),
        ((0x0007F5, 0x010058), "bootloader"),
        ((0x000D6C, 0x010070), "bootloader"),
        ((0x000D6C, 0x010060, "FW Audiophile Bootloader"), "bootloader"),
    ],
)
async def test_fragile_units_get_no_command(posing, reason):
    tap = Tap(desk_posing_as(*posing))
    with pytest.raises(FiredeskError, match=reason):
        await open_device(tap)
    assert tap.sent == []


async def test_crosspoints_are_never_read_on_models_that_it_overloads():
    device, tap = await opened(desk_posing_as(0x0007F5, 0x010046))
    crosspoint = device.control("audio0/processing/1/gain/0/1/1")
    assert crosspoint.value is None
    await crosspoint.set(0)
    assert crosspoint.value == 0
    assert not [frame for frame in tap.sent if frame[:5].hex() in ("0108b88201", "0108b88202")]
