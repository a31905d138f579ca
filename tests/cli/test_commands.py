import json

import pytest

from firedesk.__main__ import main
from firedesk.bus.hinawa import library
from tests.support.descriptors import audio_identifier, block, configuration, text_list

DESK = ("--demo", "--device", "desk")


@pytest.fixture
def firedesk(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def as_json(firedesk):
    def run(*arguments):
        status, out, err = firedesk(*arguments, "--json")
        assert (status, err) == (0, "")
        return json.loads(out)

    return run


def test_list(as_json):
    assert as_json("--demo", "list")[0] == {
        "guid": "0200000000000d01",
        "vendor": "Firedesk",
        "model": "Virtual Desk",
        "model_id": "020000:000001",
        "family": "avc",
        "supported": True,
        "reason": None,
    }


def test_show(as_json):
    shown = as_json(*DESK, "show")
    blocks, controls = ({item["id"]: item for item in shown[key]} for key in ("blocks", "controls"))
    assert blocks["audio0/selector/1"]["name"] == "Monitors Source"
    assert blocks["audio0/selector/1"]["sources"] == [
        "audio0/processing/1",
        "audio0/processing/2",
        "audio0/in/0",
    ]
    kick = controls["audio0/feature/1/volume/1"]
    assert (kick["value"], kick["unit"], kick["min"], kick["max"]) == (-3, "dB", "-inf", 6)
    assert (shown["music_plugs"][0]["id"], shown["music_plugs"][0]["name"]) == (
        "music0/audio-in/0",
        "DAW 1/2 L",
    )
    assert shown["warnings"] == []


def test_show_for_people(firedesk):
    lines = [" ".join(line.split()) for line in firedesk(*DESK, "show")[1].splitlines()]
    assert "audio0/feature/21/volume/1 -18 dB -96 to 0 dB" in lines
    assert "audio0/selector/2/input 1 0 to 2 Cue Mix" in lines


def test_get(as_json, firedesk):
    ids = ("audio0/feature/8/mute/0", "audio0/processing/2/gain/2/1/1", "audio0/selector/3/input")
    assert as_json(*DESK, "get", *ids) == dict(zip(ids, (True, "-inf", 2), strict=True))
    assert firedesk(*DESK, "get", ids[0]) == (0, "audio0/feature/8/mute/0 = on\n", "")


def test_set_prints_what_the_device_confirms(as_json):
    assert as_json(
        *DESK, "set", "audio0/feature/21/volume/1=-6.3", "audio0/feature/1/mute/0=on",
        "audio0/feature/1/volume/1=-inf", "audio0/selector/1/input=cue mix",
    ) == {
        "audio0/feature/21/volume/1": -6.5, "audio0/feature/1/mute/0": True,
        "audio0/feature/1/volume/1": "-inf", "audio0/selector/1/input": 1,
    }  # fmt: skip


def test_effects_defaults_and_configurations(as_json):
    rack = ("--demo", "--device", "rack")
    changes = {
        "feature/6/eq/1/31.5": "-4,5",
        "processing/3/threshold/0": "−6 dB",
        "feature/2/volume/1": "default",
    }
    confirmed = as_json(*rack, "set", *(f"audio0/{id}={text}" for id, text in changes.items()))
    assert list(confirmed.values()) == [-4.5, -6, 0]
    assert as_json(*rack, "set", "audio0/configuration=2") == {"audio0/configuration": 2}


def test_a_twins_faders_work(as_json, phase88):
    id = "audio0/feature/2/volume/1"
    assert as_json("--dump", phase88, "set", f"{id}=-6") == {id: -6}


@pytest.mark.parametrize(
    "device", ["0200000000000D02", "0x0200000000000d02", "Virtual Interface", "interface"]
)
def test_choosing_a_device(as_json, device):
    assert list(
        as_json("--demo", "--device", device, "get", "audio0/feature/1/volume/1").values()
    ) == [36]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--demo", "show"), "Choose a device with --device: Virtual Desk (0200000000000d01), "),
        (("--demo", "--device", "mackie", "show"), "No device matches 'mackie'"),
        ((*DESK, "get", "audio0/feature/1/volum/1"), "The nearest is audio0/feature/1/volume/1"),
        ((*DESK, "set", "audio0/feature/21/volume/1=3"), "takes -96 to 0 dB, not 3 dB"),
        ((*DESK, "set", "audio0/feature/21/volume/1=-inf"), "the device answered REJECTED"),
        ((*DESK, "set", "audio0/feature/1/mute/0=maybe"), "takes on or off, not 'maybe'"),
        (("--dump", "nowhere", "list"), "no such folder or file"),
    ],
)
def test_failures_are_one_line_and_status_1(firedesk, arguments, message):
    status, out, err = firedesk(*arguments)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err


@pytest.mark.parametrize(
    "arguments", [("mix",), ("get",), ("set", "novalue"), ("set", "a=1", "a=2"), ("--loud",)]
)
def test_wrong_usage_is_status_2(firedesk, arguments):
    assert firedesk("--demo", *arguments)[0] == 2


def test_without_libhinawa_the_remedy_is_given_and_the_demo_works(firedesk, monkeypatch):
    monkeypatch.setattr(library, "SONAMES", {2: "libhinawa-absent.so.2"})
    status, _, err = firedesk("list")
    assert (status, "sudo apt install libhinawa2" in err) == (1, True)
    assert firedesk("--demo", "list")[0] == 0


def test_device_text_is_neither_markup_nor_escape_codes(firedesk, tmp_path):
    identifier = audio_identifier(
        configuration(block("80 01", ["f000"], name="0000")), lists="0001 1800"
    )
    (tmp_path / "audio-identifier.hex").write_text(identifier.hex())
    (tmp_path / "text-list-1800.hex").write_text(text_list("[/b]:smile:\x1b[2J").hex())
    assert "[/b]:smile: [2J" in firedesk("--dump", tmp_path, "show")[1]
