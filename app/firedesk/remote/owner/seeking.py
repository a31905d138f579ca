"""Finds the owner and has it do an errand, or else makes this process the owner."""

import socket
import time
from collections.abc import Callable
from contextlib import closing, suppress
from enum import Enum, auto
from pathlib import Path

from firedesk.errors import FiredeskError
from firedesk.remote.owner import claim
from firedesk.remote.owner.claim import Claim
from firedesk.remote.owner.errand import Errand, Inheritance
from firedesk.remote.owner.messages import (
    PATIENCE,
    VERSION,
    BadMessageError,
    Inbox,
    Message,
    Rank,
    encode,
    send_some,
)

#: Seconds between two tries: while an owner is about to listen, and while it is of another version.
_SOON, _LATER = 0.02, 0.25
_NO_FOLDER = (
    "no runtime, state or temporary folder can be written, so no other Firedesk can find this one."
    " Run only one at a time."
)
_NAMES = {Rank.COMMAND: "a Firedesk command", Rank.SERVE: "firedesk serve"}


class _Outcome(Enum):
    DONE = auto()
    AGAIN = auto()
    #: The owner is alive, but this errand has to wait for its end.
    WAIT = auto()


class _Line:
    """A blocking line to the owner. Silence raises TimeoutError, and its end raises EOFError."""

    def __init__(self, connected: socket.socket) -> None:
        self._socket, self._inbox = connected, Inbox()
        connected.settimeout(PATIENCE)
        self.who = f"process {claim.signed_by()}"

    def send(self, message: Message) -> None:
        data, files = encode(message)
        rest = memoryview(data)
        # An owner that refuses a message closes the line, and its reason is there to be read.
        with suppress(ConnectionError):
            while rest:
                rest, files = rest[send_some(self._socket, rest, files) :], []

    def receive(self) -> Message:
        while (message := self._inbox.take()) is None:
            try:
                if not self._inbox.fill_from(self._socket):
                    raise EOFError
            except ConnectionError as error:
                raise EOFError from error
        return message

    def hang_up(self) -> None:
        """The owner then cancels the request, and says when it has."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        self._socket.close()


class Seeker:
    """A seeker goes on looking for the owner until its errand is done, or it is the owner."""

    def __init__(self, errand: Errand, prepare: Callable[[], object] = lambda: None) -> None:
        """`prepare` does what is slow before a claim, so that a new owner can greet at once."""
        self._errand, self._prepare = errand, prepare
        self._said: set[str] = set()

    def seek(self) -> Inheritance | None:
        """None once the owner has done the errand, or the errand is stopped."""
        self._said.clear()
        unheard_since, locks = time.monotonic(), claim.present_locks()
        while not self._errand.is_stopped:
            if connected := claim.connect():
                with closing(_Line(connected)) as line, self._errand.on_stop(line.hang_up):
                    outcome = self._visit(line, locks := claim.present_locks())
                if isinstance(outcome, Inheritance):
                    return outcome
                if outcome is _Outcome.DONE:
                    break
                if outcome is not None:
                    unheard_since = time.monotonic()
                    time.sleep(_LATER if outcome is _Outcome.WAIT else 0)
                    continue
            else:
                preparing_since = time.monotonic()
                self._prepare()
                unheard_since += time.monotonic() - preparing_since
                if taken := Claim.take():
                    if not taken.listeners:
                        self._say_once(_NO_FOLDER)
                    return Inheritance(taken)
            if locks != (locks := claim.present_locks()):
                unheard_since = time.monotonic()
            elif time.monotonic() - unheard_since > PATIENCE:
                self._depose(locks, "the Firedesk that owns the devices cannot be reached")
                unheard_since = time.monotonic()
            time.sleep(_SOON)
        return None

    def raise_window(self) -> bool:
        """Shows the window that is open already, if there is one that answers."""
        if connected := claim.connect():
            with closing(_Line(connected)) as line, suppress(OSError, EOFError, FiredeskError):
                if _rank_in(line.receive()) is Rank.WINDOW:
                    return self._raise(line) is _Outcome.DONE
        return False

    def _visit(self, line: _Line, locks: dict[Path, int]) -> Inheritance | _Outcome | None:
        """None if the owner has ended before it greeted."""
        errand = self._errand
        try:
            hello = line.receive()
        except (EOFError, BadMessageError):
            return None
        except TimeoutError:
            if errand.stays:  # it has no reason to disturb the owner, and can wait
                return _Outcome.WAIT
            return self._depose(locks, f"the Firedesk that owns the devices ({line.who}) hangs")
        theirs = _rank_in(hello)
        line.who = f"{_NAMES.get(theirs, 'the Firedesk window')} (process {hello.get('process')})"
        try:
            if errand.rank is theirs is Rank.WINDOW:
                return self._raise(line)
            if hello.get("hello") != VERSION:
                return self._meet_other_version(line, str(hello.get("hello"))[:40], theirs, locks)
            if errand.rank > theirs:
                line.send({"take_over": errand.rank})
            else:
                line.send({"request": errand.request, "arguments": errand.arguments})
            return self._follow(line, locks)
        except (EOFError, BadMessageError):
            return self._lost(line, "has ended")
        except TimeoutError:
            outcome = self._lost(line, "has stopped answering")
            return self._depose(locks, f"{line.who} hangs") if not errand.stays else outcome

    def _follow(self, line: _Line, locks: dict[Path, int]) -> Inheritance | _Outcome:
        errand = self._errand
        while True:
            try:
                message = line.receive()
            except TimeoutError:
                if not errand.stays or errand.is_stopped:
                    raise
                if locks != claim.present_locks():  # somebody else has deposed it
                    return _Outcome.AGAIN
                continue
            match message:
                case {"say": str(text)}:
                    errand.say(text)
                case {"result": result}:
                    errand.show(result)
                case {"stay": str(request), "arguments": dict(arguments)}:
                    errand.stay(request, arguments)
                case {"error": str(text)}:
                    raise FiredeskError(text)
                case {"inherit": list(holds), "streams": list(streams)}:
                    return Inheritance(Claim(holds), streams)
                case {"again": True}:
                    return _Outcome.AGAIN
                case {"done": True}:
                    return _Outcome.DONE

    def _raise(self, line: _Line) -> _Outcome:
        line.send({"raise": self._errand.arguments.get("device")})
        while "alive" in (answer := line.receive()):
            pass
        if "done" not in answer:
            return _Outcome.AGAIN
        self._errand.say("its window is open already, and has been raised.")
        return _Outcome.DONE

    def _meet_other_version(
        self, line: _Line, version: str, theirs: Rank, locks: dict[Path, int]
    ) -> _Outcome:
        """Two programs that stay must not depose each other in turn, so one of them waits."""
        errand, what = self._errand, f"{line.who} is version {version}, and this is {VERSION}"
        is_quick = errand.rank is Rank.COMMAND and not errand.stays
        if is_quick or (errand.rank is Rank.WINDOW and theirs is Rank.SERVE):
            return self._depose(locks, what)
        self._say_once(f"{what}. Waiting until it has ended.")
        return _Outcome.WAIT

    def _lost(self, line: _Line, how: str) -> _Outcome:
        """A change must not be made twice, and nobody knows whether it has been made."""
        errand = self._errand
        if errand.rank is Rank.COMMAND and not (errand.may_repeat or errand.stays):
            raise FiredeskError(
                f"{line.who} {how} in the middle of this command, which may have been carried out "
                "in part. Check the device, and run it again if need be."
            )
        if not errand.is_stopped:
            errand.say(f"{line.who} {how}, so this goes on without it.")
        return _Outcome.AGAIN

    def _depose(self, locks: dict[Path, int], reason: str) -> _Outcome:
        self._say_once(f"{reason}, so this has taken the devices over.")
        claim.depose(locks)
        return _Outcome.AGAIN

    def _say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self._errand.say(text)


def _rank_in(hello: Message) -> Rank:
    return Rank(hello["rank"]) if hello.get("rank") in tuple(Rank) else Rank.SERVE
