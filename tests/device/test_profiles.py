import asyncio
from pathlib import Path

import pytest

from firedesk.console.console import Console
from firedesk.device.graph import Point
from firedesk.device.identity import identify
from firedesk.device.profiles.lookup import built_in_profiles, user_folder
from firedesk.device.profiles.profile import parse_profile
from firedesk.wire.coding import SILENCE
from tests.support.units import (
    block_controls,
    desk,
    obliging,
    opened,
    posing,
    stagebox,
    started,
    twin,
    unlisted,
    value_in,
)

SOLO, FIREBOX, FA66 = (0x000D6C, 0x010062), (0x000A92, 0x010000), (0x0040AB, 0x010049)
MINE = """
version = 1
models = ["020000:000004"]
notes = ["Flügelhorn on 1"]
[blocks]
"feature/1" = { name = "Horns", role = "input" }
"selector/3" = { name = "Sync", role = "clock", inputs = ["Internal", "Word"] }
"""


def install(text, name="mine.toml", encoding="utf-8"):
    user_folder().mkdir(parents=True, exist_ok=True)
    (user_folder() / name).write_bytes(text.encode(encoding))


async def strips_of(unit):
    device, tap = await opened(unit)
    return {strip.name: strip for strip in Console(device).strips}, device, tap


def test_no_model_is_in_two_profiles():
    models = [model for profile in built_in_profiles() for model in profile.models]
    assert len(models) == len(set(models))


def test_each_profile_is_found_without_parsing_the_others():
    for profile in built_in_profiles():
        assert all(profile in built_in_profiles(model[:13]) for model in profile.models)
    assert [profile.name for profile in built_in_profiles("0040ab:010049")] == ["Edirol FA-66"]


@pytest.mark.parametrize(
    "profile", [p for p in built_in_profiles() if p.blocks], ids=lambda p: p.name
)
async def test_a_unit_that_describes_nothing_gets_all_of_its_profile_on_the_desk(profile):
    strips, device, tap = await strips_of(
        obliging(tuple(int(part, 16) for part in profile.models[0].split(":")))
    )
    on_desk = {
        control
        for s in strips.values()
        for control in (
            *s.sources,
            *s.faders,
            *filter(None, [s.overall]),
            *s.mutes,
            *s.balance,
            *s.switches.values(),
            *s.assigns.values(),
        )
    }
    # The FW 410's phones mix has no strips to feed it, and is in the matrix alone.
    on_desk |= set(device.controls_of("audio0/processing/7"))
    on_desk = {control for control in on_desk if not control.traits.is_vendors}
    assert {control.node_id for control in on_desk} == {
        f"audio0/{b.type.name.lower()}/{b.id}" for b in profile.blocks
    }
    assert on_desk == set(block_controls(device).values())
    assert ([text for text in device.warnings if "profile" in text], tap.writes) == ([], [])


async def test_phase88_gets_plain_names_and_its_clock_set_apart(phase88):
    strips, device, _ = await strips_of(twin(phase88))
    (clock,) = (strip for strip in strips.values() if strip.section.value == "Clock")
    assert [control.choices[control.value] for control in clock.sources] == [
        "Word clock",
        "Internal",
    ]
    assert list(strips["Line In 7/8"].sources[0].choices.values()) == ["Line", "Mic"]
    assert device.warnings == (await opened(unlisted(twin(phase88))))[0].warnings


async def test_a_volume_that_is_really_a_switch():
    strips, device, tap = await strips_of(obliging(FIREBOX))
    boost = strips["Boost 3/4"].switches["Boost 3/4 R"]
    switch = Console(device).parameter(boost)
    for on in (True, False):
        switch.set(on)
        await device.settle()
        assert switch.value is on
    muted, unmuted = (f"00 08 b8 81 06 10 02 02 01 01 {code} 00" for code in ("70", "60"))
    on, off = (f"00 08 b8 81 0b 10 02 02 02 02 {code}" for code in ("7f fe", "00 00"))
    assert tap.writes == [muted, on, unmuted, muted, off, unmuted]
    assert (strips["Boost 3/4"].faders, boost.limits.accept(-6)) == ((), None)


async def test_a_write_only_control_is_unknown_until_it_is_set():
    strips, _, tap = await strips_of(obliging(FA66))
    pan = strips["Digital In"].balance[0]
    assert pan.value is None
    await pan.set(3)
    assert (pan.value, [f for f in tap.sent if f[0] == 1 and f[2:9:6] == b"\xb8\x03"]) == (3, [])


async def test_an_on_off_crosspoint_takes_nothing_between():
    strips, _, _ = await strips_of(obliging(SOLO))
    assign = strips["Analog In (?)"].assigns["3/4"]
    assert [assign.limits.accept(value) for value in (0, SILENCE, -6)] == [0, SILENCE, None]


async def test_a_disputed_map_is_marked_where_the_device_does_not_settle_it():
    strips, device, _ = await strips_of(obliging(SOLO))
    assert "Playback 1/2 (?)" in strips
    assert "The device does not say" in dict(device.graph["audio0/feature/4"].facts)["Disputed"]


async def test_where_a_map_is_disputed_the_devices_wiring_wins():
    strips, device, _ = await strips_of(posing(stagebox(), SOLO))
    assert [(name, s.section.value) for name, s in strips.items()][2:4] == [
        ("S/PDIF In", "Inputs"),
        ("Playback 1/2", "Playback"),
    ]
    assert strips["S/PDIF In"].faders[0].id == "audio0/feature/3/volume/1"
    assert strips["S/PDIF In"].assigns["1/2"].id == "audio0/processing/1/gain/2/1/1"
    assert sum("is disputed" in warning for warning in device.warnings) == 5


async def test_what_the_device_denies_is_left_out_with_a_warning():
    _, device, _ = await strips_of(posing(stagebox(), FIREBOX))
    assert (
        "The profile has audio0/feature/9, but the device does not, so it is left out."
        in device.warnings
    )
    assert "audio0/feature/5/balance/1" not in device.controls


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
async def test_a_users_own_profile(encoding):
    install(MINE.replace("\n", "\r\n"), encoding=encoding)
    strips, device, _ = await strips_of(stagebox())
    assert (strips["Horns"].faders[0].id, strips["Sync"].section.value) == (
        "audio0/feature/1/volume/1",
        "Clock",
    )
    assert (device.notes, device.warnings) == (("Flügelhorn on 1",), ())


def test_a_users_profile_cannot_lift_a_danger():
    install(
        'models = ["000d6c:010071"]\n'
        'dangers = { only_commands = ["ff 30"], needs_driver = false, spacing_ms = 5 }'
    )
    dangers = identify(obliging((0x000D6C, 0x010071)).config_rom).profile.dangers
    assert (dangers.allows(b"\x01\xff\x30"), dangers.needs_driver, dangers.spacing_ms) == (
        False,
        True,
        5,
    )


async def test_a_bad_profile_is_named_and_the_device_still_opens():
    install(MINE.replace('"input"', '"inptu"'))
    strips, device, _ = await strips_of(stagebox())
    assert "Mic 1/2" in strips
    assert 'mine.toml is ignored: blocks."feature/1".role must be one of in' in device.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("version = 1", "version = 3", "version is 3, from a newer Firedesk"),
        ("020000:000004", "0x20000", "six hex digits"),
        ('models = ["020000:000004"]', "", "at least one"),
        ("feature/1", "fader/1", "not a block"),
        ('name = "Horns"', 'nmae = "Horns"', 'blocks."feature/1".nmae is not a known key'),
        ('name = "Horns"', "channels = 999", "from 0 to 64"),
        ('name = "Horns"', 'each = ["gain"]', "one of agc"),
        ('name = "Horns"', "levels = { Loud = 500 }", "a level in dB"),
        ('name = "Horns"', 'rows = { x = "In" }', "PLUG/CHANNEL"),
        ("[blocks]", "dangers = 3\n[blocks]", "must be a table"),
    ],
)
def test_a_mistake_names_its_key(old, new, complaint):
    with pytest.raises(ValueError, match=complaint):
        parse_profile(MINE.replace(old, new))


def test_of_two_keys_that_differ_only_in_case_the_later_counts():
    profile = parse_profile('models = "020000:000004"\n[dangers]\nspacing_ms = 1\nSpacing_MS = "7"')
    assert profile.dangers.spacing_ms == 7


def test_the_manuals_example_is_a_profile():
    manual = (Path(__file__).parents[2] / "docs/profiles.md").read_text()
    assert len(parse_profile(manual.split("```")[1].removeprefix("toml")).blocks) == 4


@pytest.mark.parametrize(
    ("rom", "names"),
    [
        ((0x0007F5, 0x010046), ["Analog Out 1/2"]),
        (FIREBOX, ["Analog Out 1/2"]),
        ((0x001292, 0x00F970), ["Out 1/2", "Out 5/6", "Out 3/4", "All Speakers"]),
    ],
)
async def test_dim_and_mute_all_reach_the_loudspeakers(rom, names):
    device, _ = await opened(obliging(rom))
    assert [strip.name for strip in Console(device).monitors.strips()] == names


async def test_a_write_only_value_is_unknown_again_after_a_reset():
    strips, device, _ = await strips_of(obliging(SOLO))
    await (assign := strips["Analog In (?)"].assigns["3/4"]).set(0)
    await device.read_again()
    assert assign.value is None


@pytest.mark.parametrize(("mine", "allowed"), [("ff 18 00", [0x18]), ("ff 30", [])])
def test_a_users_profile_narrows_the_safe_commands(mine, allowed):
    install(f'models = ["000d6c:010071"]\ndangers = {{ only_commands = ["{mine}"] }}')
    dangers = identify(obliging((0x000D6C, 0x010071)).config_rom).profile.dangers
    assert [n for n in range(256) if dangers.allows(bytes([1, 0xFF, n, 0]))] == allowed


async def test_a_selector_that_a_clock_source_names_switches_the_clock():
    sources = 'Word = { "selector/1" = 1 }\nInternal = { "selector/1" = 0 }'
    install(f'models = ["020000:000001"]\n[clock_sources]\n{sources}')
    device, tap = await opened(desk())
    await device.clock.source.set(device.clock.source.parse("Word"))
    assert value_in(tap.unit, "audio0/selector/1/input") == 1
    assert device.control("audio0/selector/1/input").disturbs_the_clock


async def test_the_fw_410_meters_its_first_output_before_the_fader(cleanups):
    unit = obliging((0x0007F5, 0x010046))
    unit.memory[0xFFC7_0060_0000] = (bytes(16) + (2**31 // 100).to_bytes(4)).ljust(76, b"\0")
    studio_unit, _ = await started(unit)
    cleanups.push_async_callback(studio_unit.close)
    meters = studio_unit.meter_sources.meters
    meter = meters.at(Point("audio0/feature/10", 0))
    meters.look()
    await asyncio.sleep(1)
    assert (round(meter.latest), meter.is_derived) == (-60, True)  # -40 dBFS through -20 dB
