"""The raw facts about a unit, as it gave them. `surveyor` does the asking."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto

from firedesk.device.link import DENIED, UNKNOWN
from firedesk.device.sockets import Socket
from firedesk.wire.audio_identifier import Configuration
from firedesk.wire.frame import Subunit
from firedesk.wire.general import PlugCounts
from firedesk.wire.music_status import MusicStatus
from firedesk.wire.plugs import Plug, PlugAddress
from firedesk.wire.stream_format import StreamFormat

#: What is being done, and how far that step has come, from 0 to 1.
Progress = Callable[[str, float], None]


class Origin(Enum):
    """Where the knowledge of a subunit's blocks came from."""

    DESCRIPTORS = auto()
    BRIDGECO = auto()
    PROFILE = auto()


@dataclass(frozen=True)
class AudioSurvey:
    """Whatever their origin, the blocks are in the shape of the identifier descriptor's."""

    subunit: Subunit
    configurations: tuple[Configuration, ...]
    active: Configuration
    texts: tuple[str, ...]
    origin: Origin = Origin.DESCRIPTORS

    def text(self, position: int) -> str:
        return self.texts[position] if position < len(self.texts) else ""


@dataclass(frozen=True)
class MusicSurvey:
    subunit: Subunit
    status: MusicStatus
    sockets: tuple[Socket, ...] = ()


@dataclass
class PlugNotes:
    """What a unit or subunit plug says about itself."""

    name: str = ""
    channel_names: list[str] = field(default_factory=list)
    #: Each cluster's name and stream positions, which count from 1.
    clusters: list[tuple[str, list[int]]] = field(default_factory=list)
    format: StreamFormat | None = None
    formats: list[StreamFormat] = field(default_factory=list)


@dataclass
class Survey:
    """A survey is what a unit has said about itself, before that is made into a graph."""

    plugs: dict[Subunit, PlugCounts] = field(default_factory=dict)
    audio: list[AudioSurvey] = field(default_factory=list)
    music: list[MusicSurvey] = field(default_factory=list)
    #: The source of each connected unit output and subunit destination plug.
    routes: dict[Plug, Plug] = field(default_factory=dict)
    notes: dict[PlugAddress, PlugNotes] = field(default_factory=dict)
    rate: int | None = None
    rates: list[int] = field(default_factory=list)
    #: The destination plugs that take a clock, and the sources that the first of them can have.
    sync_plugs: list[Plug] = field(default_factory=list)
    clock_plugs: list[Plug] = field(default_factory=list)
    #: Why a subunit's blocks are unknown. That is only worth a warning if no profile has them.
    absences: dict[Subunit, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: Nothing was left for later.
    is_thorough: bool = True

    @contextmanager
    def asking_for(self, what: str) -> Iterator[None]:
        """A denial ends the block quietly. Silence ends it too, but is warned of."""
        try:
            yield
        except DENIED:
            pass
        except UNKNOWN as error:
            if not any(warning.startswith(f"{what}: unknown") for warning in self.warnings):
                self.warnings.append(f"{what}: unknown, because {error}")
