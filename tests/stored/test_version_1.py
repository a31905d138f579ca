"""What version 1 wrote opens, whole. The files in `v1` must never change."""

import shutil
import tomllib
from dataclasses import astuple
from pathlib import Path

import pytest

from firedesk.device.identity import identify
from firedesk.recall.recaller import RecallOptions
from firedesk.storage.options import Options, OptionStore
from firedesk.storage.preferences import Preferences
from firedesk.stream.files import analyze
from tests.support.studio import open_studio, place_in
from tests.support.units import interface, opened, posing, rack, twin, value_in

V1, RACK = Path(__file__).with_name("v1"), "0200000000000d03"


@pytest.fixture(autouse=True)
def installed(tmp_path, own_xdg_folders):
    shutil.copytree(V1, tmp_path, dirs_exist_ok=True)


def assert_holds(unit, controls):
    """Every value in the file, as a plain TOML reader sees it."""
    own = {id: value for id, value in controls.items() if id.count("/") > 1}
    assert {id: value_in(unit, id) for id in own} == own
    assert (own["audio0/feature/2/volume/1"], place_in(unit, 1)) == (-17, "None")


def document(name):
    return tomllib.loads(next(V1.rglob(name)).read_text())


async def test_the_scene_of_a_device(cleanups):
    studio, (device,), _ = await open_studio(cleanups, unit := rack())
    studio.units[0].preferences.set_strip("audio0/in/1", safe=False, name="")
    (plan,) = await studio.scenes.recall(studio.scenes.library.find(2), None, RecallOptions())
    assert_holds(unit, document("Rack.toml")["controls"])
    assert (list(plan.skipped()), device.graph["audio0/in/2"].sources) == ([], ("ext/in/2",))
    assert Preferences(RACK).of_strip("audio0/in/1").name == "Flügel"


async def test_the_scene_of_a_studio(cleanups):
    studio, _, _ = await open_studio(cleanups, interface(), unit := rack())
    (plan,) = await studio.scenes.recall(
        studio.scenes.library.find("Studio"), None, RecallOptions()
    )
    assert_holds(unit, document("Studio.toml")["devices"][RACK]["controls"])
    assert (list(plan.skipped()), place_in(unit, 0)) == ([], "4:1")


async def test_the_saved_mix(cleanups):
    studio, _, _ = await open_studio(cleanups, unit := rack())
    await studio.settle()
    assert_holds(unit, document(f"virtual-mixes/{RACK}.toml")["controls"])


def test_the_preferences():
    chosen = Preferences(RACK)
    assert (chosen.poll, chosen.restore, chosen.problem) == (False, True, None)
    assert astuple(chosen.of_strip("audio0/in/1"))[:7] == (
        "Flügel",
        "teal",
        "B",
        True,
        False,
        True,
        True,
    )


def test_the_settings():
    stored = document("settings.toml")
    assert (stored.pop("version"), len(stored), OptionStore().now) == (1, 12, Options(**stored))


def test_the_profile():
    profile = identify(posing(rack(), (0x1234, 1)).config_rom).profile
    assert (profile.name, profile.dangers.never_poll, len(profile.blocks)) == (
        "Example 4x4",
        True,
        4,
    )


async def test_the_dump():
    (stored, _), (fresh, _) = await opened(twin(V1 / "interface.zip")), await opened(interface())
    assert [(c.id, c.value) for c in stored.controls.values()] == [
        (c.id, c.value) for c in fresh.controls.values()
    ]


def test_the_recording():
    (report,) = analyze(V1 / "stream.pcap")
    assert (report.packets, str(report.format)) == (40, "48 kHz, DBS 2")
    assert report.sequences[1].level[0] == pytest.approx(0.501, abs=0.001)
