"""Cables between devices. The desk takes INPUT SELECT, and the rack does not."""

import asyncio
from itertools import permutations

import pytest

from firedesk.bus.protocol import TransferError
from firedesk.device.connection import Connection
from firedesk.device.graph import Kind
from firedesk.device.patching.patches import PatchError
from firedesk.errors import FiredeskError
from firedesk.patchbay.units.jacks import Sort, refusal
from firedesk.wire.descriptor_access import MUSIC_STATUS, Descriptor
from firedesk.wire.frame import MUSIC_0, UNIT
from firedesk.wire.plug_registers import PlugRegister, register_address
from firedesk.wire.plugs import Plug, PlugAddress
from firedesk.wire.rate import Sync
from tests.support.studio import bus_state, cable, open_studio, place_in
from tests.support.units import (
    desk,
    interface,
    interfere,
    lookalike,
    rack,
    silence,
    stagebox,
    twin,
    value_in,
    with_code,
    with_guid,
)

DESK_COST = (2 + 13 * 8 + 3) * 4 + 512
EITHER_WAY = pytest.mark.parametrize(
    "units", [(desk, rack), (rack, desk)], ids=["by registers", "by INPUT SELECT"]
)


def unrouted(unit):
    unit.plugs.by_address[PlugAddress(True, Plug(UNIT, 0))].source = None
    return unit


def stream(talker, listener, plug=1):
    sent, heard = talker.plug_register(True, 0), listener.plug_register(False, plug)
    return sent.count, heard.count, sent.channel == heard.channel


async def test_annex_a_from_end_to_end(cleanups):
    studio, (a, b), taps = await open_studio(
        cleanups, talker := unrouted(rack()), listener := desk()
    )
    await studio.wiring.connect([cable(a, 3, b, 1)])
    assert taps[0].writes == ["00 ff 1a 0f 60 00 ff 7f"]
    assert taps[1].writes == [
        "00 ff 1b 00 0f ff c0 00 ff 60 09 00",
        "00 60 40 01 ff ff 01 00 00 01 09 03 ff 00 00 00",
    ]
    assert (place_in(listener, 1), stream(talker, listener)) == ("9:3", (1, 1, True))
    output, input = cable(a, 3, b, 1)
    assert studio.patchbay.layout().cable(output, input)


async def test_without_input_select_the_registers_and_the_resource_manager_are_used(cleanups):
    studio, (a, b), _ = await open_studio(cleanups, talker := desk(), listener := rack())
    await studio.wiring.connect(
        [cable(a, 8, b, 0), cable(a, 1, b, 0, "midi"), cable(a, 0, b, 0, "sync")]
    )
    assert [place_in(listener, 0, type) for type in (0, 1, 0x80)] == ["4:8", "4:10.1", "4"]
    assert stream(talker, listener) == (1, 1, True)
    assert (
        4915 - talker.backplane.resources.bandwidth
        == DESK_COST
        == studio.wiring.streams.bandwidth()
    )


@EITHER_WAY
async def test_a_stream_is_shared_and_ends_with_its_last_cable(cleanups, units):
    studio, (a, b), _ = await open_studio(cleanups, *(made := [make() for make in units]))
    before = bus_state(*made)
    for number in (0, 1):
        await studio.wiring.connect([cable(a, number, b, number)])
    await studio.wiring.unplug([cable(a, 0, b, 0)[1]])
    assert stream(*made) == (1, 1, True)
    await studio.wiring.restore_defaults(b)
    assert bus_state(*made) == before


@EITHER_WAY
async def test_quitting_puts_everything_back(cleanups, units):
    studio, (a, b), _ = await open_studio(cleanups, *(made := [make() for make in units]))
    before = bus_state(*made)
    await studio.wiring.connect([cable(a, 2, b, 0)])
    await studio.close()
    assert bus_state(*made) == before


@EITHER_WAY
async def test_somebody_elses_connection_is_shared_and_never_broken(cleanups, units):
    studio, (a, b), _ = await open_studio(cleanups, *(made := [make() for make in units]))
    channel = made[0].backplane.resources.allocate(900, [7])
    made[0].set_plug_register(True, 0, made[0].plug_register(True, 0).joined(channel, 2))
    before = bus_state(*made)
    await studio.wiring.connect([cable(a, 2, b, 0)])
    assert (stream(*made), bus_state(*made)[:2]) == ((2, 1, True), before[:2])
    await studio.wiring.restore_defaults(b)
    assert bus_state(*made) == before


async def test_our_channel_stays_allocated_while_another_listens_on_it(cleanups):
    studio, (a, b), _ = await open_studio(cleanups, talker := desk(), rack())
    await studio.wiring.connect([cable(a, 2, b, 0)])
    talker.set_plug_register(True, 0, talker.plug_register(True, 0).joined(0))
    await studio.wiring.restore_defaults(b)
    assert (talker.plug_register(True, 0).count, 0 in talker.backplane.resources.channels) == (
        1,
        False,
    )


@EITHER_WAY
async def test_streams_are_restored_after_bus_resets(cleanups, units):
    studio, (a, b, c), taps = await open_studio(
        cleanups, *(made := [make() for make in units]), second := with_guid(rack(), 9)
    )
    await studio.wiring.connect([cable(a, 2, b, 0), cable(a, 2, c, 0)])
    before = bus_state(*made, second)
    for _ in range(10):
        taps[0].reset()
        await asyncio.sleep(0.05)
    assert (bus_state(*made, second), stream(*made)) == (before, (2, 1, True))


async def test_a_channel_that_is_lost_in_a_reset_is_replaced(cleanups):
    studio, (a, b), taps = await open_studio(cleanups, talker := desk(), listener := rack())
    await studio.wiring.connect([cable(a, 2, b, 0)])
    talker.recovering.connect(lambda: talker.backplane.resources.allocate(100, [0]))
    taps[0].reset()
    await asyncio.sleep(3)
    assert (stream(talker, listener), talker.plug_register(True, 0).channel) == ((1, 1, True), 1)


@pytest.mark.parametrize("leaving", [0, 1])
async def test_unplugging_either_end_frees_the_rest(cleanups, leaving):
    studio, (a, b), taps = await open_studio(cleanups, *(made := [desk(), rack()]))
    said = []
    studio.failed.connect(said.append)
    before = bus_state(*made)[:3]
    await studio.wiring.connect([cable(a, 2, b, 0)])
    taps[leaving].unplug()
    await asyncio.sleep(3)
    assert bus_state(*made)[:3] == before
    assert said == [
        "The stream from Virtual Desk to Virtual Rack has ended: the device is no longer connected."
    ]


def failing_lock(tap, address):
    async def compare_swap(at, expected, new, swap=tap.compare_swap):
        if at == address:
            raise TransferError("the lock failed")
        return await swap(at, expected, new)

    tap.compare_swap = compare_swap


def lose_response(unit, start):
    answer = unit.answer
    interfere(unit, start, lambda frame: answer(frame) and [])


FAULTS = {
    "SIGNAL SOURCE": (
        rack,
        lambda t, _: interfere(t.unit, "00 ff 1a", with_code(0x0A)),
        "cannot send that to the bus",
    ),
    "no channel": (
        rack,
        lambda t, _: t.unit.backplane.resources.channels.clear(),
        "no free channel",
    ),
    "no bandwidth": (
        rack,
        lambda t, _: t.unit.backplane.resources.allocate(4000),
        "not enough bandwidth",
    ),
    "output register": (
        rack,
        lambda t, _: failing_lock(t, register_address(True, 0)),
        "lock failed",
    ),
    "input register": (
        rack,
        lambda _, t: failing_lock(t, register_address(False, 1)),
        "lock failed",
    ),
    "off line": (
        rack,
        lambda _, t: t.unit.set_plug_register(False, 1, PlugRegister(0)),
        "off line",
    ),
    "no free plug": (
        rack,
        lambda _, t: [
            t.unit.set_plug_register(False, n, PlugRegister(0x8109_0000)) for n in (0, 1)
        ],
        "no free plug",
    ),
    "the plug, after the registers": (
        rack,
        lambda _, t: interfere(t.unit, "00 60 40", silence),
        "did not answer",
    ),
    "INPUT SELECT refused": (
        desk,
        lambda _, t: interfere(t.unit, "00 ff 1b", with_code(0x0A)),
        "refused to connect",
    ),
    "INPUT SELECT's result": (
        desk,
        lambda _, t: interfere(t.unit, "00 ff 1b", lambda f: [b"\x09" + f[1:4] + b"\x05" + f[5:]]),
        "result 5",
    ),
    "INPUT SELECT's response": (
        desk,
        lambda _, t: lose_response(t.unit, "00 ff 1b"),
        "did not confirm",
    ),
    "the plug, after INPUT SELECT": (
        desk,
        lambda _, t: interfere(t.unit, "00 60 40", with_code(0x0A)),
        "REJECTED",
    ),
}


@pytest.mark.parametrize("step", FAULTS)
async def test_a_fault_at_any_step_leaves_the_bus_as_it_was(cleanups, step):
    make_listener, bring_about, words = FAULTS[step]
    made = unrouted(with_guid(desk(), 9)), make_listener()
    studio, (a, b), taps = await open_studio(cleanups, *made)
    bring_about(*taps)
    before = bus_state(*made)
    with pytest.raises(PatchError, match=words):
        await studio.wiring.connect([cable(a, 2, b, 0), cable(a, 3, b, 1)])
    assert (bus_state(*made), len(studio.wiring.streams)) == (before, 0)


async def test_a_fixed_input_takes_only_the_output_at_its_own_position(cleanups):
    studio, (a, b), taps = await open_studio(cleanups, talker := desk(), listener := interface())
    assert "takes stream position 1 alone, because the device has fixed routing" in refusal(
        *cable(a, 0, b, 1)
    )
    await studio.wiring.connect([pair := cable(a, 1, b, 1)])
    assert (stream(talker, listener, 0), studio.patchbay.layout().cables_at(pair[1])[0].output) == (
        (1, 1, True),
        pair[0],
    )
    await studio.wiring.unplug([pair[1]])
    assert (
        stream(talker, listener, 0)[:2],
        [f for f in taps[1].sent if f[:3] == b"\0\x60\x40"],
    ) == ((0, 0), [])


async def test_what_cannot_be_joined_says_why(cleanups):
    studio, (a, b), taps = await open_studio(cleanups, desk(), rack())
    assert (
        refusal(cable(a, 0, b, 0, "midi")[0], cable(a, 0, b, 0)[1])
        == "Control is MIDI, and Playback L is Audio"
    )
    assert "its own stream" in refusal(*cable(a, 0, a, 0))
    taps[1].isochronous.card = 1
    assert "different FireWire controllers" in refusal(*cable(a, 0, b, 0))
    taps[1].isochronous.card = 0
    await b.clock.rate.set(44100)
    with pytest.raises(PatchError, match="different rates"):
        await studio.wiring.connect([cable(a, 0, b, 0)])


async def test_selectors_and_routes_are_in_the_same_bay(cleanups):
    studio, (device,), (tap,) = await open_studio(cleanups, unit := rack())
    await studio.wiring.explore()
    assert tap.writes == []
    layout = studio.patchbay.layout()
    (optical,) = (
        jack for jack in layout.outputs if (jack.sort, jack.key) == (Sort.SIGNAL, "Optical")
    )
    targets = [jack for jack in layout.inputs if refusal(optical, jack) is None]
    assert [(jack.group, jack.label) for jack in targets] == [
        ("Selectors", "Main"),
        ("Routes", "Line"),
    ]
    await studio.wiring.connect([(optical, jack) for jack in targets])
    assert (value_in(unit, targets[0].key), tap.writes[1]) == (1, "00 ff 1a 0f ff 82 08 02")
    assert device.graph["audio0/in/2"].sources == ("ext/in/2",)


async def test_the_real_units_cables_are_fixed_with_the_reason(cleanups, phase88, duet):
    studio, _, _ = await open_studio(cleanups, twin(phase88), twin(duet))
    await studio.wiring.explore()
    cables = {cable.input: cable for cable in studio.patchbay.layout().cables}
    music = [cable for jack, cable in cables.items() if jack.sort is Sort.MUSIC_PLUG]
    assert (len(music), {"fixed routing" in cable.fixed for cable in music}) == (15, {True})
    assert [cable.fixed for jack, cable in cables.items() if jack.sort is Sort.SELECTOR] == [
        None
    ] * 8


def inputs_of(unit):
    return [place_in(unit, number) for number in range(2)]


async def test_another_talker_takes_the_plug_of_the_first_and_moves_no_other_input(cleanups):
    made = rack(), desk(), with_guid(rack(), 9)
    studio, (a, b, c), _ = await open_studio(cleanups, *made)
    before = bus_state(*made)
    await studio.wiring.connect([cable(a, 2, b, 0)])
    await studio.wiring.connect([cable(c, 3, b, 0)])
    assert (inputs_of(made[1]), stream(made[2], made[1])) == (
        ["9:3", "0:1"],
        (1, 1, True),
    )
    assert (made[0].plug_register(True, 0).count, made[1].plug_register(False, 0).count) == (0, 0)
    with pytest.raises(PatchError, match=r"no free plug .* To free one, unplug DAW 1/2 L"):
        await studio.wiring.connect([cable(a, 2, b, 1)])
    await studio.close()
    assert bus_state(*made) == before


async def test_the_first_talker_comes_back_if_the_second_fails(cleanups):
    made = desk(), rack(), with_guid(desk(), 9)
    studio, (a, b, c), taps = await open_studio(cleanups, *made)
    await studio.wiring.connect([cable(a, 2, b, 0)])
    before = bus_state(*made)
    failing_lock(taps[2], register_address(True, 0))
    with pytest.raises(PatchError, match="lock failed"):
        await studio.wiring.connect([cable(c, 3, b, 0)])
    assert (bus_state(*made), len(studio.wiring.streams)) == (before, 1)


@pytest.mark.parametrize("joining", list(permutations(range(3))), ids=str)
@pytest.mark.parametrize("leaving", list(permutations(range(3))), ids=str)
async def test_a_channel_is_given_back_exactly_once_in_any_order(cleanups, joining, leaving):
    made = rack(), desk(), with_guid(rack(), 9)
    studio, (a, b, c), _ = await open_studio(cleanups, *made)
    made[0].backplane.resources.allocate(1500, [7])  # or freeing twice would not show
    before, bay, signals = bus_state(*made), studio.wiring, studio.units[0].meter_sources
    users = [
        (lambda: bay.connect([cable(a, 2, b, 0)]), lambda: bay.restore_defaults(b)),
        (lambda: bay.connect([cable(a, 2, c, 0)]), lambda: bay.restore_defaults(c)),
        (lambda: signals.receive(a), signals.stop_receiving),
    ]
    for number in joining:
        await users[number][0]()
    held = bus_state(*made)[:2]
    for number in leaving:
        assert bus_state(*made)[:2] == held != before[:2]
        await users[number][1]()
    assert bus_state(*made) == before


@EITHER_WAY
async def test_a_patch_that_is_interrupted_at_any_moment_leaves_nothing(cleanups, units):
    for milliseconds in range(16):
        studio, (a, b), _ = await open_studio(cleanups, *(made := [make() for make in units]))
        before = bus_state(*made)
        patching = asyncio.create_task(studio.wiring.connect([cable(a, 2, b, 0)]))
        await asyncio.sleep(milliseconds / 1000 + 0.0005)
        patching.cancel()
        await studio.close()
        assert bus_state(*made) == before


@EITHER_WAY
async def test_inputs_and_the_clock_go_back_when_the_talker_is_unplugged(cleanups, units):
    studio, (a, b), taps = await open_studio(cleanups, *(made := [make() for make in units]))
    before, source = bus_state(made[1]), b.clock.source
    await studio.wiring.connect([cable(a, 2, b, 0)])
    await source.set(source.parse("Stream 1"))
    taps[0].unplug()
    await asyncio.sleep(5)
    assert (bus_state(made[1]), b.clock.chosen.is_internal) == (before, True)


async def test_sharing_a_daws_stream_does_not_make_its_clock_ours(cleanups):
    studio, (a, b), _ = await open_studio(cleanups, talker := desk(), rack())
    await studio.wiring.connect([cable(a, 2, b, 0)])
    await studio.units[0].meter_sources.receive(a)
    await studio.units[0].meter_sources.stop_receiving()
    await a.clock.source.set(1)
    talker.set_plug_register(True, 0, talker.plug_register(True, 0).joined(0))
    with pytest.raises(FiredeskError, match="is streaming"):
        await a.clock.source.set(0)
    await a.explore_rate_plugs()
    for change in (a.rate_plugs[0].select(Sync.FLOW_CONTROL), a.rate_plugs[0].configure(0)):
        with pytest.raises(FiredeskError, match="is streaming"):
            await change


async def test_a_faster_stream_costs_more_and_goes_to_no_listener(cleanups):
    studio, (a, b), _ = await open_studio(cleanups, talker := desk(), rack())
    await a.explore_rate_plugs()
    plug, signals = a.rate_plugs[0], studio.units[0].meter_sources
    await plug.select(Sync.FLOW_CONTROL)
    await plug.configure(15)
    with pytest.raises(PatchError, match="16 times real time"):
        await studio.wiring.connect([cable(a, 2, b, 0)])
    with pytest.raises(FiredeskError, match="not enough bandwidth"):
        await signals.receive(a)
    await plug.configure(1)
    await signals.receive(a)
    assert 4915 - talker.backplane.resources.bandwidth == DESK_COST + 13 * 8 * 4
    with pytest.raises(FiredeskError, match="Stop the stream first"):
        await plug.configure(3)


async def test_a_cable_from_a_talker_that_has_just_gone_is_refused(cleanups):
    _, (talker, listener), taps = await open_studio(cleanups, rack(), desk())
    taps[0].unplug()
    with pytest.raises(FiredeskError):
        await Connection(talker, 0, listener, 0).establish(Plug(MUSIC_0, 0))


async def test_sockets_have_the_mixers_names_and_the_daws_numbers(cleanups, phase88):
    studio, _, _ = await open_studio(cleanups, twin(phase88))
    studio.units[0].preferences.set_strip("audio0/in/3", name="Piano")
    layout = studio.patchbay.layout()
    # snd-bebob takes the channels cluster by cluster, so S/PDIF is last though it is at position 0.
    assert [(j.label, j.channel.number, j.place.position) for j in layout.outputs[:10:3]] == [
        ("Line In 1/2 L", 1, 1),
        ("Piano R", 4, 7),
        ("Line In 7/8 L", 7, 4),
        ("S/PDIF In R", 10, 5),
    ]
    assert layout.outputs[0].details[0] == "The device calls it Line_1/2 left PHASE88 FW"
    cables = {cable.output.label: cable.input.label for cable in layout.cables}
    assert (cables["Playback 1"], cables["Playback 9"]) == ("Multichannel 1", "SPDIF/AC3 L")


async def test_a_bebob_unit_without_a_music_descriptor_has_sockets_too(cleanups):
    del (unit := stagebox()).descriptors.contents[Descriptor(MUSIC_0, MUSIC_STATUS)]
    studio, (device,), _ = await open_studio(cleanups, interfere(unit, "01 60 c0", with_code(0x08)))
    assert not device.graph.of_kind(Kind.MUSIC_PLUG)
    layout = studio.patchbay.layout()
    assert [(jack.label, str(jack.channel)[17:]) for jack in layout.outputs[:7:2]] == [
        ("Mic 1/2 L", "capture/1"),
        ("Line 3/4 L", "capture/3"),
        ("S/PDIF In L", "capture/5"),
        ("MIDI", "midi-capture/1"),
    ]
    assert [str(socket.place) for socket in device.patches.inputs] == [
        "0:0",
        "0:1",
        "0:2",
        "0:3",
        "0:4.0",
    ]


async def test_a_unit_without_music_plugs_has_its_channels(cleanups):
    studio, _, _ = await open_studio(cleanups, lookalike("AudioFire2"))
    layout = studio.patchbay.layout()
    assert [jack.label for jack in layout.outputs if jack.channel] == [
        "Analog 1",
        "Analog 2",
        "S/PDIF 1",
        "S/PDIF 2",
    ]
