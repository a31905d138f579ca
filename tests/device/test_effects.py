"""Every type of block, from discovery to the bytes."""

import math

import pytest

from firedesk.device.controls.values import BadValueError
from firedesk.dump import Dump
from firedesk.errors import FiredeskError
from firedesk.virtual.twin import make_twin
from firedesk.wire.controls import TABLE
from tests.support.descriptors import audio_identifier, block, configuration
from tests.support.units import apply, block_controls, described, opened, rack, value_in


def one_block(*arguments, **keywords):
    return audio_identifier(configuration(block(*arguments, **keywords)))


async def test_the_rack_has_every_kind_of_control_and_each_can_be_moved():
    seen = set()
    for number in (1, 2):
        device, _ = await opened(unit := rack(number))
        assert device.warnings == ()
        for control in block_controls(device).values():
            seen.add(control.kind.name)
            if control.description.writable and control not in device.configuration_controls:
                ends = [*control.choices] or [control.range.minimum, control.range.maximum]
                wanted = not control.value if ends[0] is None else ends[ends[0] == control.value]
                await control.set(wanted)
                assert (control.id, value_in(unit, control.id), control.value) == (
                    control.id,
                    wanted,
                    wanted,
                )
    assert seen == {kind.name for kinds in TABLE.values() for kind in kinds} | {"configuration"}


@pytest.mark.parametrize(
    ("number", "id", "text", "frame"),
    [
        (1, "feature/3/balance/0", "inf", "81 03 10 02 00 03 02 7f fe"),
        (1, "feature/6/eq/2/31.5", "-4", "81 06 10 02 02 08 09 40 00 00 00 00 00 00 00 f0"),
        (1, "feature/6/eq/1/44.5", "3 dB", "81 06 10 02 01 08 09 00 00 00 00 04 00 00 00 0c"),
        (1, "processing/3/ratio/0", "2.5:1", "82 03 10 04 00 fe 00 03 02 02 80"),
        (1, "processing/6/reverb-type/0", "plate", "82 06 10 04 00 fe 00 03 01 05"),
        (2, "processing/2/mode", "L R", "82 02 10 04 00 fe fe 02 03 02 00 02"),
        (2, "processing/1/mode", "L R C", "82 01 10 04 00 fe fe 02 03 02 00 00"),  # counts from 0
        (2, "codec/1/low-scale", "0.5", "83 01 10 01 05 02 c0 80"),  # with the other scale as it is
    ],
)
async def test_frames(number, id, text, frame):
    device, tap = await opened(rack(number))
    control = device.control(f"audio0/{id}")
    await control.set(control.parse(text))
    wanted = bytes.fromhex(f"00 08 b8 {frame}")
    assert tap.writes == [(wanted + bytes(-len(wanted) % 4)).hex(" ")]


async def test_what_a_block_says_about_itself():
    graph = (await opened(rack(2)))[0].graph
    assert graph["audio0/codec/3"].facts == (
        ("Capabilities", "matrixed stereo down-mix, dynamic range"),
    )
    assert (await opened(rack()))[0].graph["audio0/processing/7"].facts == (
        ("GUID", "0200000000000001"),
    )


async def test_values_that_the_spec_has_no_code_for_are_never_sent():
    device, _ = await opened(rack(2))
    for name in ("dual-mono", "sample-rate"):
        with pytest.raises(BadValueError, match="read-only"):
            device.control(f"audio0/codec/1/{name}").set(1)
    with pytest.raises(BadValueError, match="takes 0 to 1, not 2"):
        device.control("audio0/codec/1/mode").set(2)
    chorus = (await opened(rack()))[0].control("audio0/processing/4/chorus-level/0")
    assert (chorus.value, chorus.problem) == (
        None,
        "the specification gives it no control selector",
    )


async def test_enable_is_found_on_the_master_channel_too():
    recorded = [
        ("01 08 b8 82 01 10 04 00 fe fe 01 01 ff", "08 08 b8 82 01 10 04 00 fe fe 01 01 ff"),
        ("01 08 b8 82 01 10 04 00 fe 00 01 01 ff", "0c 08 b8 82 01 10 04 00 fe 00 01 01 70"),
    ]
    device, tap = await opened(
        described(one_block("82 01", ["f000"], details="05 0001 80"), exchanges=recorded)
    )
    await device.control("audio0/processing/1/enable").set(False)
    assert tap.writes == ["00 08 b8 82 01 10 04 00 fe 00 01 01 60 00 00 00"]


async def test_an_ambiguous_bitmap_is_settled_by_status():
    """0200 is treble from one end, and delay from the other."""
    recorded = [
        ("01 08 b8 81 01 10 02 00 07 01 ff", "08 08 b8 81 01 10 02 00 07 01 ff"),
        ("01 08 b8 81 01 10 02 00 0a 02 ff ff", "0c 08 b8 81 01 10 02 00 0a 02 00 80"),
    ]
    device, _ = await opened(
        described(one_block("81 01", ["f000"], details="[0002 00 0200]"), exchanges=recorded)
    )
    assert {id: c.value for id, c in device.controls.items()} == {"audio0/feature/1/delay/0": 2.0}


async def test_a_configuration_is_set_alone():
    device, tap = await opened(rack())
    with pytest.raises(FiredeskError, match="set it alone"):
        await apply(
            device,
            {
                device.control("audio0/configuration"): 2,
                device.control("audio0/feature/2/volume/1"): -math.inf,
            },
        )
    assert tap.writes == []


@pytest.mark.parametrize("number", [1, 2])
async def test_a_twin_of_the_rack_has_all_its_values(number):
    unit = rack(number)
    unit.audio[next(iter(unit.audio))].takes_all_forms = False
    device, tap = await opened(unit)
    exchanges = [(frame, unit.answer(frame)[0]) for frame in tap.sent if frame[0] == 1]
    twin, _ = await opened(
        make_twin(Dump("rack", unit.config_rom, unit.descriptors.contents, exchanges))
    )
    assert {id: (c.value, c.range) for id, c in twin.controls.items()} == {
        id: (c.value, c.range) for id, c in device.controls.items()
    }
