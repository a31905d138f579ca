import errno
import os
from pathlib import Path

import pytest

from firedesk.storage.preferences import Preferences, StripPreferences

GUID = "0200000000000d01"
#: As released. Every later version must open it.
VERSION_1 = (Path(__file__).parent / "fixtures/preferences-1.toml").read_text(encoding="utf-8")


def stored(content):
    path = Preferences(GUID).path
    path.parent.mkdir(parents=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_version_1_opens_however_it_was_saved(encoding, newline):
    stored(VERSION_1.replace("\n", newline).encode(encoding))
    preferences = Preferences(GUID)
    assert (preferences.problem, preferences.poll) == (None, False)
    assert preferences.of_strip("audio0/in/1") == StripPreferences(
        "Große Trommel", "red", "A", linked=False
    )
    assert preferences.of_strip("ext/out/1") == StripPreferences(hidden=True, monitor=True)


def test_changes_are_kept_for_that_device_alone():
    Preferences(GUID).set_strip("a", name='Say "hi"\n', colour="Teal")
    assert Preferences(GUID).of_strip("a") == StripPreferences('Say "hi"', "teal")
    assert Preferences("0" * 16).of_strip("a") == StripPreferences()


def test_two_windows_and_unknown_keys_lose_nothing():
    path = stored("version = 1\nlater = 7\n")
    first, second = Preferences(GUID), Preferences(GUID)
    first.set_strip("a", name="A")
    second.set_strip("b", name="B")
    assert [Preferences(GUID).of_strip(id).name for id in "ab"] == ["A", "B"]
    assert "later = 7" in path.read_text()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"version = ", "line 1 cannot be read"),
        (b"poll = 'no'", "poll must be true or false"),
        (b"strips = 3", "strips must be a table"),
        (b"strips.a = 3", "strips.a must be a table"),
        (b"[strips.a]\ncolour = 'mauve'", "strips.a.colour must be one of red"),
        (b"[strips.a]\nname = 'Gro\xdf'", "neither UTF-8 nor UTF-16"),
    ],
)
def test_a_damaged_file_is_set_aside_with_the_cause(content, cause):
    path = stored(content)
    preferences = Preferences(GUID)
    assert cause in preferences.problem
    preferences.set_poll(False)
    assert path.with_suffix(".damaged-1").read_bytes() == content
    assert Preferences(GUID).poll is False


def test_a_newer_file_is_left_untouched():
    path = stored("version = 2\n")
    preferences = Preferences(GUID)
    preferences.set_strip("a", name="A")
    assert "newer Firedesk" in preferences.problem
    assert (path.read_text(), preferences.of_strip("a").name) == ("version = 2\n", "A")


def test_a_full_disk_leaves_the_old_file_whole(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    path = stored(VERSION_1)
    preferences = Preferences(GUID)
    monkeypatch.setattr(os, "fsync", full)
    preferences.set_poll(True)
    assert "No space left" in preferences.problem
    assert [file.read_text(encoding="utf-8") for file in path.parent.iterdir()] == [VERSION_1]


def test_a_table_in_the_place_of_a_value_is_left_out():
    stored("[restore]\na = 1\n[strips.a]\nname.first = 'Kick'\nsafe = true\n")
    preferences = Preferences(GUID)
    assert (preferences.restore, preferences.of_strip("a").name) == (False, "")
    assert preferences.of_strip("a").safe
    assert "restore must not be a table" in preferences.problem
