"""An upgrade from the last release's own package, with the files that it wrote."""

import json
import os
import shutil
import subprocess
import sys
import tomllib

import pytest

from firedesk import __version__
from tests.installers.using import CLONE, MIC, ask, built, install, unit_on_the_rig, work_it
from tests.support.programs import wait_until
from tests.support.units import value_in

RELEASE = "5e07d7c"
BUNDLE, GUID = "/usr/lib/firedesk", "0200000000000d04"
MOVES = {
    "audio0/selector/2/input": 1,
    "audio0/feature/2/mute/1": True,
    "audio0/feature/2/mute/2": True,
    "audio0/feature/2/balance/1": 3,
    "audio0/feature/4/volume/1": "-inf",
    "audio0/feature/5/volume/2": 31,
    "audio0/feature/7/treble/0": -5,
}
STRIP = {"name": "Flügel", "colour": "teal", "group": "B", "linked": False, "monitor": False}
OPTIONS = {"theme": "light", "peak_hold": 4.0, "fade": 0.5, "osc_port": 9123}
_BUILD_THE_DEB_ALONE = """
import formats, runpy
formats.make_tarball = formats.make_rpm = lambda *_: None
runpy.run_path("packaging/installers", run_name="__main__")
"""
_CHOOSE = f"""
from firedesk.console.options import OptionStore
from firedesk.console.preferences import Preferences
OptionStore().set(**{OPTIONS})
chosen = Preferences({GUID!r})
chosen.set_strip("audio0/in/3", **{STRIP!a})
chosen.set_poll(False)
chosen.set_restore(True)
"""
_READ_THE_CHOICES = f"""
import json
from firedesk.storage.options import OptionStore
from firedesk.storage.preferences import Preferences
chosen = Preferences({GUID!r})
device = [chosen.problem, chosen.poll, chosen.restore]
print(json.dumps([vars(OptionStore().now), vars(chosen.of_strip("audio0/in/3")), device]))
"""


@pytest.fixture
def old_deb():
    """The release's own scripts build it. It is kept in build/ for the next run."""
    folder = CLONE / "build" / RELEASE
    if not list(folder.glob("*.deb")):
        shutil.rmtree(tree := folder / "tree", ignore_errors=True)
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", CLONE, tree], check=True)
        subprocess.run(["git", "checkout", "--quiet", RELEASE], cwd=tree, check=True)
        paths = ":".join(f"{tree}/{p}" for p in ("app", "ui", "resources", "packaging/installers"))
        environment = os.environ | {"PYTHONPATH": paths, "DPKG_DEB_COMPRESSOR_LEVEL": "0"}
        command = [sys.executable, "-c", _BUILD_THE_DEB_ALONE]
        subprocess.run(command, cwd=tree, env=environment, check=True)
        shutil.move(next(tree.glob("dist/*.deb")), folder)
        shutil.rmtree(tree)
    return next(folder.glob("*.deb"))


def python(root, script):
    return root.run(f"{BUNDLE}/bin/firedesk", "-B", "-c", script, as_user=True)


def stored(root):
    return {path: path.read_bytes() for path in root.home.rglob("*.toml")}


def values(root):
    return {control["id"]: control["value"] for control in ask(root, "show")["controls"]}


def test_an_upgrade_keeps_scenes_mixes_and_preferences(root, old_deb):
    install(root, root.bring(old_deb))
    assert root.run("firedesk", "--version") == "firedesk, version 0.1.0\n"
    key_scene, studio_scene = work_it(root, "firedesk", BUNDLE), "/tmp/Studio.toml"
    with unit_on_the_rig(root):
        ask(root, "scene", "recall", key_scene)
        at_the_key = values(root)
        python(root, _CHOOSE)
        ask(root, "set", *(f"{id}={value}" for id, value in MOVES.items()))
        ask(root, "scene", "save", studio_scene, "--studio")
        at_the_end = values(root)
    assert at_the_end == at_the_key | MOVES | {MIC: -20}
    before = stored(root)
    settings = tomllib.loads(before[root.home / ".config/firedesk/settings.toml"].decode())

    install(root, root.bring(built("*.deb")))
    assert root.run("firedesk", "--version") == f"firedesk, version {__version__}\n"
    assert (stored(root), list(root.path.glob("usr/lib/firedesk/**/fast_sugiyama*"))) == (
        before,
        [],
    )
    root.run("test", "-s", "/usr/share/doc/firedesk/manual/docs/questions.md")
    options, strip, device = json.loads(python(root, _READ_THE_CHOICES))
    assert (options | {"version": 1}).items() >= (settings | OPTIONS).items()
    assert (strip.items() >= STRIP.items(), device) == (True, [None, False, True])

    # Each unit on the rig starts with its power-on values. The window restores it without asking.
    with unit_on_the_rig(root) as unit, root.window("firedesk", title="Stagebox.*Firedesk"):
        moved = {id: float(value) for id, value in (MOVES | {MIC: -20}).items()}
        wait_until(lambda: {id: value_in(unit, id) for id in moved} == moved)
        assert values(root) == at_the_end
        assert any("Flügel" in row["address"] for row in ask(root, "show")["desk"])
    for scene, expected in ((key_scene, at_the_key), (studio_scene, at_the_end)):
        with unit_on_the_rig(root):
            assert ask(root, "scene", "recall", scene)["skipped"] == []
            assert values(root) == expected
    assert list(root.home.rglob("*.damaged-*")) == []
