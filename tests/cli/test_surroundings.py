"""Odd file names, full disks and closed folders end in a plain message, or do no harm."""

import errno
import os
import sys
from pathlib import Path

import pytest

from firedesk.__main__ import main
from firedesk.device.patching.ledger import has_notes
from firedesk.device.profiles.lookup import user_profiles
from firedesk.errors import FiredeskError
from firedesk.storage.scene import Scene, read_scene
from firedesk.storage.scene_library import SceneLibrary

LATIN_1 = os.fsdecode(b"caf\xe9")


def test_a_scene_is_saved_under_a_name_in_latin_1(tmp_path):
    path = tmp_path / f"{LATIN_1}.toml"
    assert main(["--demo", "--device", "rack", "scene", "save", str(path), "--json"]) == 0
    assert read_scene(path).name == "café"


def test_a_dump_without_a_rom_is_named_after_its_folder_in_latin_1(tmp_path, capsys):
    (folder := tmp_path / LATIN_1).mkdir()
    (folder / "a.fcp").touch()
    assert (main(["--dump", str(folder), "list"]), "caf" in capsys.readouterr().out) == (0, True)


def test_a_link_that_leads_to_itself_is_no_place_for_a_scene(tmp_path, capsys):
    (path := tmp_path / "loop").symlink_to("loop")
    assert main(["--demo", "--device", "rack", "scene", "save", str(path)]) == 1
    assert "cannot be written: Too many levels" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["--demo list", "--demo list --json", "--help"])
def test_output_to_a_full_disk(capsys, monkeypatch, command):
    with Path("/dev/full").open("w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        assert main(command.split()) == 1
    assert "No space left on device" in capsys.readouterr().err


def test_a_complaint_to_a_full_disk_keeps_its_exit_status(monkeypatch):
    with Path("/dev/full").open("w", buffering=1) as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", full)
        assert main(["get"]) == 2


def test_a_closed_output_does_no_harm(monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert main(["--demo", "list"]) == 0
    sys.stdout.close()


def test_folders_that_are_closed_to_us(tmp_path, monkeypatch):
    """Tests may run as root, to whom no folder is closed, so the system's answer is imitated."""

    def closed(call):
        def refuse(path, *more, **named):
            if str(path).startswith(f"{tmp_path}/"):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))
            return call(path, *more, **named)

        return refuse

    for name in ("stat", "listdir", "scandir", "mkdir"):
        monkeypatch.setattr(os, name, closed(getattr(os, name)))
    library = SceneLibrary()
    with pytest.raises(FiredeskError, match="cannot be written: Permission denied"):
        library.store(Scene("Take", (), is_studio=True))
    for (problem,) in (user_profiles()[1], library.problems):
        assert problem.endswith("cannot be read: Permission denied.")
    assert not has_notes("0200000000000d01")
