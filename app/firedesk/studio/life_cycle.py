"""The states of a unit in the studio, and the one table of how it goes between them.

These rules hold for the table:

- A unit is only kept open once somebody has asked for that with START. A command does not ask:
  it opens a RESTING unit for as long as it needs to.
- A unit that was kept open is AWAITED while it is away, and opens by itself when it returns.
- A unit that cannot be used is AWAITED too, because it may come back out of its bootloader.
- An occurrence that a state does not list leaves that state as it is.
"""

from enum import Enum, auto


class State(Enum):
    """A state says where a unit is in its life cycle."""

    #: It is on the bus, and nothing keeps it up to date.
    RESTING = auto()
    #: It is on the bus, but is not ours to drive, is in its bootloader, or may not be opened.
    REFUSED = auto()
    #: Discovery is under way, and there is no console yet.
    OPENING = auto()
    #: Its console can be used, while values or the rest of its structure are read.
    READING = auto()
    READY = auto()
    #: It could not be opened. A bus reset or the user has it tried again.
    FAILED = auto()
    AWAY = auto()
    AWAITED = auto()
    CLOSED = auto()


class Occurrence(Enum):
    """An occurrence is something that happens to a unit, and may change its state."""

    START = auto()
    #: Discovery begins, for the first time or because the configuration has changed.
    DISCOVER = auto()
    READ = auto()
    SETTLE = auto()
    FAIL = auto()
    LEAVE = auto()
    RETURN = auto()
    RETURN_UNUSABLE = auto()
    CLOSE = auto()


_WHILE_KEPT_OPEN = {
    Occurrence.DISCOVER: State.OPENING,
    Occurrence.FAIL: State.FAILED,
    Occurrence.LEAVE: State.AWAITED,
}

TRANSITIONS: dict[State, dict[Occurrence, State]] = {
    State.RESTING: {Occurrence.START: State.OPENING, Occurrence.LEAVE: State.AWAY},
    State.REFUSED: {Occurrence.LEAVE: State.AWAITED},
    State.OPENING: {**_WHILE_KEPT_OPEN, Occurrence.READ: State.READING},
    State.READING: {**_WHILE_KEPT_OPEN, Occurrence.SETTLE: State.READY},
    State.READY: {**_WHILE_KEPT_OPEN, Occurrence.READ: State.READING},
    State.FAILED: {**_WHILE_KEPT_OPEN, Occurrence.START: State.OPENING},
    State.AWAY: {
        Occurrence.START: State.AWAITED,
        Occurrence.RETURN: State.RESTING,
        Occurrence.RETURN_UNUSABLE: State.REFUSED,
    },
    State.AWAITED: {Occurrence.RETURN: State.OPENING, Occurrence.RETURN_UNUSABLE: State.REFUSED},
    State.CLOSED: {},
}

#: In these a task of the unit's own runs, and does all the opening.
KEPT_OPEN = frozenset({State.OPENING, State.READING, State.READY, State.FAILED})
ABSENT = frozenset({State.AWAY, State.AWAITED, State.CLOSED})


def after(state: State, occurrence: Occurrence) -> State:
    if occurrence is Occurrence.CLOSE:
        return State.CLOSED
    return TRANSITIONS[state].get(occurrence, state)
