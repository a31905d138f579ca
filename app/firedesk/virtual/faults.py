"""Ways to make a virtual unit misbehave. Each has been seen in a real unit, or on a real bus."""

import itertools
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from firedesk.wire.frame import HEADER_SIZE, Code, Ctype

_UNKNOWN_CODE = 0x0E


class Ack(Enum):
    """An Ack says what becomes of the write that carries a command."""

    COMPLETE = auto()
    #: The command arrives, and its acknowledgement does not.
    LOST = auto()
    #: Neither arrives.
    MISSING = auto()
    BUSY = auto()


@dataclass(frozen=True)
class Delivery:
    """A Delivery says how and when a virtual unit acknowledges and answers one command."""

    ack: Ack = Ack.COMPLETE
    ack_delay: float = 0.0
    #: Each response, with the seconds by which it is later than usual.
    responses: Sequence[tuple[float, bytes]] = ()


@dataclass
class Faults:
    """Faults are the switches that make a virtual unit misbehave as real ones have."""

    #: Which commands are affected, by their number from 0. Times are in seconds.
    when: Callable[[int], bool] = lambda _: True
    ack: Ack = Ack.COMPLETE
    #: With any delay, the response overtakes the acknowledgement.
    ack_delay: float = 0.0
    repeat_after: float | None = None
    #: Responses run this many commands behind.
    late_by: int = 0
    #: A refusal stops after the opcode.
    short_refusals: bool = False
    trailing_bytes: bytes = b""
    #: Responses for other programs. The next of them goes ahead of each true one.
    strangers: Sequence[bytes] = ()
    zero_for_accepted: bool = False
    #: How long a CONTROL command stays in INTERIM.
    interim: float = 0.0
    #: Commands that begin with these bytes are answered with a code that the standard lacks.
    unknown_code_for: bytes | None = None
    silent_until_reset: bool = False
    _numbers: "itertools.count[int]" = field(default_factory=itertools.count)
    _held: deque[bytes] = field(default_factory=deque)
    _silent: bool = False

    def deliver(self, command: bytes, answer: Callable[[bytes], list[bytes]]) -> Delivery:
        number = next(self._numbers)
        affected = self.when(number)
        self._silent |= affected and self.silent_until_reset
        if self._silent:
            return Delivery()
        if not affected:
            overdue = [self._held.popleft() for _ in range(len(self._held))]
            return Delivery(responses=[(0.0, frame) for frame in overdue + answer(command)])
        if self.ack in (Ack.MISSING, Ack.BUSY):
            return Delivery(self.ack)
        self._held += (self._mangled(command, frame) for frame in answer(command))
        due = [self._held.popleft() for _ in range(len(self._held) - self.late_by)]
        wait = self.interim if command[0] == Ctype.CONTROL else 0.0
        responses = [(0.0, self.strangers[number % len(self.strangers)])] if self.strangers else []
        if wait:
            responses.append((0.0, bytes([Code.INTERIM]) + command[1:]))
        responses += ((wait, frame) for frame in due)
        if self.repeat_after is not None:
            responses += ((wait + self.repeat_after, frame) for frame in due)
        return Delivery(self.ack, self.ack_delay, responses)

    def reset(self) -> None:
        self._held.clear()
        if self._silent:
            self._silent = self.silent_until_reset = False

    def _mangled(self, command: bytes, response: bytes) -> bytes:
        code = response[0]
        if self.short_refusals and code in (Code.NOT_IMPLEMENTED, Code.REJECTED):
            return response[:HEADER_SIZE]
        if self.zero_for_accepted and code == Code.ACCEPTED:
            code = 0
        if self.unknown_code_for is not None and command.startswith(self.unknown_code_for):
            code = _UNKNOWN_CODE
        return bytes([code]) + response[1:] + self.trailing_bytes
