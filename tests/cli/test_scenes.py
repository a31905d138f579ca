import json

from firedesk.__main__ import main

KICK = "audio0/feature/1/volume/1"


def on_desk(*arguments):
    return main(["--demo", "--device", "desk", *map(str, arguments)])


def test_a_saved_scene_is_edited_and_recalled(tmp_path, capsys):
    path = tmp_path / "take.toml"
    assert on_desk("scene", "save", path) == 0
    text = path.read_text().replace(f'"{KICK}" = -3.0', f'"{KICK}" = "-12 dB"\n"no/such" = 1')
    path.write_text(text)
    capsys.readouterr()
    assert main(["--demo", "scene", "recall", str(path), "--json"]) == 0
    printed = capsys.readouterr()
    assert [(c["id"], c["from"], c["to"]) for c in json.loads(printed.out)["changes"]] == [
        (KICK, -3, -12)
    ]
    assert printed.err == "firedesk: skipped no/such on Virtual Desk: this device lacks it\n"


def test_a_dry_run_sends_nothing_that_restore_would_bring_back(tmp_path, capsys):
    (path := tmp_path / "take.toml").write_text(f'[controls]\n"{KICK}" = -12')
    assert (on_desk("scene", "recall", path, "--dry-run"), on_desk("restore")) == (0, 1)
    assert "No mix has been saved" in capsys.readouterr().err
    assert (on_desk("scene", "recall", path), on_desk("restore")) == (0, 0)
    assert capsys.readouterr().out.count(KICK) == 2


def test_a_newer_scene_is_neither_recalled_nor_overwritten(tmp_path, capsys):
    (path := tmp_path / "take.toml").write_text("version = 3")
    assert [on_desk("scene", verb, path) for verb in ("recall", "save")] == [1, 1]
    assert (path.read_text(), capsys.readouterr().err.count("newer Firedesk")) == ("version = 3", 2)


def test_saving_replaces_a_scene_or_an_empty_file_and_no_other(tmp_path, capsys):
    (path := tmp_path / "take.toml").touch()
    assert [on_desk("scene", "save", path) for _ in range(2)] == [0, 0]
    path.write_text("Lyrics, third verse")
    assert (on_desk("scene", "save", path), path.read_text()) == (1, "Lyrics, third verse")
    assert "left alone" in capsys.readouterr().err


def test_identifiers_are_taken_in_any_letter_case(capsys):
    assert (on_desk("get", KICK.upper()), on_desk("set", f"{KICK.title()}=-6")) == (0, 0)
    assert capsys.readouterr().out == f"{KICK} = -3 dB\n{KICK} = -6 dB\n"
