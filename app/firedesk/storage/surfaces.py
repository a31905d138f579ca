"""The user's MIDI surfaces and their mappings. docs/files.md describes the file."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import tomli_w
from platformdirs import user_config_path

from firedesk.events import Event
from firedesk.storage.stored_file import StoredFile
from firedesk.toml_table import Keys, TomlTable

VERSION = 1
MAX_SURFACES, MAX_MAPPINGS = 16, 2000
ALSA, JACK = "alsa", "jack"
MACKIE, LEARN = "mackie", "learn"
#: A button either inverts a switch at each press, or the switch follows it.
FADER, TOGGLE, FOLLOW = "fader", "toggle", "follow"
#: The four ways in which an endless encoder may count.
ENCODERS = ("twos-complement", "offset", "sign-bit", "sign-bit-reversed")

_CONTROL = re.compile(r"(cc|cc14|note) (\d{1,2})/(\d{1,3})|(bend) (\d{1,2})")


class MidiControl(NamedTuple):
    """This names a fader, knob or button by what it sends. Its channel counts from 1."""

    kind: str
    channel: int
    number: int = 0

    def __str__(self) -> str:
        return f"{self.kind} {self.channel}" + ("" if self.kind == "bend" else f"/{self.number}")

    @property
    def top(self) -> int:
        return 16383 if self.kind in ("cc14", "bend") else 127


@dataclass(frozen=True)
class Mapping:
    """A mapping ties one control of a controller to an address on the desk."""

    control: MidiControl
    mode: str
    #: A device's GUID, and an address on it.
    device: str
    address: str


@dataclass(frozen=True)
class SurfaceSetup:
    """A setup says where a surface is plugged in, and what it is for."""

    system: str
    port: str
    kind: str
    #: The port that its lamps and motors are on, if that has another name.
    feedback_port: str = ""
    #: For Mackie Control: the GUID of the device that it works. Without one, the first.
    device: str = ""
    mappings: tuple[Mapping, ...] = ()


class SurfaceStore:
    """The store holds the setups, and keeps them in surfaces.toml."""

    def __init__(self) -> None:
        self.changed: Event[[]] = Event()
        self.file = StoredFile(surfaces_path(), parse_setups, "Surfaces")
        self.setups: tuple[SurfaceSetup, ...] = ()
        self.reload()

    def reload(self) -> None:
        """Another program may have changed the file while it owned the bus."""
        self.setups = self.file.load() or ()

    def set(self, setups: Sequence[SurfaceSetup]) -> None:
        """Setups that could not be read again are refused, or the next start would lose all."""
        try:
            parse_setups(text := format_setups(setups))
        except ValueError as error:
            self.file.problem = f"{self.file.path} was not changed, because {error}."
        else:
            self.setups = tuple(setups)
            self.file.save(text)
        self.changed.emit()


def surfaces_path() -> Path:
    return user_config_path("firedesk") / "surfaces.toml"


def format_setups(setups: Sequence[SurfaceSetup]) -> str:
    surfaces = [
        {key: value for key, value in vars(setup).items() if value}
        | {"mappings": [vars(each) | {"control": str(each.control)} for each in setup.mappings]}
        for setup in setups
    ]
    return tomli_w.dumps({"version": VERSION, "surfaces": surfaces})


def parse_setups(text: str) -> tuple[SurfaceSetup, ...]:
    """Raises ValueError, naming the key and what was expected."""
    top = TomlTable(tomllib.loads(text), Keys.ANY_CASE)
    top.check_version(VERSION)
    setups = tuple(map(_setup, top.tables("surfaces", "port")))
    top.finish()
    if len(setups) > MAX_SURFACES or sum(len(each.mappings) for each in setups) > MAX_MAPPINGS:
        raise ValueError(f"it may have {MAX_SURFACES} surfaces and {MAX_MAPPINGS:,} mappings")
    return setups


def _setup(table: TomlTable) -> SurfaceSetup:
    setup = SurfaceSetup(
        table.word("system", (ALSA, JACK), ALSA),
        table.take("port", _filled),
        table.word("kind", (MACKIE, LEARN), LEARN),
        table.text("feedback_port"),
        table.text("device").strip().lower(),
        tuple(map(_mapping, table.tables("mappings", "control"))),
    )
    table.finish()
    return setup


def _mapping(table: TomlTable) -> Mapping:
    mapping = Mapping(
        table.take("control", _control),
        table.word("mode", (FADER, TOGGLE, FOLLOW, *ENCODERS), FADER),
        table.text("device").strip().lower(),
        table.take("address", _filled),
    )
    table.finish()
    return mapping


def _filled(value: object) -> str:
    if not (isinstance(value, str) and value.strip()):
        raise ValueError("must be given, as text in quotes")
    return value


def _control(value: object) -> MidiControl:
    if found := _CONTROL.fullmatch(" ".join(str(value).lower().split())):
        kind, *numbers = filter(None, found.groups())
        control = MidiControl(kind, *map(int, numbers))
        if 1 <= control.channel <= 16 and control.number <= (31 if kind == "cc14" else 127):
            return control
    raise ValueError('must be as in "cc 1/7", "cc14 1/7", "note 1/60" or "bend 1"')
