"""`dump` and `doctor`."""

import json

import pytest

from firedesk.__main__ import main
from firedesk.bus.hinawa.library import HinawaLibrary
from firedesk.dump import read_dump
from firedesk.studio.dumping import save_dump
from firedesk.studio.studio import Studio
from firedesk.virtual.bus import VirtualBus
from tests.support.units import Tap, desk, interfere, silence


def shown(capsys, *options):
    capsys.readouterr()
    assert main([*map(str, options), "show", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("name", ["desk", "interface", "rack", "stagebox"])
@pytest.mark.parametrize("target", ["folder", "new/file.zip"])
def test_a_dump_opens_as_a_twin(capsys, tmp_path, name, target):
    assert main(["--demo", "--device", name, "dump", str(tmp_path / target)]) == 0
    assert shown(capsys, "--dump", tmp_path / target) == shown(capsys, "--demo", "--device", name)


@pytest.mark.parametrize("name", ["terratec-phase88", "apogee-duet"])
def test_a_real_units_descriptors_come_through_byte_for_byte(capsys, tmp_path, shared, name):
    original = shared / "captures" / name
    assert main(["--dump", str(original), "dump", str(tmp_path / "copy")]) == 0
    assert read_dump(tmp_path / "copy").descriptors == read_dump(original).descriptors
    assert shown(capsys, "--dump", tmp_path / "copy") == shown(capsys, "--dump", original)


def test_a_bebob_twin_keeps_state(capsys, tmp_path):
    main(["--demo", "--device", "stagebox", "dump", str(tmp_path / "d")])
    main(
        [
            "--dump",
            str(tmp_path / "d"),
            "set",
            "audio0/feature/2/volume/1=-3.4",
            "audio0/selector/2/input=1",
        ]
    )
    assert capsys.readouterr().out.endswith("volume/1 = -3 dB\naudio0/selector/2/input = 1\n")


@pytest.mark.parametrize(
    ("target", "complaint"),
    [("file", "exists already"), (".", "exists already"), ("file/below", "cannot be written")],
)
def test_a_dump_replaces_nothing(capsys, tmp_path, target, complaint):
    (tmp_path / "file").write_text("mine")
    assert main(["--demo", "--device", "interface", "dump", str(tmp_path / target)]) == 1
    assert complaint in capsys.readouterr().err
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("file", "mine")]


@pytest.mark.parametrize(
    ("silent_on", "note"),
    [("none", None), ("01 08 b8 80 01", "unanswered"), ("", "could not be opened")],
)
async def test_a_dump_only_looks_and_says_what_it_lacks(tmp_path, silent_on, note):
    studio = Studio(bus := VirtualBus([]))
    bus.nodes = [tap := Tap(interfere(desk(), silent_on, silence) if note else desk())]
    await studio.scan()
    dump = await save_dump(studio.units[0], tmp_path / "d")
    assert (tap.writes, read_dump(tmp_path / "d").config_rom) == ([], tap.config_rom)
    assert note in (tmp_path / "d/discovery.fcp").read_text() if note else dump.notes == []


def test_the_doctor_without_the_library(capsys, monkeypatch):
    monkeypatch.setattr(HinawaLibrary, "load", lambda: None)
    assert main(["doctor"]) == 1
    said = capsys.readouterr()
    assert ("apt install libhinawa2" in said.out, said.err) == (True, "firedesk: 1 problem found\n")
