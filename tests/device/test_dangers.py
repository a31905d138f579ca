"""Who a unit is, and what it must therefore be spared."""

import asyncio

import pytest

from firedesk.bus.outcomes import ForbiddenError
from firedesk.bus.protocol import HostState, TransferError
from firedesk.device.identity import identify
from firedesk.errors import FiredeskError
from firedesk.wire import general, registers
from firedesk.wire.frame import UNIT, Command, Ctype
from tests.support.units import Tap, desk, obliging, open_device, opened, posing, stagebox, started

OTHERS = {
    "alesis-io14": ("dice", "snd-dice-ctl-service"),
    "digidesign-digi002": ("digi00x", "snd-firewire-digi00x-ctl-service"),
    "echoaudio-audiofire12": ("fireworks", None),
    "motu-4pre": ("motu", "snd-firewire-motu-ctl-service"),
    "rme-fireface400": ("rme", "snd-fireface-ctl-service"),
    "tascam-fe8": ("tascam", "snd-firewire-tascam-ctl-service"),
}
FW_1814, PROJECTMIX = (0x000D6C, 0x010071), (0x000D6C, 0x010091)


def test_every_real_rom_is_identified(shared):
    images = sorted(shared.glob("config-roms/*/*.img"))
    assert len(images) == 40
    for image in images:
        identity = identify(image.read_bytes())
        family, program = OTHERS.get(image.stem, (image.parent.name, None))
        assert identity.family == family
        assert (
            program in identity.refusal
            if program
            else identity.profile.name and not identity.refusal
        )


@pytest.mark.parametrize(
    "rom",
    [(0x0007F5, 0x010058), (0x000D6C, 0x010070), (0x000D6C, 0x010060, "FW Audiophile Bootloader")],
)
async def test_a_bootloader_gets_nothing(rom):
    tap = Tap(posing(desk(), rom))
    with pytest.raises(FiredeskError, match="bootloader"):
        await open_device(tap)
    assert tap.sent == tap.reads == []


@pytest.mark.parametrize("rom", [FW_1814, PROJECTMIX])
async def test_a_unit_that_freezes_gets_only_its_safe_selector_and_its_rate(rom):
    studio_unit, tap = await started(obliging(rom))
    await asyncio.sleep(1)
    asked = len(tap.sent)
    await asyncio.sleep(10)
    await studio_unit.device.control("audio0/selector/4/input").set(1)
    with pytest.raises(ForbiddenError):
        await studio_unit.device.link.queue.submit(general.unit_info())
    assert {frame.hex(" ")[:14] for frame in tap.sent} == {
        *("01 08 b8 80 04", "00 08 b8 80 04"),
        *("01 ff 18 00 90", "01 ff 19 00 90"),
    }
    assert (len(tap.sent), set(tap.reads)) == (asked + 2, {0xFFC7_0060_0000})
    await studio_unit.close()


async def test_a_unit_that_needs_its_driver_is_left_alone_without_it():
    tap = Tap(obliging(FW_1814))
    tap.host_state = lambda: HostState(None, None)
    with pytest.raises(FiredeskError, match="modprobe snd-bebob"):
        await open_device(tap)
    assert tap.sent == []


@pytest.mark.parametrize(
    "rom", [(0x0007F5, 0x010046), (0x000D6C, 0x010060), (0x000D6C, 0x010062), (0x000D6C, 0x00000A)]
)
@pytest.mark.parametrize(
    "make", [obliging, lambda rom: posing(stagebox(), rom), lambda rom: posing(desk(), rom)]
)
async def test_crosspoints_are_never_read_on_models_that_it_overloads(rom, make):
    studio_unit, tap = await started(make(rom))
    await asyncio.sleep(10)
    crosspoint = studio_unit.device.control("audio0/processing/1/gain/0/1/1")
    assert crosspoint.value is None
    await asyncio.gather(crosspoint.set(0), return_exceptions=True)
    assert [f.hex(" ") for f in tap.sent if f[2:4] == b"\xb8\x82"] == [
        "00 08 b8 82 01 10 04 00 01 01 03 02 00 00 00 00"
    ]
    await studio_unit.close()


async def test_the_ensemble_gets_no_vendor_command():
    device, _ = await opened(posing(stagebox(), (0x0003DB, 0x01EEEE)))
    with pytest.raises(ForbiddenError):
        await device.link.queue.submit(Command(Ctype.CONTROL, UNIT, 0, b"\x00\x03\xdb"))


async def test_a_saffire_gets_ten_milliseconds_between_commands():
    _, tap = await opened(posing(stagebox(), (0x00130E, 0x000000)))
    assert asyncio.get_running_loop().time() == pytest.approx(0.01 * len(tap.sent), abs=0.02)


async def test_a_saffire_le_may_take_over_200_ms():
    _, tap = await opened(posing(stagebox(), (0x00130E, 0x000000, "SaffireLE")), delay=0.3)
    assert tap.sent.count(tap.sent[0]) == 1


async def test_nothing_is_sent_for_100_ms_after_anyone_changes_the_format():
    device, tap = await opened(desk())
    now = asyncio.get_running_loop().time
    tap.responded.emit(bytes.fromhex("09 ff 19 00 90 02 ff ff"))
    start = now()
    await device.control("audio0/feature/1/mute/0").set(True)
    assert now() - start == pytest.approx(0.1)


@pytest.mark.parametrize(("chip", "polled"), [("97000105", False), ("97100105", True)])
async def test_an_unlisted_oxfw970_is_not_polled(chip, polled):
    unit = desk()
    unit.memory[registers.OXFW_ID] = bytes.fromhex(chip)
    studio_unit, tap = await started(unit)
    await asyncio.sleep(1)
    tap.sent.clear()
    await asyncio.sleep(5)
    assert bool(tap.sent) == polled
    await studio_unit.close()


async def test_old_phase88_firmware_is_warned_of():
    unit = posing(stagebox(), (0x000AAC, 0x000003))
    assert not [text for text in (await opened(unit))[0].warnings if "firmware" in text]
    info = unit.memory[registers.BEBOB_INFO]
    unit.memory[registers.BEBOB_INFO] = info[:52] + bytes.fromhex("1e0d1201") + info[56:]
    assert "firmware is 01120d1e" in (await opened(unit))[0].warnings[0]


async def test_a_lost_read_does_not_hide_an_oxfw970():
    tap, failures = Tap(unit := desk()), iter([True] * 2)
    unit.memory[registers.OXFW_ID] = bytes.fromhex("97000105")
    read = tap.read

    async def unreliable(address, length):
        if address == registers.OXFW_ID and next(failures, False):
            raise TransferError("no acknowledgement")
        return await read(address, length)

    tap.read = unreliable
    assert not (await open_device(tap)).bears_polling


async def test_the_1814_gets_no_notify_when_it_may_be_polled():
    studio_unit, tap = await started(obliging((0x000D6C, 0x010071)))
    studio_unit.preferences.set_poll(True)
    tap.sent.clear()
    await asyncio.sleep(5)
    await studio_unit.close()
    assert {frame[0] for frame in tap.sent} == {1}
