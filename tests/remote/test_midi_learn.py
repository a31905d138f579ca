"""MIDI learn, the reader of MIDI bytes, and surfaces.toml."""

import asyncio
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firedesk.remote.midi.messages import MessageReader
from firedesk.remote.midi.surfaces import Surfaces
from firedesk.storage.surfaces import (
    LEARN,
    Mapping,
    MidiControl,
    SurfaceStore,
    format_setups,
    parse_setups,
)
from tests.support.midi import plugged_in
from tests.support.studio import open_studio
from tests.support.units import desk, lookalike

QUICK = settings(max_examples=150, derandomize=True, deadline=None, database=None)
KICK, MUTE = "strip/Kick/fader", "strip/Kick/mute"
FILE = """version = 1
[[surfaces]]
system = "jack"
port = "nano:out"
kind = "learn"
mappings = [{ control = "cc14 2/7", mode = "fader", address = "monitor/level" }]
"""


async def mapped(cleanups, *mappings):
    studio, _, (tap,) = await open_studio(cleanups, desk())
    mappings = (Mapping(MidiControl("cc", 1, n), *m) for n, m in enumerate(mappings))
    controller = await plugged_in(cleanups, studio, LEARN, *mappings)
    return studio, controller, tap, studio.desk(studio.units[0]).find


@pytest.mark.parametrize(
    ("played", "address", "control", "mode"),
    [
        (["B0 07 10", "B0 07 11", "B0 07 12"], KICK, "cc 1/7", "fader"),
        (["B1 07 10 B1 27 01", "B1 07 10 B1 27 40"], KICK, "cc14 2/7", "fader"),
        (["B0 00 10", "B0 20 7F", "B0 00 11"], KICK, "cc 1/0", "fader"),
        (["90 68 7F", "E2 00 10", "E2 00 11"], KICK, "bend 3", "fader"),
        (["B0 10 7F"] * 3, KICK, "cc 1/16", "twos-complement"),
        (["B0 10 3F"] * 3, KICK, "cc 1/16", "offset"),
        (["B0 10 41"] * 3, KICK, "cc 1/16", "sign-bit"),
        (["B0 10 01"] * 3, KICK, "cc 1/16", "sign-bit-reversed"),
        (["90 3C 64", "80 3C 00"], MUTE, "note 1/60", "toggle"),
        (["B0 30 7F", "B0 30 00"], MUTE, "cc 1/48", "toggle"),
        (["B0 30 7F"], MUTE, "cc 1/48", "follow"),
    ],
)
async def test_learning_changes_nothing_and_is_stored(cleanups, played, address, control, mode):
    studio, controller, tap, _ = await mapped(cleanups)
    learning = asyncio.create_task(Surfaces.of(studio).learn("", address, address == MUTE))
    await asyncio.sleep(0.1)
    await controller.play(*played)
    await learning
    (mapping,) = SurfaceStore().setups[0].mappings
    assert (str(mapping.control), mapping.mode, tap.writes) == (control, mode, [])


async def test_a_fader_picks_up_softly_and_lets_go_when_something_else_moves(cleanups):
    studio, controller, tap, find = await mapped(cleanups, ("fader", "", KICK))
    await controller.play("B0 00 7F", "B0 00 7E")
    assert tap.writes == []
    await controller.play(*(f"B0 00 {value:02X}" for value in range(125, 63, -1)))
    assert find(KICK).position == pytest.approx(64 / 127, abs=0.01)
    await studio.desk(studio.units[0]).assign({KICK: "-50"})
    await controller.play("B0 00 41", "B0 00 42")
    assert find(KICK).value == -50


async def test_an_encoder_steps_and_gets_no_feedback(cleanups):
    _, controller, _, find = await mapped(cleanups, ("twos-complement", "", KICK))
    await controller.play("B0 00 7D")
    assert -7 < find(KICK).value < -3
    assert controller.got == []


async def test_a_controller_that_echoes_makes_no_loop(cleanups):
    _, controller, tap, find = await mapped(cleanups, ("toggle", "", MUTE))
    controller.got = got = []
    heard = 0
    controller.receive(bytes.fromhex("B0 00 7F"))
    for _ in range(200):
        await asyncio.sleep(0.01)
        for message in got[heard:]:
            controller.receive(bytes.fromhex(message))
        heard = len(got)
    assert (find(MUTE).value, got, len(tap.writes)) == (True, ["B0 00 7F"], 1)


async def test_a_strip_that_is_gone_is_named_once(cleanups):
    studio, controller, tap, _ = await mapped(cleanups, ("fader", "", "strip/Tuba/fader"))
    studio.failed.connect((said := []).append)
    await controller.play("B0 00 10", "B0 00 11")
    assert (len(said), tap.writes) == (1, [])
    assert "Tuba" in said[0]
    assert "Learn it again" in said[0]


async def test_no_mapping_reaches_phantom_power_or_the_clock(cleanups):
    studio, (device,), _ = await open_studio(cleanups, lookalike("Duet"))
    barred = [id for id in device.controls if "phantom" in id or id.startswith("clock")]
    assert any("phantom" in id for id in barred)
    assert any("clock" in id for id in barred)
    mappings = (Mapping(MidiControl("cc", 1, n), "follow", "", id) for n, id in enumerate(barred))
    controller = await plugged_in(cleanups, studio, LEARN, *mappings)
    before = [device.control(id).value for id in barred]
    await controller.play(*(f"B0 {n:02X} {v:02X}" for n in range(len(barred)) for v in range(128)))
    assert [device.control(id).value for id in barred] == before


def test_running_status_real_time_bytes_and_cut_messages():
    data = bytes.fromhex("12 B0 07 F8 01 07 02 07 F0 00 01 90 10 7F F0 01 FE 02 F7 D0 25 26")
    got = [message.hex(" ") for message in MessageReader().feed(data)]
    assert got == ["b0 07 01", "b0 07 02", "90 10 7f", "f0 01 02 f7", "d0 25", "d0 26"]


@QUICK
@given(st.lists(st.binary(max_size=30), max_size=8))
def test_any_bytes_give_whole_messages_however_they_are_cut(pieces):
    reader = MessageReader()
    got = [message for piece in pieces for message in reader.feed(piece)]
    assert got == list(MessageReader().feed(b"".join(pieces)))
    for message in got:
        assert message[0] >= 0x80 > max(message[1:].removesuffix(b"\xf7"), default=0)
        assert message[0] == 0xF0 or len(message) in (2, 3)


def test_version_1_of_the_file():
    (setup,) = parse_setups(FILE)
    assert setup.mappings == (Mapping(MidiControl("cc14", 2, 7), "fader", "", "monitor/level"),)
    with pytest.raises(ValueError, match="from a newer Firedesk"):
        parse_setups(FILE.replace("= 1", "= 2"))
    with pytest.raises(ValueError, match=r"control must be as in"):
        parse_setups(FILE.replace("2/7", "17/7"))


@QUICK
@given(st.integers(0, len(FILE)), st.integers(0, 6), st.text('"=[]{}/ 019az\n', max_size=4))
def test_a_damaged_file_is_refused_or_survives_saving(start, length, text):
    setups = ()
    with suppress(ValueError):
        setups = parse_setups(FILE[:start] + text + FILE[start + length :])
    assert parse_setups(format_setups(setups)) == setups
