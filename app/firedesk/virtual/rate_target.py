"""A virtual source plug's side of RATE, and of RESERVE as far as it bears on that."""

from collections.abc import Callable
from dataclasses import dataclass

from firedesk.wire import rate
from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import UNIT, Code, Ctype, Opcode, Outcome, Subunit
from firedesk.wire.rate import ANY, Combination, Flow, RateSubfunction, Sync

RESELECT_TIME, PRESENCE_TIME = 10.0, 5.0
_NOBODY = 0xFFFF
_SPEEDS: dict[int, float] = {Flow.FAST: 1.01, Flow.SLOW: 0.99}


@dataclass
class _Claim:
    owner: int
    until: float
    #: The sync state, its destination plug and the base state to go back to.
    before: tuple[int, int, int]


@dataclass
class RateTarget:
    subunit: Subunit
    plug: int
    supported: frozenset[Combination]
    #: Who sent the command being answered, and the time in seconds.
    sender: Callable[[], int]
    now: Callable[[], float]
    is_sending: Callable[[], bool]
    is_locked: Callable[[], bool] = lambda: True
    sync: int = Sync.INTERNAL
    destination: int = rate.NO_DESTINATION
    base: int = 0
    flow: int = Flow.STANDARD
    reserved_by: int | None = None
    _claim: _Claim | None = None

    @property
    def speed(self) -> float:
        """Of its stream, against the base rate."""
        self._keep_time()
        return _SPEEDS.get(self.flow, 1.0)

    def reset(self) -> None:
        self._keep_time()
        self.reserved_by = None
        if self._claim:
            self._claim.owner, self._claim.until = _NOBODY, self.now() + RESELECT_TIME

    def answer(self, ctype: int, subunit: Subunit, opcode: int, operands: bytes) -> Outcome:
        if (ctype, opcode) == (Ctype.CONTROL, Opcode.RESERVE) and subunit in (UNIT, self.subunit):
            return self._reserve(operands)
        if (subunit, opcode) != (self.subunit, Opcode.RATE) or operands[2:4] != bytes(
            [0, self.plug]
        ):
            return None
        self._keep_time()
        subfunction, cursor = operands[0], Cursor(operands[4:], [])
        if ctype == Ctype.STATUS and (state := self._status(subfunction)):
            return Code.STABLE, bytes([subfunction, state[0], 0, self.plug, *state[1:]])
        if ctype != Ctype.CONTROL or subfunction not in tuple(RateSubfunction):
            return None
        if subfunction == RateSubfunction.CAPABILITY_INQUIRY:
            code, result = self._inquire(cursor)
        else:
            code, result = self._control(subfunction, cursor)
        return code, bytes([subfunction, result]) + operands[2:]

    def _status(self, subfunction: int) -> tuple[int, ...] | None:
        sending = self.is_sending()
        in_sync = rate.IN_SYNC if self.is_locked() else rate.OUT_OF_SYNC
        states: dict[int, tuple[int, ...]] = {
            RateSubfunction.SYNC_SELECT: (
                in_sync if sending else rate.STOPPED,
                self.sync,
                self.destination,
            ),
            RateSubfunction.BASE_CONFIGURE: (sending, self.base),
            RateSubfunction.FLOW_CONTROL: (not sending, self.flow),
        }
        return states.get(subfunction)

    def _inquire(self, cursor: Cursor) -> tuple[Code, int]:
        if (count := cursor.uint(1, "the count")) > rate.MAX_COMBINATIONS:
            return Code.REJECTED, ANY
        return Code.ACCEPTED, sum(
            self._has(*cursor.take(3, "a combination")) << bit for bit in range(count)
        )

    def _control(self, subfunction: int, cursor: Cursor) -> tuple[Code, int]:
        state = cursor.uint(1, "the state")
        alone, wanted = [ANY] * 3, [self.sync, self.base, self.flow]
        alone[subfunction] = wanted[subfunction] = state
        if state == ANY or not self._has(*alone):
            return Code.NOT_IMPLEMENTED, ANY
        if subfunction == RateSubfunction.SYNC_SELECT and state != Sync.FLOW_CONTROL:
            wanted[2] = Flow.STANDARD
        if not self._has(*wanted):
            return Code.REJECTED, rate.INVALID
        if self.reserved_by not in (None, self.sender()):
            return Code.REJECTED, ANY
        claim = self._claim
        reselecting = (
            subfunction == RateSubfunction.SYNC_SELECT and claim and claim.owner == _NOBODY
        )
        if claim and claim.owner != self.sender() and not reselecting:
            return Code.REJECTED, rate.UNAVAILABLE
        if subfunction == RateSubfunction.SYNC_SELECT:
            self._select(state, cursor.uint(1, "the destination plug"))
        elif subfunction == RateSubfunction.BASE_CONFIGURE:
            if self.is_sending() and state != self.base:
                return Code.REJECTED, rate.NOT_NOW
            self.base = state
        else:
            if claim:
                claim.until = self.now() + PRESENCE_TIME
            if state != Flow.STANDARD and not self.is_sending():
                return Code.REJECTED, rate.NOT_NOW
            self.flow = state
        return Code.ACCEPTED, 0

    def _select(self, sync: int, destination: int) -> None:
        before = self._claim.before if self._claim else (self.sync, self.destination, self.base)
        self._claim = _Claim(self.sender(), self.now() + PRESENCE_TIME, before)
        self.sync, self.destination = sync, destination
        if sync != Sync.FLOW_CONTROL:
            self._claim, self.flow = None, Flow.STANDARD

    def _reserve(self, operands: bytes) -> Outcome:
        if self.reserved_by not in (None, self.sender()):
            return Code.REJECTED, operands
        self.reserved_by = self.sender() if Cursor(operands, []).uint(1, "the priority") else None
        if self._claim and self._claim.owner != self.sender():
            self._fall_back(self._claim)
        return Code.ACCEPTED, operands

    def _keep_time(self) -> None:
        if self._claim and self.now() >= self._claim.until:
            self._fall_back(self._claim)
        if not self.is_sending():
            self.flow = Flow.STANDARD

    def _fall_back(self, claim: _Claim) -> None:
        self.sync, self.destination, self.base = claim.before
        self._claim, self.flow = None, Flow.STANDARD

    def _has(self, *states: int) -> bool:
        return any(
            all(a in (ANY, b) for a, b in zip(states, each, strict=True)) for each in self.supported
        )
