"""Some signal paths of four models, read from the unit's bytes without any of Firedesk's code.

A stage is a control's identifier, or a selector's with "=" and a position. Its gain is an
amplitude. A percentage is taken for one too, since any law that rises gives the same verdict.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

PERCENTAGES, DECIBELS = (20, 40, 60, 100), (-50, -30, -22, -10, 0)


@dataclass(frozen=True)
class Channel:
    #: What its fader moves, and the unit's own mutes.
    fader: tuple
    mutes: tuple = ()
    #: The mute that Firedesk makes, which takes its fader and its other sends to the bottom.
    made_mute: str = ""
    sends: tuple = ()


@dataclass(frozen=True)
class Desk:
    #: By the name of its strip. The last is the monitor output.
    channels: dict
    paths: list
    read: Callable
    percentages: tuple = ()
    #: Controls on no fader, with the values to try.
    others: dict = field(default_factory=dict)
    #: Turns the monitor level on the unit itself, to a value from 0 to 4.
    turn: Callable | None = None
    #: For a unit that cannot be read: what "Send the whole mix" may open without being asked.
    usual: tuple | None = None

    def values_of(self, id):
        usual = PERCENTAGES if id in self.percentages else DECIBELS
        return self.others.get(id, (False, True) if id.endswith("mute") else usual)

    def gains(self, id, value):
        if id.endswith("source"):
            return {f"{id}={position}": float(position == value) for position in (0, 1)}
        if id.endswith("mute"):
            return {id: float(not value)}
        return {id: value / 100 if id in self.percentages else amplitude(value)}


def amplitude(decibels):
    return 10 ** (decibels / 20)


def _both(pattern):
    return pattern.format(1), pattern.format(2)


def _read_duet(unit):
    def number(key):
        return int.from_bytes(unit.frames.values[bytes.fromhex(key)])

    sources = {"in-1": "10", "play-1": "00", "play-2": "01"}
    return {
        **{
            f"mix/{side}/{name}/gain": number(f"10 {code} 0{side - 1}") / 0x3FFF
            for (name, code), side in product(sources.items(), (1, 2))
        },
        "in/1/gain": amplitude(number("05 80 00")),
        "out/1-2/volume": amplitude(-number("15 80 ff")),
        "out/1-2/mute": float(number("09 80 ff") == 0x60),
        "out/1-2/source=0": float(number("11 ff ff") == 0x60),
        "out/1-2/source=1": float(number("11 ff ff") == 0x70),
    }


_DUET_OUTPUT = "out/1-2/volume", "out/1-2/mute"
_DUET_INPUT = _both("mix/{}/in-1/gain")
_DUET_PLAYBACK = tuple(f"mix/{side}/play-{n}/gain" for side, n in ((1, 1), (2, 2), (1, 2), (2, 1)))
DUET = Desk(
    {
        "Input 1": Channel(_DUET_INPUT, made_mute="in/1/mute"),
        "Playback": Channel(_DUET_PLAYBACK[:2], (), "play/1-2/mute", _DUET_PLAYBACK[2:]),
        "Output": Channel(_DUET_OUTPUT[:1], _DUET_OUTPUT[1:]),
    },
    [
        *(("in/1/gain", id, "out/1-2/source=1", *_DUET_OUTPUT) for id in _DUET_INPUT),
        *((id, "out/1-2/source=1", *_DUET_OUTPUT) for id in _DUET_PLAYBACK),
        ("out/1-2/source=0", *_DUET_OUTPUT),
    ],
    _read_duet,
    (*_DUET_INPUT, *_DUET_PLAYBACK),
    {"in/1/gain": (10, 30, 60), "out/1-2/source": (0, 1)},
    lambda unit, n: unit.frames.values.update({b"\x15\x80\xff": bytes([-DECIBELS[n]])}),
)

_SAFFIRE = 0x0001_0000_0000


def _read_saffire(unit):
    def number(offset):
        return int.from_bytes(unit.memory[_SAFFIRE][offset : offset + 4])

    cells = {"1-2/play-1-2": 0x18, "1-2/in-1-2": 0x68, "3-4/in-1-2": 0x6C}
    words = {"1-2": number(0xDC), "3-4": number(0xE0)}
    return {
        **{f"mix/{cell}/gain": number(offset) / 0x7FFF for cell, offset in cells.items()},
        **{f"out/{pair}/volume": 1 - (word & 0xFF) / 0x7F for pair, word in words.items()},
        **{f"out/{pair}/mute": float(not word >> 25 & 1) for pair, word in words.items()},
    }


def _turn_saffire(unit, n):
    memory = unit.memory[_SAFFIRE]
    unit.memory[_SAFFIRE] = memory[:0xDF] + bytes([0x70 - 0x1C * n]) + memory[0xE0:]


SAFFIRE = Desk(
    {
        "Input 1/2": Channel(("mix/1-2/in-1-2/gain",), (), "in/1-2/mute", ("mix/3-4/in-1-2/gain",)),
        "Playback 1/2": Channel(("mix/1-2/play-1-2/gain",), made_mute="play/1-2/mute"),
        "Monitor 1/2": Channel(("out/1-2/volume",), ("out/1-2/mute",)),
    },
    [
        (f"mix/{pair}/{source}/gain", f"out/{pair}/volume", f"out/{pair}/mute")
        for pair, source in (("1-2", "play-1-2"), ("1-2", "in-1-2"), ("3-4", "in-1-2"))
    ],
    _read_saffire,
    ("out/1-2/volume", "out/3-4/volume"),
    {"out/3-4/volume": PERCENTAGES, "out/3-4/mute": (False, True)},
    _turn_saffire,
)


def _read_1814(unit):
    """It is taken to start at -20 dB with half of its switches on, so that zeros are louder."""

    def number(offset, at_power_on):
        return int.from_bytes(unit.written.get(0xFFC7_0070_0000 + offset, at_power_on.to_bytes(4)))

    def level(offset, side):
        code = number(offset, 0xEC00_EC00) >> 16 * (1 - side) & 0xFFFF
        return 0.0 if code == 0x8000 else amplitude((code - 0x10000) / 256) if code else 1.0

    pairs = {
        "in/{}/volume": 0x10,
        "play/{}/volume": 0,
        "out/{}/volume": 8,
        "mix/aux/in-{}/gain": 0x6C,
    }
    return {
        **{id.format(n + 1): level(at, n) for id, at in pairs.items() for n in (0, 1)},
        "out/aux/volume": max(level(0x34, 0), level(0x34, 1)),
        "mix/1-2/in-1-2/gain": float(number(0x90, 1) & 1),
        "mix/1-2/in-3-4/gain": float(number(0x90, 1) >> 1 & 1),
        "mix/1-2/play-1-2/gain": float(number(0x94, 0) & 1),
        **{f"out/1-2/source={n}": float(number(0x9C, 0) & 1 == n) for n in (0, 1)},
    }


_SWITCHES = [f"mix/1-2/{source}/gain" for source in ("in-1-2", "in-3-4", "play-1-2")]
FW_1814 = Desk(
    {
        "Analog In 1/2": Channel(
            _both("in/{}/volume"), (), "in/1-2/mute", _both("mix/aux/in-{}/gain")
        ),
        "Playback 1/2": Channel(_both("play/{}/volume"), made_mute="play/1-2/mute"),
        "Analog Out 1/2": Channel(_both("out/{}/volume"), made_mute="out/1-2/mute"),
    },
    [
        (*way, f"out/{n}/volume")
        for n in (1, 2)
        for way in (
            (f"in/{n}/volume", _SWITCHES[0], "out/1-2/source=0"),
            (_SWITCHES[1], "out/1-2/source=0"),
            (f"play/{n}/volume", _SWITCHES[2], "out/1-2/source=0"),
            (f"mix/aux/in-{n}/gain", "out/aux/volume", "out/1-2/source=1"),
        )
    ],
    _read_1814,
    others={**dict.fromkeys(_SWITCHES, (float("-inf"), 0)), "out/1-2/source": (0, 1)},
    usual=(
        *_both("in/{}/volume"),
        *_both("play/{}/volume"),
        "out/aux/volume",
        _SWITCHES[2],
        "out/1-2/source=0",
    ),
)


def _read_audiofire(unit):
    places = {
        "mix/1-2/in-1/{}": ("gain", 8, 0, 0),
        **{f"play/{n + 1}/{{}}": ("volume", 6, n) for n in (0, 1)},
        **{f"out/{n + 1}/{{}}": ("volume", 4, n) for n in (0, 1)},
    }
    state = {}
    for id, (level, category, *indices) in places.items():
        (gain,), (mute,) = (unit.fireworks.value((category, n), *indices) for n in (0, 2))
        state |= {id.format(level): gain / 2**24, id.format("mute"): float(not mute)}
    return state


AUDIOFIRE = Desk(
    {
        "Analog 1": Channel(("mix/1-2/in-1/gain",), ("mix/1-2/in-1/mute",)),
        "Playback 1/2": Channel(_both("play/{}/volume"), _both("play/{}/mute")),
        "Analog Out 1/2": Channel(_both("out/{}/volume"), _both("out/{}/mute")),
    },
    [
        (*way, f"out/{n}/volume", f"out/{n}/mute")
        for n in (1, 2)
        for way in (
            ("mix/1-2/in-1/gain", "mix/1-2/in-1/mute"),
            (f"play/{n}/volume", f"play/{n}/mute"),
        )
    ],
    _read_audiofire,
    turn=lambda unit, n: unit.fireworks.values.update(
        {((4, 0), (0,)): (round(2**24 * amplitude(DECIBELS[n])),)}
    ),
)

DESKS = {"Duet": DUET, "Saffire": SAFFIRE, "1814": FW_1814, "AudioFire2": AUDIOFIRE}
