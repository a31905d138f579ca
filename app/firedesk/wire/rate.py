"""The RATE command: how a subunit's source plug is clocked, and how fast it sends."""

from collections.abc import Sequence
from enum import IntEnum

from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import Code, Command, Ctype, Opcode, Response, Subunit

ANY, NO_DESTINATION, SOURCE_PLUG = 0xFF, 0xFE, 0x00
MAX_COMBINATIONS = 8
#: A base state is its speed less one.
BASES = range(16)
INVALID, UNAVAILABLE, NOT_NOW = 0x80, 0x81, 0x82
IN_SYNC, OUT_OF_SYNC, STOPPED, SUSPENDED = 0x00, 0x01, 0x08, 0x09

#: A sync, a base and a flow state. Each may be ANY.
Combination = tuple[int, int, int]


class RateSubfunction(IntEnum):
    """These are the things that a RATE command can set or ask."""

    SYNC_SELECT = 0x00
    BASE_CONFIGURE = 0x01
    FLOW_CONTROL = 0x02
    CAPABILITY_INQUIRY = 0x80


class Sync(IntEnum):
    """These are the clocks that the RATE command can tell a source plug to follow."""

    INTERNAL = 0x00
    EXTERNAL = 0x01
    FLOW_CONTROL = 0x0F


class Flow(IntEnum):
    """These are the paces at which a receiver can ask a source plug to send."""

    STANDARD = 0x00
    FAST = 0x01
    SLOW = 0x81


_REFUSALS: dict[object, str] = {
    INVALID: "the plug cannot combine that with its other settings",
    UNAVAILABLE: "another controller has the flow control of the plug",
    (RateSubfunction.BASE_CONFIGURE, NOT_NOW): "the speed cannot change while the plug is sending",
    (RateSubfunction.FLOW_CONTROL, NOT_NOW): "the flow cannot change while the plug is not sending",
    ANY: "the device gives no reason",
}
_STATES: dict[tuple[int, int], str] = {
    (RateSubfunction.SYNC_SELECT, IN_SYNC): "in sync",
    (RateSubfunction.SYNC_SELECT, OUT_OF_SYNC): "out of sync",
    (RateSubfunction.SYNC_SELECT, STOPPED): "stopped",
    (RateSubfunction.SYNC_SELECT, SUSPENDED): "suspended by an error",
    (RateSubfunction.BASE_CONFIGURE, 0): "its speed can be changed",
    (RateSubfunction.BASE_CONFIGURE, 1): "its speed is fixed while it is sending",
    (RateSubfunction.FLOW_CONTROL, 0): "its flow can be controlled",
    (RateSubfunction.FLOW_CONTROL, 1): "its flow cannot be controlled until it is sending",
}


def select_sync(
    subunit: Subunit, plug: int, sync: Sync, destination: int = NO_DESTINATION
) -> Command:
    return _command(Ctype.CONTROL, subunit, RateSubfunction.SYNC_SELECT, plug, sync, destination)


def configure_base(subunit: Subunit, plug: int, base: int) -> Command:
    return _command(Ctype.CONTROL, subunit, RateSubfunction.BASE_CONFIGURE, plug, base)


def control_flow(subunit: Subunit, plug: int, flow: Flow) -> Command:
    return _command(Ctype.CONTROL, subunit, RateSubfunction.FLOW_CONTROL, plug, flow)


def ask_state(subunit: Subunit, plug: int, subfunction: RateSubfunction) -> Command:
    blanks = [ANY] * (2 if subfunction is RateSubfunction.SYNC_SELECT else 1)
    return _command(Ctype.STATUS, subunit, subfunction, plug, *blanks)


def inquire(subunit: Subunit, plug: int, combinations: Sequence[Combination]) -> Command:
    states = (state for combination in combinations for state in combination)
    return _command(
        Ctype.CONTROL, subunit, RateSubfunction.CAPABILITY_INQUIRY, plug, len(combinations), *states
    )


def parse_result(response: Response) -> int:
    return Cursor(response.operands, []).take(2, "the RATE response")[1]


def parse_state(response: Response) -> int:
    return Cursor(response.operands, []).take(5, "the RATE response")[4]


def result_in_words(response: Response) -> str:
    if response.code == Code.ACCEPTED:
        return "done"
    if response.code not in (Code.STABLE, Code.REJECTED) or len(response.operands) < 2:
        return f"the device answered {response.code_name}"
    subfunction, result = response.operands[:2]
    if response.code == Code.STABLE:
        return _STATES.get((subfunction, result), f"in the unknown state {result:02X}")
    return _REFUSALS.get((subfunction, result)) or _REFUSALS.get(
        result, f"the device gave result {result:02X}"
    )


def _command(
    ctype: Ctype, subunit: Subunit, subfunction: RateSubfunction, plug: int, *states: int
) -> Command:
    operands = bytes([subfunction, ANY, SOURCE_PLUG, plug, *states])
    last = len(operands) if ctype is Ctype.CONTROL else 4
    return Command(ctype, subunit, Opcode.RATE, operands, (0, *range(2, last)))
