import errno
import os
import random
import signal
import time
import tomllib
from dataclasses import replace

import pytest

from firedesk.device.settings import Key, Part
from firedesk.errors import FiredeskError
from firedesk.storage import scene_library
from firedesk.storage.options import OptionStore
from firedesk.storage.scene import KeptLink, Scene, SceneEntry, read_scene, write_scene
from firedesk.storage.scene_library import SceneLibrary
from firedesk.storage.surfaces import SurfaceSetup, SurfaceStore

VOLUME = Key(Part.CONTROL, "audio0/feature/2/volume/1")
CLEAN = 'version = 1\n[controls]\n"audio0/feature/2/volume/1" = -6.0\n'


def scene(name="Take", level=-6.0, size=1):
    settings = {Key(Part.CONTROL, f"audio0/feature/{n + 2}/volume/1"): level for n in range(size)}
    return Scene(name, (SceneEntry("", "", "", settings),))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_it_reads_the_same_however_it_was_saved(tmp_path, encoding, ending):
    (path := tmp_path / "Take.toml").write_bytes(CLEAN.replace("\n", ending).encode(encoding))
    assert read_scene(path) == scene()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("version = 3\n[controls]", "from a newer Firedesk"),
        ("version = 1", r"no \[controls\] table"),
        ("controls = 3", "controls must be a table"),
        ('[controls]\n"a/b" = [1]', 'controls."a/b" must be a number'),
        ('[controls]\n"a/b" = nan', 'controls."a/b" must be a number'),
        ('[controls]\n"a/b" = 1\n"A/B" = 2', 'has "a/b" twice'),
        ('"a/b" = 1\n[controls]', r"belongs under \[controls\]"),
        ('[patches]\n"music0/audio-in/0" = "left"', "PLUG:POSITION"),
        ('[patches]\n"music0/audio-in/0" = "0:300"', "position must be from 0 to 254"),
        ('[strips]\n"x" = { linked = 7 }', "linked must be true or false"),
        ("key = 9\n[controls]", "key must be from 1 to 8"),
        ("[controls\n", "line 1"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
)
def test_an_error_names_the_file_and_what_was_expected(tmp_path, text, words):
    (path := tmp_path / "bad.toml").write_text(text)
    with pytest.raises(FiredeskError, match=f"bad.toml.*{words}"):
        read_scene(path)


@pytest.mark.parametrize("name", ["../../up", '=SUM("A1")', "<b>&amp;", ".hidden", "語" * 200])
def test_any_name_stays_in_the_library_and_comes_back(name):
    (library := SceneLibrary()).store(scene(name))
    assert [each.name for each in SceneLibrary().scenes()] == [name]
    assert [path.parent for path in library.folder.parent.rglob("*.toml")] == [library.folder]


def test_a_key_has_one_scene_and_nothing_is_lost_to_a_replacement(tmp_path):
    library = SceneLibrary()
    first = library.put_on_key(library.store(scene("Verse")), 3)
    library.put_on_key(library.store(scene("Chorus")), 3)
    library.store(scene("verse", -9.0))
    write_scene(scene("Chorus", -1.0), tmp_path / "other.toml")
    library.take_in(tmp_path / "other.toml")
    with pytest.raises(FiredeskError, match="already"):
        library.rename(first, "CHORUS")
    library.delete(library.find("verse"))
    assert [(s.key, s.name) for s in library.scenes()] == [(3, "Chorus"), (None, "Chorus 2")]
    kept = [read_scene(path).entries[0].settings[VOLUME] for path in library.deleted.iterdir()]
    assert sorted(kept) == [-9, -6]


def test_a_scene_that_cannot_be_read_is_named_and_left_alone():
    (library := SceneLibrary()).store(scene("Take"))
    (path := library.folder / "Take.toml").write_text("version = 9")
    library.store(scene("Take"))
    assert (len(library.scenes()), path.read_text()) == (1, "version = 9")
    assert "newer Firedesk" in library.problems[0]


def test_a_full_disk_leaves_the_old_file_whole(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    write_scene(scene(), path := tmp_path / "scenes" / "Take.toml")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FiredeskError, match="No space left"):
        write_scene(scene(level=0.0), path)
    assert (read_scene(path), list(path.parent.iterdir())) == (scene(), [path])


def test_200_kills_while_saving_lose_no_file(tmp_path):
    path, dice, seen = tmp_path / "scenes" / "Take.toml", random.Random(7), set()
    scenes = [scene(level=level, size=size) for level, size in ((-6.0, 40), (-9.0, 3))]
    write_scene(scenes[0], path)
    for _ in range(200):
        began, tell = os.pipe()
        if not (child := os.fork()):
            try:
                os.write(tell, b".")
                while True:
                    for each in scenes:
                        write_scene(each, path)
            finally:
                os._exit(1)
        os.read(began, 1)
        time.sleep(dice.uniform(0, 0.015))
        os.kill(child, signal.SIGKILL)
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
        for end in (began, tell):
            os.close(end)
        seen.add(scenes.index(read_scene(path)))
    write_scene(scenes[0], path)
    assert (seen, list(path.parent.iterdir())) == ({0, 1}, [path])


@pytest.mark.parametrize("text", ["theme = ", 'theme = "pink"', "osc_port = 0", 'osc = "yes"'])
def test_damaged_settings_are_set_aside(text):
    (path := OptionStore().file.path).parent.mkdir(parents=True)
    path.write_text(text)
    options = OptionStore()
    assert "is damaged" in options.file.problem
    options.set(theme="light")
    assert (path.with_suffix(".damaged-1").read_text(), OptionStore().now.theme) == (text, "light")


def test_unknown_settings_are_saved_again():
    (path := OptionStore().file.path).parent.mkdir(parents=True)
    path.write_text('Theme = 3\ntheme = " Light"\n[later]\nsize = 7')
    OptionStore().set(osc=True)
    saved = {"version": 1, "Theme": 3, "theme": "light", "osc": True, "later": {"size": 7}}
    assert tomllib.loads(path.read_text()) == saved


def test_newer_settings_are_left_alone():
    (path := OptionStore().file.path).parent.mkdir(parents=True)
    path.write_text("version = 2")
    (options := OptionStore()).set(theme="light")
    assert (path.read_text(), "newer" in options.file.problem) == ("version = 2", True)


@pytest.mark.parametrize("start", [b"", b"\xef\xbb\xbf", b"\xef\xbb\xbf" * 2])
def test_lines_in_windows_1252_are_read_beside_those_in_utf_8(tmp_path, start):
    lines = 'name = "Jo\u2019s Flügel"\r\n'.encode("cp1252") + '[strips.a]\nname = "Größe"'.encode()
    (path := tmp_path / "a.toml").write_bytes(start + lines)
    read = read_scene(path)
    assert (read.name, *read.entries[0].settings.values()) == ("Jo\u2019s Flügel", "Größe")


def test_one_stray_byte_spoils_no_other_letter_of_its_line(tmp_path):
    (path := tmp_path / "a.toml").write_bytes(b'name = "Zo\xeb' + ' Größe"\n[controls]'.encode())
    assert read_scene(path).name == "Zoë Größe"


@pytest.mark.parametrize(("name", "encoding"), [("Гитара", "cp1251"), ("主唱麦克风", "gbk")])
def test_another_code_page_is_not_taken_for_windows_1252_in_silence(tmp_path, name, encoding):
    (path := tmp_path / "a.toml").write_text(f'[strips.a]\nname = "{name}"', encoding)
    with pytest.raises(FiredeskError, match=r"line 2 is neither.*Save the file as UTF-8"):
        read_scene(path)


def test_settings_may_be_in_windows_1252_with_their_numbers_in_quotes():
    (path := OptionStore().file.path).parent.mkdir(parents=True)
    path.write_text('fade = "1.5"  # für Jo', "cp1252")
    assert OptionStore().now.fade == 1.5


def test_utf_16_that_is_cut_short_is_refused_with_its_line(tmp_path):
    (path := tmp_path / "a.toml").write_bytes(CLEAN.encode("utf-16")[:-1])
    with pytest.raises(FiredeskError, match="line 3 is neither"):
        read_scene(path)


@pytest.mark.parametrize("line", ["a/b ={0}1{0}[", "{0}a/b{0}={0}{0}'", 'a/b = "1"{0}x'])
def test_a_long_run_of_spaces_is_read_in_one_pass(tmp_path, line):
    """A pattern that tries every division of them would not end within the suite's limit."""
    (path := tmp_path / "a.toml").write_text("[controls]\n" + line.format(" " * 200_000))
    with pytest.raises(FiredeskError, match="line 2"):
        read_scene(path)


def test_a_key_that_sounds_like_a_line_number_does_not_mislead_the_complaint(tmp_path):
    (path := tmp_path / "a.toml").write_text('["line 99"]\n["line 99"]')
    with pytest.raises(FiredeskError, match="at line 2"):
        read_scene(path)


def test_scenes_that_are_left_out_are_told_of(monkeypatch):
    monkeypatch.setattr(scene_library, "MAX_SCENES", 3)
    (library := SceneLibrary()).folder.mkdir(parents=True)
    (library.folder / "a.toml").symlink_to("gone")
    for name in ("b.TOML", "c.toml", "d.toml"):
        (library.folder / name).write_text(CLEAN)
    assert [each.name for each in library.scenes()] == ["b", "c"]
    assert "from d.toml on are left out" in library.problems[0]
    assert "a.toml cannot be read" in library.problems[1]


@pytest.mark.parametrize("name", ["Take \ufffd", "caf\udce9", "a\u00a0b", "x" * 199 + " y"])
def test_the_name_that_is_stored_is_the_name_that_is_read(name):
    stored = SceneLibrary().store(scene(name))
    assert SceneLibrary().find(stored.name) == stored


def test_a_link_comes_back_as_it_was_saved_or_is_refused(tmp_path):
    linked = replace(scene(), links=(KeptLink("a:Lead\u00a0Vox", "b:\ufffd"),))
    write_scene(linked, path := tmp_path / "a.toml")
    with pytest.raises(FiredeskError, match=r"not written.*must be a port"):
        write_scene(replace(linked, links=(KeptLink("a:1", "b:" + "x" * 1000),)), path)
    assert read_scene(path) == linked


def test_more_surfaces_than_can_be_read_are_refused():
    setups = [SurfaceSetup("alsa", f"port {n}", "learn") for n in range(17)]
    (store := SurfaceStore()).set(setups[:16])
    store.set(setups)
    assert "may have 16 surfaces" in store.file.problem
    assert len(store.setups) == len(SurfaceStore().setups) == 16
