import json

import pytest

from firedesk.__main__ import main


def patch(*arguments, device="desk"):
    return main(["--demo", "--device", device, "patch", *arguments])


def printed(capsys):
    return [
        (each["input"], each["plug"], each["position"], each["index"])
        for each in json.loads(capsys.readouterr().out)
    ]


def test_connect(capsys):
    assert (
        patch(
            "connect",
            "music0/audio-in/0 = music0/in/9:1",
            "MUSIC0/sync-in/0=9",
            "music0/midi-in/0=rack:music0/midi-out/0",
            "--json",
        )
        == 0
    )
    assert printed(capsys) == [
        ("music0/midi-in/0", 9, 5, 0),
        ("music0/audio-in/0", 9, 1, None),
        ("music0/sync-in/0", 9, None, None),
    ]


@pytest.mark.parametrize("device", ["desk", "stagebox"])
def test_which_input_takes_a_position(capsys, device):
    assert patch("list", "--at", "0:1", "--json", device=device) == 0
    assert printed(capsys) == [("music0/audio-in/1", 0, 1, None)]


def test_disconnect_all_and_defaults(capsys):
    assert (patch("disconnect", "--all", "--json"), printed(capsys)) == (0, [])
    assert (patch("defaults", "--json"), len(printed(capsys))) == (0, 7)


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("connect music0/audio-in/0", 2, "not of the form"),
        ("connect music0/audio-in/0=left", 2, "neither"),
        ("connect music0/audio-in/0=0:0 music0/audio-in/0=0:1", 2, "two different"),
        ("disconnect", 2, "Name the inputs"),
        ("connect music0/audio-in/0=31:0", 1, "plug must be from 0 to 30"),
        ("connect music0/midi-in/0=0:2.8", 1, "index must be from 0 to 7"),
        ("connect music0/audio-in/0=25:0", 1, "no such destination plug"),
        ("connect music0/audio-in/0=0:200", 1, "that stream has positions 0 to"),
        ("connect music0/midi-in/0=0:0.1", 1, "of type MIDI, and that is Audio"),
        ("connect music0/audio-in/7=0:0", 1, "no music input plug"),
        ("connect music0/audio-in/0=rack:music0/midi-out/0", 1, "Program is MIDI"),
        ("connect music0/audio-in/0=nobody:music0/audio-out/0", 1, "No device matches"),
    ],
)
def test_bad_input(capsys, arguments, status, words):
    assert (patch(*arguments.split()), words in capsys.readouterr().err) == (status, True)


def test_a_fixed_unit_says_so(capsys):
    assert patch("disconnect", "--all", device="interface") == 1
    assert "fixed routing" in capsys.readouterr().err


def test_the_list_has_the_channels_that_a_daw_knows(phase88, capsys):
    assert main(["--dump", str(phase88), "patch", "list", "--json"]) == 0
    listed = [(each["position"], each["channel"]) for each in json.loads(capsys.readouterr().out)]
    assert listed[:10] == list(zip([1, 6, 2, 7, 3, 8, 4, 9, 0, 5], range(1, 11), strict=True))
