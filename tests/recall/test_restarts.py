"""What a restart, or another configuration, must not do to the saved mix and the history."""

import asyncio

import pytest

from firedesk.errors import FiredeskError
from firedesk.recall.recaller import RecallOptions
from firedesk.storage.scene import parse_scene
from firedesk.wire.frame import AUDIO_0
from tests.support.studio import open_studio, power_cycle, until_open
from tests.support.units import desk, rack, value_in

MONITORS, KICK = "audio0/feature/21/volume/1", "audio0/feature/1/volume/1"
#: On the rack, this is a microphone's gain in one configuration, and the speakers in the other.
SHARED_ID, MAIN = "audio0/feature/1/volume/0", "audio0/feature/7/volume/0"


async def set_(studio, **values):
    for id, value in values.items():
        await studio.desk(studio.units[0]).assign({id: str(value)})
        await asyncio.sleep(1)
        await until_open(studio)


async def configure(studio, number):
    await set_(studio, **{studio.units[0].device.configuration_controls[0].id: number})


async def test_undoing_a_move_from_a_power_on_level_gives_the_mix_its_own_back(cleanups):
    studio, _, _ = await open_studio(cleanups, desk())
    await set_(studio, **{MONITORS: -50})
    unit = await power_cycle(studio)
    await set_(studio, **{MONITORS: -45})
    await studio.undoer.undo()
    await asyncio.sleep(1)
    assert (value_in(unit, MONITORS), studio.units[0].autosave.offer) == (
        value_in(desk(), MONITORS),
        1,
    )
    await studio.restorer.restore(studio.units[0])
    assert value_in(unit, MONITORS) == -50


async def test_undo_never_reaches_a_control_of_another_configuration(cleanups):
    studio, _, _ = await open_studio(cleanups, unit := rack())
    for gain in (0, 30):
        await set_(studio, **{SHARED_ID: gain})
    unit.audio[AUDIO_0].active = 2
    with pytest.raises(FiredeskError, match="has changed its configuration"):
        await studio.undoer.undo()
    assert (value_in(unit, SHARED_ID), len(studio.history.steps)) == (-30, 1)


async def test_each_configuration_keeps_its_levels(cleanups):
    studio, _, _ = await open_studio(cleanups, rack())
    await configure(studio, 2)
    await set_(studio, **{SHARED_ID: -55})
    await power_cycle(studio)
    await set_(studio, **{MAIN: -70})
    await configure(studio, 2)
    await studio.restorer.restore(studio.units[0])
    assert value_in(studio.bus.nodes[0].unit, SHARED_ID) == -55
    unit = await power_cycle(studio)
    await studio.restorer.restore(studio.units[0])
    await configure(studio, 1)
    await studio.restorer.restore(studio.units[0])
    assert value_in(unit, MAIN) == -70


async def test_the_monitors_are_muted_if_their_file_is_damaged(cleanups, tmp_path):
    (folder := tmp_path / "state/firedesk/monitoring").mkdir(parents=True)
    (folder / "0200000000000d01.toml").write_text("mute_all = true\noops")
    studio, _, _ = await open_studio(cleanups, unit := desk(), is_real=True)
    await asyncio.sleep(1)
    assert studio.units[0].console.monitors.shows_muted
    assert value_in(unit, "audio0/feature/21/mute/0") is True


@pytest.mark.parametrize("line", ['["\\ud800", 1]', f'["{KICK}", {"9" * 400}]', '["a", NaN]'])
async def test_a_bad_line_in_the_journal_spoils_nothing_else(cleanups, line):
    studio, _, _ = await open_studio(cleanups, desk())
    await set_(studio, **{KICK: -40})
    path = studio.units[0].autosave.saved.path
    path.with_name(f".{path.stem}.journal").write_text(f'{line}\n["{MONITORS}", -50]')
    unit = await power_cycle(studio)
    await studio.restorer.restore(studio.units[0])
    assert (value_in(unit, KICK), value_in(unit, MONITORS)) == (-40, -50)


@pytest.mark.parametrize(
    "text",
    [
        "[strips.Kick]\nsafe = true",
        '[strips."audio0/feature/1"]\nsafe = true',
        '[strips."audio0/in/1"]\nsafe = {}',
        '[strips."audio0/in/1"]\nsafe.on = true',
        '[strips."audio0/in/1"]\nname = "' + "x" * 600 + " safe = true",
    ],
)
async def test_a_recall_is_refused_while_a_safe_strip_is_in_doubt(cleanups, text):
    studio, _, _ = await open_studio(cleanups, unit := desk())
    await set_(studio, **{KICK: -40})
    (path := studio.units[0].preferences.path).parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    with pytest.raises(FiredeskError, match="unknown which strips are safe"):
        await studio.scenes.recall(
            parse_scene(f"[controls]\n{KICK} = 0"), studio.units[0], RecallOptions()
        )
    assert value_in(unit, KICK) == -40
