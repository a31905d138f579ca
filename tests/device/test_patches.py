import pytest

from firedesk.bus.protocol import TransferError
from firedesk.device.connection import clear_leftovers
from firedesk.device.patching.ledger import Note, has_notes
from firedesk.device.patching.patches import PatchError
from firedesk.virtual.faults import Faults
from firedesk.wire.descriptor_access import MUSIC_STATUS, Descriptor
from firedesk.wire.frame import MUSIC_0, UNIT
from firedesk.wire.music_commands import MusicPlugId, Place
from firedesk.wire.plugs import Plug, PlugAddress
from tests.support.studio import place_in, wide
from tests.support.units import desk, interfere, opened, rack, twin, with_code

LEFT, RIGHT = "music0/audio-in/0", "music0/audio-in/1"


def without_descriptor(unit):
    del unit.descriptors.contents[Descriptor(MUSIC_0, MUSIC_STATUS)]
    return unit


async def test_100_patches_take_two_commands():
    device, tap = await opened(unit := wide(100))
    await device.patches.apply({f"music0/audio-in/{n}": Place(2, 99 - n) for n in range(100)})
    assert [len(frame.split()) for frame in tap.writes] == [504, 212]
    assert [place_in(unit, n) for n in range(100)] == [f"2:{99 - n}" for n in range(100)]


async def test_all_five_types_and_all_five_subfunctions():
    device, tap = await opened(unit := desk())
    defaults = dict(unit.music.inputs)
    await device.patches.disconnect_all()
    assert set(device.patches.places.values()) == set(unit.music.inputs.values()) == {None}
    await device.patches.apply(
        {
            RIGHT: Place(0, 0),
            "music0/midi-in/1": Place(0, 2, 7),
            "music0/timecode-in/0": Place(0, 3),
            "music0/sample-count-in/0": Place(0, 4),
            "music0/sync-in/0": Place(9),
        }
    )
    await device.patches.apply({RIGHT: Place(9, 1), "music0/sync-in/0": None})
    assert (device.graph[RIGHT].sources, device.graph[LEFT].sources) == (("music0/in/9",), (None,))
    await device.patches.restore_defaults()
    assert [frame.replace(" ", "")[6:] for frame in tap.writes] == [
        text.replace(" ", "")
        for text in (
            "01ffff 03ffffffffffff 000000",
            "05ffff 000000010000ff 00010001000207 000200000003ff "
            "000300000004ff 0080000009ffff 000000",
            "02ffff 010000010901ff 02800000ffffff",
            "01ffff 04ffffffffffff 000000",
        )
    ]
    assert unit.music.inputs == defaults


async def test_a_batch_that_fails_in_the_middle_is_put_back():
    device, _ = await opened(unit := wide(100))
    before = dict(unit.music.inputs)
    wanted = {f"music0/audio-in/{n}": Place(20 if n == 80 else 2, n) for n in range(100)}
    with pytest.raises(
        PatchError,
        match=r"audio-in/80 = 20:80 failed: the device has no such destination plug\. "
        "Nothing has changed",
    ):
        await device.patches.apply(wanted)
    assert unit.music.inputs == before
    assert list(device.patches.places.values()) == list(before.values())


async def test_if_it_cannot_be_put_back_the_true_state_shows():
    device, _ = await opened(unit := desk())
    interfere(unit, "00 60 40 01", with_code(0x0A))
    with pytest.raises(PatchError, match="could not be put back"):
        await device.patches.apply({LEFT: Place(0, 1), RIGHT: Place(20, 0)})
    assert (str(device.patches.places[LEFT]), place_in(unit, 0)) == ("0:1", "0:1")


async def test_a_connect_whose_response_is_lost_has_still_worked():
    device, tap = await opened(unit := desk())
    await device.patches.apply({LEFT: None})
    answer, lost = unit.answer, iter([True])
    interfere(unit, "00 60 40", lambda frame: [r for r in answer(frame) if not next(lost, False)])
    await device.patches.apply({LEFT: Place(0, 1)})
    assert (len(tap.writes), place_in(unit, 0)) == (3, "0:1")


@pytest.mark.parametrize(
    ("id", "place", "words"),
    [
        (LEFT, Place(0, 1, 2), "takes PLUG:POSITION, not"),
        ("music0/midi-in/0", Place(0, 2), "POSITION.INDEX"),
        ("music0/sync-in/0", Place(0, 1), "takes PLUG,"),
        ("music0/audio-in/2", None, "no music input"),
        ("music0/audio-out/0", None, "no music input"),
    ],
)
async def test_a_bad_patch_is_refused_before_anything_is_sent(id, place, words):
    device, tap = await opened(desk())
    with pytest.raises(PatchError, match=words):
        await device.patches.apply({RIGHT: Place(0, 0), id: place})
    assert tap.writes == []


async def test_a_unit_with_only_the_two_mandatory_commands():
    device, _ = await opened(unit := without_descriptor(rack()))
    assert [socket.name for socket in device.patches.inputs] == [
        "Audio in 0",
        "Audio in 1",
        "MIDI in 0",
        "Sync in 0",
    ]
    await device.patches.apply({LEFT: Place(0, 1)})
    assert place_in(unit, 0) == "0:1"


@pytest.mark.parametrize("missing", ["01 60 41", "01 60 43"])
async def test_either_command_tells_where_the_outputs_are(missing):
    device, _ = await opened(interfere(without_descriptor(desk()), missing, with_code(0x08)))
    sockets = device.patches.sockets
    assert [
        str(sockets[f"music0/{id}"].place) for id in ("audio-out/9", "midi-out/1", "sync-out/0")
    ] == ["0:9", "0:10.1", "0"]
    assert sockets["music0/audio-out/9"].format == "24-bit, 48 kHz"


async def test_the_commands_win_over_a_stale_descriptor():
    unit = desk()
    unit.music.inputs[MusicPlugId(0, 0)] = Place(9, 5)
    unit.faults = Faults(repeat_after=0.0)
    device, _ = await opened(unit)
    assert (device.patches.places[LEFT], device.patches.sockets[LEFT].name) == (
        Place(9, 5),
        "DAW 1/2 L",
    )


async def test_phase88s_plugs_are_fixed_at_their_true_positions(phase88):
    device, tap = await opened(twin(phase88))
    inputs = device.patches.inputs
    assert [socket.place.position for socket in inputs[:10]] == [1, 6, 2, 7, 3, 8, 4, 9, 0, 5]
    assert [socket.name for socket in inputs[:2]] == [
        "Multichannel 1 PHASE88 FW",
        "Multichannel 2 PHASE88 FW",
    ]
    assert [str(socket.place) for socket in inputs[10:12]] == ["0:10.0", "0:10.1"]
    with pytest.raises(PatchError, match="fixed routing"):
        await device.patches.apply({LEFT: Place(0, 2)})
    assert tap.writes == []


async def test_a_route_that_is_made_and_undone_leaves_the_graph():
    (unit := desk()).plugs.by_address[PlugAddress(True, Plug(UNIT, 0))].source = None
    device, _ = await opened(unit)
    output = await device.routes.send_to_bus(Plug(MUSIC_0, 0))
    assert device.graph[f"iso/out/{output}"].sources == ("music0/out/0",)
    await device.routes.set(Plug(UNIT, output), None)
    assert device.graph[f"iso/out/{output}"].sources == (None,)


async def test_a_crashs_note_stays_until_its_plug_has_been_cleared():
    async def fail(*_):
        raise TransferError("no answer")

    device, tap = await opened(unit := desk())
    tap.isochronous.is_real, guid = True, device.identity.guid
    unit.set_plug_register(True, 0, unit.plug_register(True, 0).joined(3))
    Note.write(guid, (True, 0), 3, tap.isochronous.generation).abandon()
    for compare_swap, is_left in ((fail, True), (tap.compare_swap, False)):
        tap.compare_swap = compare_swap
        await clear_leftovers(device)
        assert (unit.plug_register(True, 0).count, has_notes(guid)) == (is_left, is_left)
