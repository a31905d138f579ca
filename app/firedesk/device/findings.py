"""What discovery gives to a `Device`, and how the device asks it for more."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from firedesk.device.clock.guard import ClockGuard
from firedesk.device.clock.sources import ClockFacts
from firedesk.device.controls.batch import Batches
from firedesk.device.controls.control import Control
from firedesk.device.graph import Graph
from firedesk.device.patching.stream_plugs import StreamPlugs
from firedesk.device.survey import Progress, Survey
from firedesk.device.vendor.discovery import VendorFindings
from firedesk.device.vendor.line import VendorLine
from firedesk.wire.registers import Chip


class Depth(Enum):
    """The depth of a discovery says how much the caller needs to know at once."""

    #: Enough to show the faders. `Device.complete` asks for the rest.
    FIRST_SCREEN = auto()
    #: Only the controls of the first screen, which are known seconds before the others.
    MAIN_CONTROLS = auto()
    #: Only which controls there are. With a cache, that takes a handful of commands.
    CONTROLS = auto()
    EVERYTHING = auto()

    @property
    def is_thorough(self) -> bool:
        return self in (Depth.CONTROLS, Depth.EVERYTHING)

    @property
    def is_about_controls(self) -> bool:
        """Patches, routes and formats may then be those of the last run."""
        return self in (Depth.MAIN_CONTROLS, Depth.CONTROLS)


@dataclass(frozen=True)
class Findings:
    """The findings are all that one run of discovery has learnt about a unit."""

    graph: Graph
    controls: list[Control]
    warnings: list[str]
    #: The configuration that they describe, for each audio subunit.
    configurations: dict[str, int]
    #: Each block's process or CODEC type, without which its frames cannot be told apart.
    subtypes: dict[str, int | None]
    survey: Survey
    clock: ClockFacts
    vendor: VendorFindings
    #: Everything that was asked was answered.
    whole: bool
    #: Some questions about controls were rejected, so controls may be missing for now.
    has_rejections: bool
    #: Its patches, routes and formats are those of the last run, and have not been asked for.
    is_sketch: bool = False


class Discoverer(Protocol):
    """It also holds what a unit keeps from one configuration to the next."""

    chip: Chip | None
    streams: StreamPlugs
    batches: Batches
    clock_guard: ClockGuard
    vendor_line: VendorLine

    async def run(
        self, progress: Progress, depth: Depth, known: Mapping[str, Control] | None = None
    ) -> Findings: ...
