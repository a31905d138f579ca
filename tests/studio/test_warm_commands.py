"""A command that is alone takes the unit's structure from the cache, and no value."""

import json

import pytest

from firedesk.__main__ import main
from firedesk.device.discovery_cache import cache_file
from firedesk.virtual.bus import VirtualBus
from firedesk.wire.music_commands import MusicPlugId, Place
from tests.support.units import (
    Tap,
    defined,
    definition_text,
    desk,
    interfere,
    rack,
    silence,
    stagebox,
    twin,
    with_code,
)

MIC = "audio0/feature/1/volume/1"


@pytest.fixture
def command(monkeypatch, capsys):
    """Gives a command's exit status, its JSON or its complaint, and how many frames it sent."""

    def run(unit, *arguments):
        bus = VirtualBus([])
        bus.is_real, bus.nodes = True, [tap := Tap(unit)]
        monkeypatch.setattr("firedesk.__main__._make_bus", lambda _: bus)
        status, printed = main([*arguments, "--json"]), capsys.readouterr()
        return status, printed.err if status else json.loads(printed.out), len(tap.sent)

    return run


@pytest.mark.parametrize("make", [desk, rack, stagebox, "phase88", "duet"])
def test_show_is_the_same_with_a_cache(command, request, make):
    unit = twin(request.getfixturevalue(make)) if isinstance(make, str) else make()
    (_, cold, sent_cold), (_, warm, sent_warm) = (command(unit, "show") for _ in range(2))
    assert (warm, sent_warm < sent_cold) == (cold, True)


def test_a_first_get_asks_for_the_main_controls_alone_and_hides_nothing_later(command):
    _, whole, sent_for_all = command(unit := stagebox(), "show")
    values = {each["id"]: each["value"] for each in whole["controls"]}
    tone = next(id for id in values if "/bass/" in id)
    for later, expected in ((["show"], whole), (["get", tone], {tone: values[tone]})):
        cache_file(unit.config_rom[12:20].hex()).unlink()
        (_, cold, sent_cold), (_, warm, sent_warm) = (command(unit, "get", MIC) for _ in range(2))
        assert cold == warm == {MIC: values[MIC]}
        assert (sent_cold < sent_for_all / 2, sent_warm) == (True, 4)
        assert command(unit, *later)[1] == expected


def test_no_value_and_no_patch_comes_from_the_cache(command):
    _, shown, _ = command(unit := desk(), "show")
    band = next(each["id"] for each in shown["controls"] if "/eq/" in each["id"])
    for id in (MIC, band):
        unit.turn(id, -7)
    unit.music.inputs[MusicPlugId(0, 0)] = Place(0, 1)
    assert command(unit, "get", MIC, band)[:2] == (0, {MIC: -7, band: -7})
    assert command(unit, "patch", "list")[1][0]["position"] == 1


@pytest.mark.parametrize(
    ("name", "old", "new", "address"),
    [
        ("desk", "Kick", "Boom", "strip/Boom/fader"),
        ("stagebox", "Mic", "Voice", "strip/Voice 1/2/fader"),
    ],
)
def test_a_unit_that_is_not_as_cached_is_discovered_again(command, name, old, new, address):
    command(defined(definition_text(name)), "get", MIC)
    changed = defined(definition_text(name).replace(old, new))
    status, said, _ = command(changed, "get", address)
    cache_file(changed.config_rom[12:20].hex()).unlink(missing_ok=True)
    assert (status, (0, said)) == (0, command(changed, "get", address)[:2])


def test_a_new_rate_makes_the_cache_void(command):
    command(unit := stagebox(), "set", "clock/rate=96k")
    assert [command(unit, "get", MIC)[2] > 12 for _ in range(2)] == [True, False]


def test_a_silent_unit_is_not_taken_for_the_one_in_the_cache(command):
    command(unit := stagebox(), "get", MIC)
    status, said, _ = command(interfere(unit, "", silence), "get", MIC)
    assert (status, "does not answer AV/C commands" in said) == (1, True)
    assert command(stagebox(), "get", MIC)[2] <= 12


def test_a_control_that_was_rejected_once_is_not_missing_for_good(command):
    command(interfere(stagebox(), "01 08 b8 81 06", with_code(0x0A)), "get", "clock/rate")
    assert command(stagebox(), "get", "monitor/level")[1] == {"monitor/level": -21}


def test_offsets_and_pans_outlast_a_trip_to_the_bottom_in_separate_commands(command):
    (unit := desk()).turn("audio0/feature/3/volume/2", -40)
    command(unit, "set", "strip/overheads/fader=-10", "strip/kick/pan=L")
    sides = "audio0/feature/3/volume/2", "audio0/processing/1/gain/0/1/2"
    before = command(unit, "get", *sides)[1]
    for level in ("-inf", "-10"):
        command(unit, "set", f"strip/overheads/fader={level}", f"strip/kick/send/1={level}")
    assert command(unit, "get", *sides)[1] == before
