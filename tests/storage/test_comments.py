import tomllib
from dataclasses import replace

import pytest
from hypothesis import given, strategies

from firedesk.device.settings import Key, Part
from firedesk.storage import stored_file
from firedesk.storage.comments import with_comments_of
from firedesk.storage.options import OptionStore
from firedesk.storage.preferences import Preferences
from firedesk.storage.scene import KeptLink, Scene, SceneEntry, read_scene, write_scene
from firedesk.storage.scene_library import SceneLibrary
from firedesk.storage.surfaces import SurfaceStore

KICK, SNARE = Key(Part.CONTROL, "a/1"), Key(Part.CONTROL, "a/2")


def take(settings, titles=None, links=None):
    return Scene("Take", (SceneEntry("", "", "", settings, titles or {}),), links=links)


def edited(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding)
    return path


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_scene_as_it_was_typed_keeps_each_comment_in_its_place(tmp_path, encoding):
    typed = (
        "# Für Jo\n\nname = “Take #2”  # working title\n[Controls] # dry\n"
        "# She likes it loud\nA/2 = -6 dB # not above 0\na/9 = 1 # spare\n# The end"
    )
    write_scene(take({KICK: 0, SNARE: -3}), path := edited(tmp_path / "a.toml", typed, encoding))
    assert path.read_text() == (
        '# Für Jo\n\nversion = 1\nname = "Take"  # working title\n\n# a/9 = 1  # spare\n'
        '[controls]  # dry\n"a/1" = 0\n# She likes it loud\n"a/2" = -3  # not above 0\n# The end\n'
    )


def test_titles_follow_a_new_name_and_what_the_user_has_added_stays(tmp_path):
    write_scene(take({KICK: 0, SNARE: 0}, {KICK: "Kick [L]", SNARE: "Snare"}), tmp_path / "a.toml")
    path = edited(tmp_path / "a.toml", (tmp_path / "a.toml").read_text().replace(")]", ")] boomy"))
    write_scene(take({KICK: -1}, {KICK: "Tom"}), path)
    assert path.read_text().endswith('"Take"\n\n[controls]\n"a/1" = -1  #[Tom]  boomy\n')


def test_a_title_of_the_first_release_is_not_doubled(tmp_path):
    path = edited(tmp_path / "a.toml", '[controls]\n"a/1" = 0  # Kick\n')
    write_scene(take({KICK: 0}, {KICK: "Kick"}), path)
    assert path.read_text().endswith("= 0  #[Kick]\n")


def test_a_comment_follows_its_link_to_another_place_in_the_list(tmp_path):
    links = KeptLink("a:1", "b:1"), KeptLink("a:1", "b:2")
    write_scene(take({}, links=links), path := tmp_path / "a.toml")
    edited(path, path.read_text().replace('"b:2"', '"b:2" # reverb'))
    write_scene(take({}, links=links[::-1]), path)
    assert 'to = "b:2"  # reverb\n\n[[links]]' in path.read_text()


def test_renaming_a_scene_keeps_its_comments():
    library = SceneLibrary()
    path = edited(library.folder / "Take.toml", '[controls]\n"a/1" = 0 #[Kick] boomy\n')
    library.rename(library.find("Take"), "Verse")
    assert path.read_text().endswith('"Verse"\n\n[controls]\n"a/1" = 0  #[Kick] boomy\n')


def test_preferences_with_a_flaw_keep_their_comments():
    path = edited(Preferences("1").path, "[strips.a] # left wall\nsafe = TRUE # Jo's\nhidden = ?")
    Preferences("1").set_strip("a", name="Kick")
    assert '[strips.a]  # left wall\nsafe = true  # Jo\'s\nname = "Kick"' in path.read_text()


def test_settings_keep_their_comments_through_many_saves():
    path = edited(OptionStore().file.path, '# Studio B\nversion = 1\ntheme = "dark" # at night\n')
    options = OptionStore()
    for theme in ("light", "dark", "light"):
        options.set(theme=theme)
    assert path.read_text() == '# Studio B\nversion = 1\ntheme = "light"  # at night\n'


@pytest.mark.parametrize(
    "mappings",
    [
        '[[surfaces.mappings]]\ncontrol = "cc 1/1"\naddress = "x"\n'
        '# the red knob\n[[surfaces.mappings]]\ncontrol = "cc 1/2"\naddress = "y"',
        'mappings = [\n{control = "cc 1/1", address = "x"},\n'
        '# the red knob\n{control = "cc 1/2", address = "y"},\n]',
    ],
)
def test_a_comment_stays_with_its_mapping(mappings):
    path = edited(SurfaceStore().file.path, f'[[surfaces]]\nport = "nano"\n{mappings}')
    store = SurfaceStore()
    store.set([replace(store.setups[0], mappings=store.setups[0].mappings[::-1])])
    assert path.read_text().partition("# the red knob\n")[2].startswith('    { control = "cc 1/2"')


def test_comments_that_would_spoil_the_file_do_not_cost_the_save(tmp_path, monkeypatch):
    path = edited(tmp_path / "a.toml", f"# {'long ' * 15}\n")
    assert stored_file.write_toml(path, "a = 1234567890\n", 80) == path.read_text()
    assert path.read_text() == "a = 1234567890\n"
    monkeypatch.setattr(stored_file, "with_comments_of", lambda *_: tomllib.loads("?"))
    write_scene(take({KICK: 0}), edited(path, "# a"))
    assert read_scene(path) == take({KICK: 0})


_PIECES = [*"#\"'[]{}=.,\\“”\n\n\0 a", '"""', "'''", "[t]", "[[s]]", "port = 'p'", "a = 1"]


@given(strategies.lists(strategies.sampled_from(_PIECES)).map("".join))
def test_no_old_text_changes_a_value_or_loses_the_first_comment(old):
    new = 'a = "#"\n[t]\na = [\n  1,\n]\n[[s]]\nport = "p"\n'
    merged = with_comments_of(f"# mine\n{old}", new)
    assert (tomllib.loads(merged), merged.count("# mine")) == (tomllib.loads(new), 1)
