"""What the options before a command select, and how a command reaches the studio."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from firedesk.remote.owner.claim import Claim
from firedesk.remote.owner.errand import Errand, Inheritance
from firedesk.remote.owner.messages import Message, Rank
from firedesk.remote.owner.seeking import Seeker

if TYPE_CHECKING:  # a command beside an owner should not pay for it
    from firedesk.bus.protocol import Bus


class BusChoice(NamedTuple):
    """This is the bus that the options have chosen: the real one, unless they name another."""

    demo: bool = False
    dumps: Sequence[Path] = ()
    play: Path | None = None
    models: Sequence[str] = ()

    @property
    def is_private(self) -> bool:
        """It lives in this process alone, so it has no other owner."""
        return self.demo or bool(self.dumps or self.models)


class Launcher(NamedTuple):
    """The launcher is the entry point's part: it alone knows the buses and the window."""

    make_bus: Callable[[BusChoice], "Bus"]
    open_window: Callable[[BusChoice, str | None], None]


class Session(NamedTuple):
    launcher: Launcher
    bus: BusChoice
    device: str | None

    def open_window(self) -> None:
        errand = Errand(Rank.WINDOW, arguments={"device": self.device})
        if self.bus.is_private or not Seeker(errand).raise_window():
            self.launcher.open_window(self.bus, self.device)

    def ask(self, request: str, show: Callable[[Any], object], **arguments: object) -> None:
        """For a request that only looks. `show` is given its result."""
        self.run(Errand(Rank.COMMAND, request, dict(arguments), show, may_repeat=True))

    def change(self, request: str, show: Callable[[Any], object], **arguments: object) -> None:
        self.run(Errand(Rank.COMMAND, request, dict(arguments), show))

    def run(self, errand: Errand) -> None:
        """Has the bus's owner do it, or is the owner for as long as that takes."""
        seeker, kept_streams = Seeker(errand, _import_the_studio), list[Message]()
        with closing(errand), ExitStack() as finally_:
            finally_.callback(self._end_streams, kept_streams)
            while inheritance := Inheritance(Claim([])) if self.bus.is_private else seeker.seek():
                from firedesk.remote.owner.tenure import own_for

                inheritance.streams += kept_streams
                is_over = own_for(errand, self.launcher.make_bus(self.bus), inheritance)
                kept_streams[:] = inheritance.streams
                if is_over:
                    return

    def _end_streams(self, streams: list[Message]) -> None:
        """Those of a deposed owner can only be ended by whoever owns the bus now."""
        if streams:
            self.change("end streams", lambda _: None, streams=streams)


def _import_the_studio() -> None:
    import firedesk.remote.owner.tenure  # noqa: F401
