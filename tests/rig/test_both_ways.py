"""Every command prints the same, and leaves the units the same, alone and beside an owner."""

import re
from contextlib import nullcontext

import pytest

from tests.rig.conftest import serving
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.studio import settings_in
from tests.support.units import rack, stagebox

MIC = "audio0/feature/1/volume/1"
LOOKING = f"""
    list
    list --json
    doctor
    show
    --device box show
    --device rack show --json
    --device box get {MIC.upper()} clock/source clock/rate strip/1/mute
    --device box get {MIC} monitor/level --json
    --device box get audio0/feature/1/volum/1
    --device box get strip/nobody/fader
    --device nothing get {MIC}
    --device rack patch list
    --device rack patch list --at 0:1 --json
    --device box dump box.zip --json
    --device box dump box.zip
    --device box set {MIC}
"""
CHANGING = f"""
    --device box set {MIC}=-20,3 audio0/feature/1/mute/1=on
    --device box set {MIC}=99 --json
    --device box set strip/1/fader=up monitor/dim=toggle --json
    --device box scene save box.toml
    scene save all.toml --studio --json
    --device box scene save /dev/stdout
    --device box set {MIC}=-40 clock/rate=96k
    --device rack patch connect music0/audio-in/0=0:1 --json
    --device rack patch connect music0/audio-in/0=0:99
    --device rack patch disconnect --all
    scene recall box.toml --dry-run
    scene recall all.toml --with-clock --json
    scene recall missing.toml
    --device rack patch defaults
    --device rack set audio0/configuration=2
    --device rack show
    restore
"""


@pytest.mark.parametrize("script", [LOOKING, CHANGING], ids=["looking", "changing"])
def test_commands_are_the_same_with_and_without_an_owner(run, tmp_path, monkeypatch, script):
    def outcome(name, owner):
        (folder := tmp_path / name).mkdir()
        for kind in ("CONFIG_HOME", "CACHE_HOME", "STATE_HOME", "RUNTIME_DIR"):
            monkeypatch.setenv(f"XDG_{kind}", str(folder))
        units = stagebox(), rack()
        with Bus(*map(UnitNode, units)) as bus, owner(bus):
            ran = [run(bus, *line.split(), cwd=folder) for line in script.strip().splitlines()]
        said = [(each.args[3:], each.returncode, each.stdout, each.stderr) for each in ran]
        files = {path.name: path.read_text() for path in folder.glob("*.toml")}
        return said, files, list(map(settings_in, units))

    alone, beside = outcome("alone", lambda _: nullcontext()), outcome("beside", serving)
    for one, other in zip(alone[0], beside[0], strict=True):
        assert one == other
        assert bool(re.match("firedesk: (?!skipped)|Usage: ", one[3])) == bool(one[1]), one
    assert alone[1:] == beside[1:]
    assert sum(status == 0 for _, status, *_ in alone[0]) >= 9
