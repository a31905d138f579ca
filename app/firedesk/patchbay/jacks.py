"""The words that all of the patchbay shares: jacks, cables, and the providers that have them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from firedesk.device.intent import Intent
from firedesk.host.card import CardChannel
from firedesk.wire.music_status import MusicPlugType


@dataclass(frozen=True)
class JackOwner:
    """An owner is a device or a program. A device's identifier is its GUID."""

    id: str
    name: str = field(compare=False)
    is_program: bool = False
    is_virtual: bool = field(default=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Jack:
    """A jack is one output or input of the patchbay. Each provider has a subclass of its own."""

    owner: JackOwner
    key: str
    is_output: bool
    label: str = field(compare=False)
    group: str = field(default="", compare=False)
    type: int = field(default=MusicPlugType.AUDIO, compare=False)
    #: Jacks of two providers that have the same channel are shown as one.
    channel: CardChannel | None = field(default=None, compare=False)
    #: Lines for its tooltip, such as the name that its owner has for it.
    details: tuple[str, ...] = field(default=(), compare=False)
    #: It is a selector, a route or one of their signals, and so has no neighbour to pair with.
    is_inside: bool = field(default=False, compare=False)
    #: It is seldom patched, so its group starts folded.
    is_minor: bool = field(default=False, compare=False)

    @property
    def name(self) -> str:
        return f"{self.owner.name} {self.label}"


#: An output, and the input that is to take it.
Pair = tuple[Jack, Jack]


@dataclass(frozen=True)
class Cable:
    """A cable leads from an output to an input. A program's input may have several."""

    output: Jack
    input: Jack
    #: Why it cannot be moved. None if it can.
    fixed: str | None = field(default=None, compare=False)
    #: It only shows which of the computer's channels an input has, and gives way to real links.
    is_placeholder: bool = field(default=False, compare=False)


@dataclass
class Panel:
    """A panel is all that one provider has at one moment."""

    jacks: list[Jack] = field(default_factory=list)
    cables: list[Cable] = field(default_factory=list)


class Provider(Protocol):
    """A provider brings jacks to the patchbay, and patches them. It is only given its own."""

    def panel(self) -> Panel: ...

    def why_not(self, output: Jack, input: Jack) -> str | None:
        """Why the two cannot be joined. None if they can."""

    async def connect(self, pairs: Sequence[Pair], intent: Intent) -> None:
        """Makes them all, or raises FiredeskError and leaves none."""

    async def disconnect(self, pairs: Sequence[Pair], intent: Intent) -> None: ...


def step_name(verb: str, inputs: Sequence[Jack]) -> str:
    return f"{verb} {inputs[0].label if len(inputs) == 1 else f'{len(inputs)} inputs'}"
