"""What a program wants of the bus, whether it turns out to be the owner or a guest."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from firedesk.errors import FiredeskError
from firedesk.remote.owner.claim import Claim
from firedesk.remote.owner.messages import Message, Rank

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def say_on_stderr(text: str) -> None:
    with suppress(OSError):  # whoever read it may have gone
        print(f"firedesk: {text.strip()}", file=sys.stderr, flush=True)


class Errand:
    """An errand is one request, with the program that has made it and is told how it goes."""

    def __init__(
        self,
        rank: Rank,
        request: str = "",
        arguments: Message | None = None,
        show: Callable[[Any], object] = lambda _: None,
        say: Callable[[str], object] = say_on_stderr,
        may_repeat: bool = False,
    ) -> None:
        """`may_repeat` is for a request that changes nothing, so that asking twice is harmless."""
        self.rank, self.request, self.arguments = rank, request, arguments or {}
        self.show, self.say, self.may_repeat = show, say, may_repeat
        #: It goes on until it is stopped, with one owner after another.
        self.stays = False
        self.is_stopped = False
        self._on_stop: list[Callable[[], object]] = []
        self._earlier_handlers: dict[int, Any] = {}

    def stay(self, request: str, arguments: Message) -> None:
        """From now on a signal stops it quietly. The arguments are for any later owner."""
        self.arguments = (self.arguments if request == self.request else {}) | arguments
        self.request, self.stays = request, True
        self.stop_on_signals()

    def stop_on_signals(self) -> None:
        for number in () if self._earlier_handlers else _STOP_SIGNALS:
            self._earlier_handlers[number] = signal.signal(number, lambda *_: self.stop())

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Signals that would kill the program act as Ctrl+C does, so that it saves first."""
        caught = []

        def interrupt(number: int, _: object) -> None:
            signal.signal(number, signal.SIG_DFL)  # the second one kills
            caught.append(number)
            self.stop()

        fatal = [number for number in _STOP_SIGNALS if signal.getsignal(number) == signal.SIG_DFL]
        for number in fatal:
            signal.signal(number, interrupt)
        try:
            yield
        finally:
            for number in fatal:
                if number in self._earlier_handlers:  # it has come to stay meanwhile
                    self._earlier_handlers[number] = signal.SIG_DFL
                else:
                    signal.signal(number, signal.SIG_DFL)
        if caught:
            raise FiredeskError("interrupted")

    def stop(self) -> None:
        self.is_stopped = True
        for listener in list(self._on_stop):
            listener()

    @contextmanager
    def on_stop(self, listener: Callable[[], object]) -> Iterator[None]:
        """The listener may be called from a signal handler, or from another thread."""
        self._on_stop.append(listener)
        try:
            if self.is_stopped:
                listener()
            yield
        finally:
            self._on_stop.remove(listener)

    def close(self) -> None:
        while self._earlier_handlers:
            signal.signal(*self._earlier_handlers.popitem())


class Inheritance:
    """An inheritance is what a new owner starts with: the claim, and what the last one has left."""

    def __init__(self, claim: Claim, streams: list[Message] | None = None) -> None:
        self.claim = claim
        #: The streams between devices, which are still running.
        self.streams = streams or []
