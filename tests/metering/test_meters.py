import asyncio
import math
import struct

import numpy as np
import pytest
import soundfile
from pytest import approx

from firedesk.console.meter_bridge import groups
from firedesk.device.graph import Point
from firedesk.device.profiles.profile import parse_profile
from firedesk.errors import FiredeskError
from firedesk.metering.meter import Meter, height
from firedesk.metering.meters import Source
from firedesk.virtual.sound.signals import read_sound_file
from tests.support.studio import cable, open_studio
from tests.support.units import (
    apply,
    defined,
    definition_text,
    desk,
    lookalike,
    obliging,
    rack,
    stagebox,
    twin,
)

SILENCE = -math.inf


def with_tones(name):
    """Every input has a steady tone at -18 dBFS."""
    return defined(definition_text(name).replace("[signals]", "[unused]"))


class Desk:
    def __init__(self, studio_unit):
        self.unit, self.meters = studio_unit, studio_unit.meter_sources.meters
        self.stop = self.meters.look()

    async def read(self, name, changes=None, seconds=0.5):
        """The last peak of each of a strip's meters, or None for no data."""
        device = self.unit.device
        (group,) = (
            g for g in groups(self.unit.console) if name in (g.name, f"{g.heading} {g.name}")
        )
        self.last = [self.meters.at(point) for point in group.points]
        await apply(
            device, {device.control(f"audio0/{id}"): v for id, v in (changes or {}).items()}
        )
        await asyncio.sleep(seconds)
        now = asyncio.get_running_loop().time()
        return [None if meter.peak(now) is None else meter.latest for meter in self.last]


async def desks(cleanups, *units):
    studio, _, _ = await open_studio(cleanups, *units)
    return studio, *map(Desk, studio.units)


def near(*levels, within=0.05):
    return [level if level is None else approx(level, abs=within) for level in levels]


def test_the_scale():
    levels = (-80, -70, -60, -50, -40, -30, -25, -20, 0, 3)
    assert list(map(height, levels)) == approx([0, 0, 0.025, 0.075, 0.15, 0.3, 0.4, 0.5, 1, 1])


@pytest.mark.parametrize("readings_a_second", [10, 50])
def test_ballistics_hold_and_latch(readings_a_second):
    meter, seen = Meter(), {}
    assert meter.peak(0) is None
    meter.take(32767 / 32768, 0.5, False, 100)
    for tick in range(1, 2 * readings_a_second + 1):
        meter.take(0, 0, False, now := 100 + tick / readings_a_second)
        seen[round(now - 100, 2)] = meter.peak(now), meter.hold(now)
    assert (seen[1.7][0], seen[1.4][1], seen[1.7][1] < -17) == (
        approx(-20, abs=0.1),
        approx(0, abs=0.01),
        True,
    )
    assert (meter.has_clipped, meter.peak(103)) == (True, None)
    meter.reset()
    meter.take(2, None, True, 104)
    assert (meter.has_clipped, meter.rms) == (False, None)


async def test_faders_mutes_selectors_and_crosspoints_change_the_samples(cleanups):
    _, unit = await desks(cleanups, with_tones("desk"))
    assert await unit.read("DAW 1/2") == near(-24, -24)
    assert await unit.read("DAW 1/2", {"feature/9/volume/1": -12}, seconds=3) == near(-30, -24)
    assert [(m.rms, m.is_derived) for m in unit.last] == [
        (approx(db, abs=0.05), False) for db in (-33.01, -27.01)
    ]
    assert await unit.read("DAW 1/2", {"feature/9/mute/0": True}) == [SILENCE] * 2
    assert await unit.read("Line Out") == near(-28, -28)
    others = {
        f"processing/2/gain/{plug}/1/{side}": SILENCE
        for plug in (0, 1, 3, 4, 6, 7)
        for side in (1, 2)
    }
    others |= {f"processing/2/gain/5/{side}/{side}": SILENCE for side in (1, 2)}
    changes = {"selector/3/input": 1, "processing/2/gain/8/2/2": -20}
    assert await unit.read("Line Out", others | changes) == near(-34, -48)
    assert unit.meters.sources(asyncio.get_running_loop().time()) == [Source.VIRTUAL]


async def test_tone_eq_and_the_compressor_change_the_samples(cleanups):
    _, unit = await desks(cleanups, with_tones("desk"))
    assert await unit.read("Keys") == near(-32, -32)
    assert await unit.read("Keys", {"feature/6/mid/0": 6}) == near(-26, -26)
    assert await unit.read("Keys", {"feature/6/mid/0": 0, "feature/6/bass/0": 12}) == near(-32, -32)
    (before, _) = await unit.read("Monitors", {"selector/1/input": 2})
    assert (await unit.read("Monitors", {"feature/21/eq/0/1000": -9}))[0] == approx(
        before - 9, abs=0.2
    )
    # -18 dBFS and 9 dB of trim are 9 dB over the threshold. At 5:1 that leaves 1.8, less the fader.
    assert await unit.read("Bass", seconds=1) == near(-18 + 1.8 - 4)
    assert await unit.read("Bass", {"processing/3/enable": False}) == near(-13)


async def test_a_new_patch_moves_the_signal(cleanups):
    studio, talker, listener = await desks(cleanups, with_tones("desk"), with_tones("rack"))
    devices = studio.devices()
    assert await listener.read("Playback") == near(-24, -24)
    await studio.wiring.connect(
        [cable(devices[0], 4, devices[1], 1)]
    )  # the bass, with 9 dB of trim
    assert await listener.read("Playback") == near(-24, -15)
    await talker.read("Bass", {"feature/14/volume/1": 0})
    assert await listener.read("Playback") == near(-24, -24)
    await studio.wiring.disconnect_all(devices[1])
    assert await listener.read("Playback") == [SILENCE] * 2


async def test_two_units_may_hear_each_other(cleanups):
    studio, first, second = await desks(cleanups, with_tones("desk"), with_tones("rack"))
    a, b = studio.devices()
    await studio.wiring.connect([cable(a, 4, b, 0), cable(b, 0, a, 0)])
    assert await first.read("DAW 1/2") == near(-6, -24)  # the rack's microphone is at full scale
    assert await second.read("Playback") == near(-15, -24)


async def test_a_sound_file_is_played_through_the_graph(cleanups, tmp_path):
    soundfile.write(
        path := tmp_path / "a.wav", 0.1 * np.sin(np.arange(44100) * 2 * np.pi / 441), 44100
    )
    (unit := desk()).played = read_sound_file(path)
    _, played = await desks(cleanups, unit)
    assert await played.read("DAW 1/2") == near(-26, -26)
    path.write_text("no sound")
    with pytest.raises(FiredeskError, match=r"a\.wav is not a sound file"):
        read_sound_file(path)


async def test_a_level_that_is_worked_out_is_marked_and_ends_where_the_gain_is_unknown(cleanups):
    _, unit = await desks(cleanups, with_tones("stagebox"))
    assert await unit.read("Line 3/4", {"feature/2/volume/2": -20}) == near(-32, -38)
    assert [meter.is_derived for meter in unit.last] == [True, True]
    assert await unit.read("Line 3/4", {"feature/2/mute/1": True}) == [
        SILENCE,
        approx(-38, abs=0.05),
    ]
    assert None not in await unit.read("Main Out")
    assert [meter.is_derived for meter in unit.last] == [False, False]
    fixed_sum = unit.meters.at(Point("audio0/processing/1", 0))
    await unit.read("Main Out", {"selector/1/input": 0, "selector/2/input": 0})
    assert fixed_sum.peak(asyncio.get_running_loop().time()) is None


async def test_worked_out_levels_agree_with_the_rendered_ones(cleanups):
    text = definition_text("desk")
    _, measured = await desks(cleanups, desk())
    _, derived = await desks(cleanups, defined(text + "\n[stream]\nmeters_inside = false"))
    for name in ("Kick", "Overheads", "DAW 1/2"):
        pair = await asyncio.gather(measured.read(name), derived.read(name))
        assert (pair[1], derived.last[0].is_derived) == (near(*pair[0]), True)
    assert await derived.read("Bass") == [None]  # a compressor lies between
    assert await derived.read("Kick", {"feature/1/treble/0": 3}) == [None]


async def test_the_phase88s_stream_positions_reach_the_right_strips(cleanups, phase88):
    studio, unit = await desks(cleanups, twin(phase88))
    assert await unit.read("Line In 3/4") == [None, None]
    device = studio.devices()[0]
    assert device.streams.audio_positions((False, 0)) == [1, 6, 2, 7, 3, 8, 4, 9, 0, 5]
    changes = {
        f"feature/3/{kind}/{n}": v for kind, v in (("volume", -10), ("mute", False)) for n in (1, 2)
    }
    await unit.read("Line In 3/4", changes | {"feature/3/mute/0": False})
    unit.meters.take(
        Source.RECEIVER, {Point.of_stream(True, n): (10 ** -(n / 20), None) for n in range(10)}
    )
    assert [meter.latest for meter in unit.last] == near(-2 - 10, -7 - 10)


def quadlets(count, full_scale=0x7FFF_FFFF, form="i"):
    """Each level is as many dB down as its place in the block, from 1."""
    return struct.pack(
        f">{count}{form}", *(round(full_scale * 10 ** (-n / 20)) for n in range(1, count + 1))
    )


BEBOB = 0xFFC7_0060_0000


@pytest.mark.parametrize(
    ("model", "registers", "expected"),
    [
        (
            (0x0007F5, 0x010046),
            {BEBOB: quadlets(19)},
            {
                "Digital In": (-23, -24),
                "Analog Out 7/8": (-11, -12),
                "Phones": (-15, -16),
                "Aux Master": (-17, -18),
            },
        ),
        (
            (0x000D6C, 0x010060),
            {BEBOB: quadlets(15)},
            {"Analog In": (-21, -22), "Digital Out": (-9, -10), "Aux Master": (-13, -14)},
        ),
        (
            (0x000D6C, 0x010062),
            {BEBOB: quadlets(13)},
            {"Digital In 2": (-4,), "Analog Out 1": (-9,), "Playback 2": (-6,)},
        ),
        (
            (0x000D6C, 0x00000A),
            {BEBOB: quadlets(12)},
            {"Playback 3/4": (-27, -28), "Analog Out 3/4": (-11, -12)},
        ),
        (
            (0x000A92, 0x010001),
            {BEBOB: quadlets(8, 0x07FF_FFFF)},
            {"Analog In 3/4": (-23, -24), "Analog Out 2": (-8,)},
        ),
        ((0x000D6C, 0x0100A1), {BEBOB: quadlets(14, 0x7F_FFFF)}, {"Analog Out 1": (-2,)}),
        (
            (0x000D6C, 0x010071),
            {BEBOB: quadlets(42, 0x7FFF, "h")},
            {"ADAT Out 8": (-34,), "Aux Master": (-39, -40), "Phones 2": (-37, -38)},
        ),
        (
            (0x00130E, 0, "Saffire"),
            {0x1_0000_0000: bytes(256) + quadlets(14) + bytes(20)},
            {"Input 1/2": (-1, -3), "Input 3/4": (-2, -4), "Playback 9/10": (-13, -14)},
        ),
        (
            "Saffire LE",
            {0x1_0000_0000: bytes(0x168) + quadlets(18) + bytes(20)},
            {"Monitor 1/2": (-7, -9), "Input 2": (-4,), "Playback 1/2": (-15, -17)},
        ),
        (
            "Duet",
            {0xFFFF_F008_0004: quadlets(2), 0xFFFF_F008_0404: quadlets(4)},
            {"Input 2": (-2,), "Playback": (-1, -2)},
        ),
    ],
)
async def test_hardware_meters(cleanups, model, registers, expected):
    """A strip's fader stands at -20 dB."""
    device = lookalike(model) if isinstance(model, str) else obliging(model)
    device.memory |= registers
    studio, unit = await desks(cleanups, device)
    assert {name: await unit.read(name) for name in expected} == {
        n: near(*e) for n, e in expected.items()
    }
    assert (unit.last[0].rms, sum("read" in each.note for each in studio.log.entries) < 20) == (
        None,
        True,
    )
    unit.unit.preferences.set_poll(False)
    assert set(await unit.read(next(iter(expected)), seconds=1)) == {None}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("[meters.ffc7]", "12 hex digits"),
        ("[meters.ffc700600000]\nbytes = 6", "whole quadlets"),
        ('[meters.ffc700600000]\nbytes = 8\nlevels = ["before fader"]', "before feature/3"),
    ],
)
def test_a_mistake_in_a_meter_layout_is_named(table, words):
    with pytest.raises(ValueError, match=words):
        parse_profile(f'models = ["000001:000001"]\n{table}')


async def test_nothing_runs_while_nobody_looks(cleanups):
    studio, devices, taps = await open_studio(cleanups, rack(), stagebox())
    await asyncio.sleep(2)
    assert studio.analyzed_streams.all() == []
    unit = Desk(studio.units[0])
    await unit.read("Line")
    unit.stop()
    await asyncio.sleep(2)
    (stream,) = studio.analyzed_streams.all()
    count = stream.analyzer.framer.packets
    await asyncio.sleep(5)
    assert (await unit.read("Line"), stream.analyzer.framer.packets) == ([None, None], count)
    unit.meters.look()
    await asyncio.sleep(1)
    await stream.refresh()
    assert (stream.analyzer.framer.packets > count, stream.report.incidents) == (True, ())
    assert (taps[0].writes, devices[0].streams.ours.counts) == ([], {})


async def test_a_recording_is_closed_when_its_unit_is_unplugged(cleanups, tmp_path):
    studio, _, (tap,) = await open_studio(cleanups, desk())
    studio.failed.connect((said := []).append)
    studio.units[0].meter_sources.meters.look()
    await asyncio.sleep(0.5)
    await studio.analyzed_streams.all()[0].record(path := tmp_path / "take.wav", as_sound=True)
    await asyncio.sleep(1)
    tap.unplug()
    await asyncio.sleep(1)
    declared = int.from_bytes(path.read_bytes()[4:8], "little")
    assert (said, declared) == (
        ["Virtual Desk has gone, so take.wav ends there."],
        path.stat().st_size - 8,
    )
