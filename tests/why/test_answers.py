import json
import math

import pytest

from firedesk.__main__ import main
from firedesk.errors import FiredeskError
from firedesk.studio.why.tracer import PathTracer
from tests.support.studio import open_studio, place_in, settings_in
from tests.support.units import desk, interfere, lookalike, rack, stagebox, twin, with_code


async def asking(cleanups, *units):
    studio, (device, *_), (tap, *_) = await open_studio(cleanups, *units)
    console, tracer = studio.units[0].console, PathTracer(studio)

    async def ask(source, output):
        return await tracer.ask(
            tracer.find(console, source, False), tracer.find(console, output, True)
        )

    ask.studio, ask.console, ask.device, ask.tap, ask.fix = studio, console, device, tap, tracer.fix
    return ask


def causes(answer):
    return [(cause.id, cause.value, cause.fix) for cause in answer.causes]


def test_the_command_on_the_real_phase_88(phase88, capsys):
    def why(*words):
        assert main(["--dump", str(phase88), "why", *words]) == 0
        return capsys.readouterr().out

    found = json.loads(why("ext/in/0", "line out 1/2", "--json"))
    assert (found["open"], found["gain_db"], found["fixed_gain_db"]) == (False, None, 0)
    assert found["causes"] == [{"id": "audio0/selector/1/input", "value": 0, "fix": 1}]
    assert why("Line In 1/2", "S/PDIF Out").splitlines()[:3] == [
        "Line In 1/2 does not reach S/PDIF Out.",
        "Mix Goes To is switched to “To Line Out 1/2”, and not to “To S/PDIF Out”.",
        "S/PDIF Out is switched to “Playback 9/10”, and not to “Mix”.",
    ]
    assert "Line In 1/2 reaches Line Out 1/2 at 0.0 dB." in why("Line In 1/2", "ext/out/0", "--fix")
    # The computer's channels 1 and 2 are at positions 1 and 6 of its stream.
    assert why("Playback 1/2", "Line Out 1/2") == "Playback 1/2 reaches Line Out 1/2 at 0.0 dB.\n"
    assert "does not reach" in why("Playback 1", "spdif out")
    assert why("Line In 2", "Capture 2").startswith("Line In 1/2 R reaches")
    assert "“Mic”, and not to “Line”" in why("Line In 7/8", "Capture 7/8")


@pytest.mark.parametrize("name", ["Vocl", "", '"<b>', "a:b", "x" * 5000])
def test_a_name_that_fits_nothing_gets_the_nearest(name, capsys):
    assert main(["--demo", "--device", "desk", "why", name, "Phones"]) == 1
    assert "The nearest: " in capsys.readouterr().err


async def test_asking_only_looks_and_sees_what_was_turned_on_the_unit(cleanups):
    ask = await asking(cleanups, unit := desk())
    assert (await ask("Vocal", "Monitors")).is_open
    unit.turn("audio0/feature/7/volume/1", -math.inf)
    answer = await ask("Vocal", "Monitors")
    assert causes(answer) == [("audio0/feature/7/volume/1", -math.inf, -20)]
    assert (answer.findings, ask.tap.writes) == (["The fader of Vocal is at the bottom."], [])


async def test_solo_and_mute_all_are_named_and_end_last_while_dim_stays(cleanups):
    ask = await asking(cleanups, unit := desk())
    console, level = ask.console, (await ask("Vocal", "Monitors")).gain_db
    console.solo.set(console.strips[0], True)
    console.monitors.set(True, True)
    await ask.device.control("audio0/feature/7/volume/1").set(-math.inf)
    answer, before = await ask("Vocal", "Monitors"), settings_in(unit)
    assert sorted(causes(answer), key=lambda cause: cause[0][0] != "s") == [
        ("strip/Kick/solo", True, False),
        ("audio0/feature/7/volume/1", -math.inf, -20),
        ("monitor/mute", True, False),
    ]
    ask.tap.sent.clear()
    steps = len(ask.studio.history.steps)
    assert (await ask.fix(answer)).gain_db == answer.fixed_gain_db == pytest.approx(level - 20 - 12)
    blocks = [write[9:14] for write in ask.tap.writes]
    assert (blocks[0], blocks[-1], console.monitors.dimmed) == ("81 07", "81 15", True)
    assert len(ask.studio.history.steps) == steps + 1
    await ask.studio.undoer.undo()
    assert (settings_in(unit), console.monitors.muted, len(console.solo.soloed)) == (
        before,
        True,
        1,
    )


async def test_a_fix_that_is_no_longer_the_one_offered_is_refused(cleanups):
    ask = await asking(cleanups, unit := desk())
    answer = await ask("Talkback", "Monitors")
    unit.turn("audio0/feature/21/volume/1", 0)
    with pytest.raises(FiredeskError, match="no longer as it was"):
        await ask.fix(answer)
    assert ask.tap.writes == []


async def test_a_missing_cable_inside_and_between_units(cleanups):
    ask = await asking(cleanups, own := desk(), other := rack())
    await ask.studio.wiring.disconnect_all(ask.device)
    answer = await ask("DAW 1/2", "Line Out")
    assert answer.findings[0] == "DAW 1/2 L has no cable from Playback 1."
    assert ((await ask.fix(answer)).is_open, place_in(own, 1)) == (True, "0:1")
    answer = await ask("Keys", "Virtual Rack: ext/out/0")
    assert "No cable leads from Virtual Desk Keys L to Virtual Rack Playback L." in answer.findings
    assert (await ask.fix(answer)).is_open
    assert [place_in(other, n) for n in (0, 1)] == ["4:6", "4:7"]


async def test_one_dead_side_is_remarked_on(cleanups):
    ask = await asking(cleanups, unit := desk())
    unit.turn("audio0/feature/6/volume/2", -math.inf)
    answer = await ask("Keys", "Monitors")
    assert answer.is_open
    assert answer.remarks == ["It is cut for Monitors R. The fader of Keys R is at the bottom."]


async def test_what_cannot_be_known_is_said(cleanups):
    ask = await asking(cleanups, unit := stagebox())
    interfere(unit, "01 08 b8 80 01", with_code(0x0A))
    answer = await ask("Playback 1/2", "Main Out")
    assert (answer.is_open, answer.gain_db, answer.causes) == (None, None, [])
    assert "Main Out Source is unknown" in answer.unknown[0]

    ask = await asking(cleanups, lookalike("Saffire Pro 10"))
    await ask.device.control("mix/1/play-1/gain").set(0)
    answer = await ask("Playback 1/2", "Monitor 1/2")
    assert (answer.is_open, answer.gain_db) == (True, None)
    assert "its law in dB is unknown" in answer.unknown[0]


async def test_a_clock_without_lock_is_a_cause(cleanups):
    ask = await asking(cleanups, lookalike("Saffire Pro 10"))
    await (source := ask.device.clock.source).set(1)
    for lock in ask.device.clock._locks:
        lock.back_end.read = lambda *_: _false()
    answer = await ask("Input 1", "Capture 1")
    assert causes(answer) == [("clock/source", 1, 0)]
    assert answer.findings == [f"The clock has no lock to {source.choices[1]}."]


async def _false():
    return False


async def test_where_no_way_leads_there_is_no_fix(cleanups, phase88):
    ask = await asking(cleanups, twin(phase88))
    answer = await ask("Line In 1/2", "Capture 3/4")
    assert (answer.is_open, causes(answer), answer.offer) == (
        False,
        [("capture/3-4", None, None)],
        "",
    )


@pytest.mark.parametrize("name", ["AudioFire2", "Saffire LE", "1814", "Duet"])
async def test_fixes_open_the_paths_of_the_makers_mixers(cleanups, name):
    ask = await asking(cleanups, lookalike(name))
    await ask.studio.restorer.send_whole(ask.studio.units[0])
    tracer, opened = PathTracer(ask.studio), 0
    for source in tracer.ends(ask.console, False)[::2]:
        for output in tracer.ends(ask.console, True)[:2]:
            answer = await tracer.ask(source, output)
            if answer.can_be_fixed:
                answer = await tracer.fix(answer)
                assert answer.is_open, answer
            opened += bool(answer.is_open)
    assert opened
