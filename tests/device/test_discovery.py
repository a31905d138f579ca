import asyncio
import itertools

import async_solipsism
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firedesk.console.console import Console
from firedesk.device.graph import BLOCKS, Kind
from firedesk.device.live_paths import live_edges
from firedesk.errors import FiredeskError
from firedesk.wire.descriptor_access import IDENTIFIER, MUSIC_STATUS, Descriptor
from firedesk.wire.frame import AUDIO_0, MUSIC_0
from tests.support.damage import damaged
from tests.support.descriptors import (
    audio_identifier,
    block,
    configuration,
    directory_list,
    packed,
    text_list,
)
from tests.support.units import (
    Tap,
    block_controls,
    defined,
    definition_text,
    described,
    desk,
    interface,
    interfere,
    open_device,
    opened,
    silence,
    with_code,
)

VOLUME_ONLY = "[0002 00 4000 4000 4000]"
FADER = block("81 01", ["f000"], details=VOLUME_ONLY, name="0000")


async def test_looking_changes_nothing_and_leaves_no_descriptor_open():
    device, tap = await opened(unit := desk())
    await device.link.queue.close()
    assert {frame[0] for frame in tap.sent} == {0, 1, 2}  # CONTROL, STATUS, INQUIRY
    assert tap.writes == []
    assert unit.descriptors.opened == set()
    assert device.warnings == ()


@pytest.mark.parametrize("habits", list(itertools.product([False, True], repeat=4)))
async def test_any_mixture_of_habits_gives_the_same_desk(habits):
    names = ("bits_from_lsb", "one_byte_lengths", "empty_mixer_bitmaps", "non_conventional_order")
    table = "".join(f"{n} = {str(h).lower()}\n" for n, h in zip(names, habits, strict=True))
    plain, _ = await opened(desk())
    odd, _ = await opened(defined(f"{definition_text('desk')}\n[habits]\nchunk_size = 37\n{table}"))
    assert list(odd.graph) == list(plain.graph)
    assert {id: c.value for id, c in odd.controls.items()} == {
        id: c.value for id, c in plain.controls.items()
    }
    assert odd.warnings == ()


async def test_clusters_are_inherited_from_the_master_and_from_upstream():
    blocks = [
        block("82 01", ["f000"], "03 00", "01 0000"),
        block("82 02", ["8201"], "02 02 2000 80", "01 0000"),
        block("81 01", ["8202"], "02 01"),
        block("80 01", ["feff", "8101"]),
    ]
    identifier = audio_identifier(
        configuration(*blocks, master="03 02 a000 0000 0001 0002"), lists="0001 1800"
    )
    device, _ = await opened(described(identifier, {0x1800: text_list("Left", "Centre", "Talk")}))
    names = {n.id: [channel.name for channel in n.channels] for n in device.graph.of_kind(*BLOCKS)}
    assert names == {
        "audio0/processing/1": ["Left", "Centre", "Talk"],
        "audio0/processing/2": ["Centre", "Talk"],
        "audio0/feature/1": ["Centre", "Talk"],
        "audio0/selector/1": ["Centre", "Talk"],
    }


async def test_the_active_configuration_is_the_one_shown():
    identifier = audio_identifier(
        configuration(FADER), configuration(block("80 04", ["f000"]), id=2)
    )
    device, _ = await opened(
        described(identifier, exchanges=[("01 08 c0 ff ff", "0c 08 c0 00 02")])
    )
    assert list(device.controls) == ["audio0/configuration", "audio0/selector/4/input"]


async def test_a_mixers_bitmap_has_a_row_for_each_input_channel():
    mixer = block("82 01", ["f000", "f001"], "02 00", "01 0001 86")
    device, _ = await opened(described(audio_identifier(configuration(mixer))))
    assert [c.path for c in device.controls.values() if c.description.writable] == [
        (0, 1, 1),
        (1, 1, 2),
        (1, 2, 1),
    ]
    assert len(device.controls) == 8


async def test_crosspoints_behind_an_empty_bitmap_are_found_by_asking():
    def answered(path):
        return (
            f"01 08 b8 82 01 10 04 {path} 03 02 ff ff",
            f"0c 08 b8 82 01 10 04 {path} 03 02 fa 00",
        )

    identifier = audio_identifier(
        configuration(block("82 01", ["f000", "f001"], "02 00", "01 0000"))
    )
    device, _ = await opened(
        described(identifier, exchanges=[answered("01 01 02"), answered("01 02 01")])
    )
    assert {c.path: c.value for c in device.controls.values()} == {(1, 1, 2): -6, (1, 2, 1): -6}


async def test_a_dangling_link_is_left_open_when_several_blocks_could_be_meant():
    features = [block(f"81 0{id}", ["f000"]) for id in (1, 2)]
    device, _ = await opened(
        described(audio_identifier(configuration(*features, outputs=["8109"])))
    )
    assert device.graph["audio0/out/0"].sources == (None,)
    assert "offset 25 (0x19): a link names audio0/feature/9" in device.warnings[0]


async def test_blocks_in_a_loop_warn_and_still_work():
    ring = [block(f"81 0{a}", [f"810{b}"], details=VOLUME_ONLY) for a, b in ((1, 2), (2, 1))]
    device, tap = await opened(described(audio_identifier(configuration(*ring))))
    assert device.warnings == (
        "audio0 identifier descriptor: offset 26 (0x1a): "
        "audio0/feature/1 is part of a loop that feeds itself",
    )
    await device.control("audio0/feature/2/volume/1").set(-1)
    assert tap.writes == ["00 08 b8 81 02 10 02 01 02 02 ff 00"]
    assert Console(device).strips


async def test_text_lists_in_a_loop_warn_with_the_offset():
    lists = {0x1800: directory_list("1802"), 0x1802: directory_list("1800")}
    device, _ = await opened(
        described(audio_identifier(configuration(FADER), lists="0001 1800"), lists)
    )
    assert device.warnings == ("audio0 text list 1802: offset 12 (0xc): loops back to list 1800",)
    assert device.graph["audio0/feature/1"].name == "Feature 1"


async def test_the_english_list_is_preferred():
    lists = {
        0x1800: directory_list("1802", "1801"),
        0x1801: text_list("Level"),
        0x1802: text_list("Pegel"),
    }
    device, _ = await opened(
        described(audio_identifier(configuration(FADER), lists="0001 1800"), lists)
    )
    assert device.graph["audio0/feature/1"].name == "Level"


async def test_a_mixer_beyond_the_limit_is_left_out():
    huge = block("82 01", ["f000"] * 200, "fd 02 0000", "01 0000")
    device, _ = await opened(described(audio_identifier(configuration(huge, FADER))))
    assert "101200 crosspoints; the limit is 16384" in device.warnings[0]
    assert len(device.controls) == 3


async def test_a_read_that_breaks_off_keeps_what_came_before():
    device, _ = await opened(interfere(desk(), "00 08 09 00 ff 00 00 80 01 00", silence))
    assert "offset 256 (0x100): reading stopped: the device did not answer" in device.warnings[0]
    assert device.control("audio0/feature/1/volume/1").value == -3


async def test_a_descriptor_that_a_reset_closes_is_opened_again():
    unit = desk()
    tap = Tap(unit, delay=0.01)
    asyncio.get_running_loop().call_later(0.095, unit.descriptors.opened.clear)
    device = await open_device(tap)
    assert device.warnings == ()
    assert [frame[:5].hex() for frame in tap.sent].count("0008080001") == 2


async def test_giving_up_on_discovery_closes_the_descriptor():
    unit = desk()
    opening = asyncio.create_task(open_device(Tap(unit, delay=0.01)))
    await asyncio.sleep(0.095)
    assert unit.descriptors.opened
    opening.cancel()
    await asyncio.wait([opening])
    assert not unit.descriptors.opened


async def test_music_plugs_come_from_labels_where_there_are_no_routing_blocks():
    unit = interface()
    labels = "[000b [00 [000a ['PGM_L' 0d0a 'PGM_R' 0d0a]]]]"
    status = packed(f"[[8101 [01] [8102 [00] [8103 [02] {labels}]]]]")
    unit.descriptors.contents[Descriptor(MUSIC_0, MUSIC_STATUS)] = status
    graph = (await opened(unit))[0].graph
    assert {n.id: n.name for n in graph.of_kind(Kind.MUSIC_PLUG)} == {
        "music0/audio-out/0": "PGM_L",
        "music0/audio-out/1": "PGM_R",
    }


async def test_a_unit_without_descriptors_still_shows_its_plugs():
    device, _ = await opened(interfere(desk(), "00", with_code(0x08)))
    assert device.warnings == ("audio0 does not describe its function blocks.",)
    assert len(device.graph.of_kind(Kind.JACK_IN)) == 8


async def test_a_silent_unit_fails_soon():
    with pytest.raises(FiredeskError, match="does not answer"):
        await open_device(Tap(interfere(desk(), "", silence)))
    assert asyncio.get_running_loop().time() < 2


async def test_a_unit_that_ignores_all_its_controls_is_not_asked_for_each():
    device, _ = await opened(interfere(desk(), "01 08 b8", silence))
    assert all(control.problem for control in block_controls(device).values())
    assert asyncio.get_running_loop().time() < 0.6 * len(device.controls) / 2  # half of asking each


async def test_a_camcorder_is_turned_away():
    unit = interfere(desk(), "01 ff 31", lambda _: [bytes.fromhex("0c ff 31 07 20 38 ff ff")])
    with pytest.raises(FiredeskError, match="no audio or music subunit"):
        await open_device(Tap(unit))


@pytest.mark.parametrize(
    "descriptor", [Descriptor(AUDIO_0, IDENTIFIER), Descriptor(MUSIC_0, MUSIC_STATUS)], ids=str
)
@given(data=st.data())
def test_any_damage_still_gives_a_whole_graph_and_a_console(descriptor, data):
    unit = interface()
    unit.descriptors.contents[descriptor] = data.draw(
        damaged(unit.descriptors.contents[descriptor])
    )
    with asyncio.Runner(loop_factory=async_solipsism.EventLoop) as runner:
        device, tap = runner.run(opened(unit))
    assert tap.writes == []
    assert live_edges(device) <= set(device.graph.edges)
    assert all(control.node_id in device.graph for control in block_controls(device).values())
    strips = Console(device).strips
    assert len({strip.id for strip in strips}) == len(strips)


def mixer_with(bitmap, sources=("f000",), **keywords):
    mixer = block("82 01", sources, "02 00", f"01 [{bitmap}]")
    return described(audio_identifier(configuration(mixer)), **keywords)


def crosspoint_answers(*paths):
    frames = (f"08 b8 82 01 10 04 {bytes(path).hex()} 03 02" for path in paths)
    return [(f"01 {frame} ff ff", f"0c {frame} 00 00") for frame in frames]


async def test_set_padding_shows_that_a_mixers_bitmap_counts_from_the_other_end():
    device, _ = await opened(mixer_with("0b"))
    assert [c.path for c in device.controls.values() if c.description.writable] == [
        (0, 1, 1),
        (0, 1, 2),
        (0, 2, 2),
    ]


async def test_an_input_of_unknown_width_makes_the_bitmap_doubtful():
    answers = crosspoint_answers((1, 1, 1), (1, 2, 2))
    device, _ = await opened(mixer_with("69", ["8109", "f001"], exchanges=answers))
    assert {(1, 1, 1), (1, 2, 2)} <= {
        c.path for c in device.controls.values() if c.description.writable
    }


async def test_a_destination_plug_may_be_wider_than_the_master_cluster():
    paths = [(0, channel, output) for channel in range(1, 9) for output in (1, 2)]
    device, _ = await opened(mixer_with("", exchanges=crosspoint_answers(*paths)))
    assert [control.path for control in device.controls.values()] == paths


async def test_a_dangling_link_is_not_repaired_into_a_loop():
    device, _ = await opened(described(audio_identifier(configuration(block("81 02", ["8109"])))))
    assert device.graph["audio0/feature/2"].sources == (None,)


async def test_silence_on_undeclared_controls_leaves_the_declared_ones_working():
    blocks = [block(f"81 0{id}", ["f000"], details=VOLUME_ONLY) for id in range(1, 7)]
    unit = described(audio_identifier(configuration(*blocks)))
    answer = unit.answer
    device, _ = await opened(interfere(unit, "01 08 b8", lambda f: answer(f) * (f[8] != 1)))
    assert [control.value for control in device.controls.values()] == [0] * 18


async def test_a_control_that_one_bit_order_declares_is_greyed_and_not_dropped():
    unit = described(
        audio_identifier(configuration(block("81 01", ["f000"], details="[0001 00 40]")))
    )
    device, _ = await opened(interfere(unit, "01 08 b8 81 01 10 02 00 02", with_code(0x0A)))
    assert device.control("audio0/feature/1/volume/0").problem == "the device answered REJECTED"
