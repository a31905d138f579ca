"""Solo, dim, mute-all and the control room, with what they cover up (see docs/files.md)."""

import asyncio
import copy
import tomllib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import tomli_w

from firedesk.events import Event
from firedesk.storage.stored_file import StoredFile, state_file
from firedesk.toml_table import TomlTable

VERSION = 1
#: Seconds from a move by hand until it is saved, so that a drag does not wait for the disk.
_SAVE_DELAY = 0.3
_RETRY_DELAY = 5.0


@dataclass
class Covered:
    """This is what solo, dim and mute-all have changed in one configuration, by identifier."""

    soloed: set[str] = field(default_factory=set)
    #: Each mute as it was before the solo, and as the solo has left it.
    mutes_before: dict[str, bool] = field(default_factory=dict)
    mutes_left: dict[str, bool] = field(default_factory=dict)
    #: Each monitor fader that is held down: where it was, and where it was put.
    levels_before: dict[str, float] = field(default_factory=dict)
    levels_left: dict[str, float] = field(default_factory=dict)
    #: Where the user has moved such a fader since.
    levels_by_hand: dict[str, float] = field(default_factory=dict)
    #: The monitors' mutes that were off before mute-all, and those that were on.
    muted_by_mute_all: set[str] = field(default_factory=set)
    muted_already: set[str] = field(default_factory=set)
    #: What faders cannot show while they stand at the bottom: their offsets in dB, and their pans.
    offsets: dict[str, float] = field(default_factory=dict)
    pans: dict[str, float] = field(default_factory=dict)
    #: Which of mono, cue and speaker B are on.
    room_functions: set[str] = field(default_factory=set)
    #: The talkback may still be open, or something else has yet to be put back.
    room_talked: bool = False
    #: Each control that the control room holds: where it was, and where it was put. On is 1.
    room_before: dict[str, float] = field(default_factory=dict)
    room_left: dict[str, float] = field(default_factory=dict)

    @property
    def level_tables(self) -> tuple[dict[str, float], ...]:
        return self.levels_before, self.levels_left, self.levels_by_hand

    @property
    def mute_sets(self) -> tuple[set[str], ...]:
        return self.muted_by_mute_all, self.muted_already


_Stored = tuple[bool, bool, bool, dict[str, Covered], dict[str, float]]


class Remembered:
    """This keeps a number for each of some controls, in the file of a device's monitoring."""

    def __init__(self, numbers: dict[str, float], changed: Callable[[], object]) -> None:
        self._numbers, self._changed = numbers, changed

    def get(self, id: str) -> float | None:
        return self._numbers.get(id)

    def put(self, id: str, number: float | None) -> None:
        if number != self._numbers.pop(id, None):
            self._changed()
        if number is not None:
            self._numbers[id] = number


class MonitoringState:
    """This is the one state of a device's solo, dim and mute-all, for the window and all commands.

    It is saved before anything is sent, so it outlives the process however that ends.
    """

    def __init__(
        self,
        guid: str | None = None,
        may_save: Callable[[], bool] = lambda: True,
        ends_solo: bool = False,
    ) -> None:
        """Without a GUID it has no file, which suits a virtual unit that starts afresh.

        `ends_solo` is for the window, whose solo is over when it ends, however it ends.
        """
        self.changed: Event[[]] = Event()
        self.failed: Event[[str]] = Event()
        self._may_save = may_save
        #: The last save has failed, and there has been no good one since.
        self.has_failed = False
        self._file: StoredFile[_Stored] | None = None
        if guid:
            self._file = state_file(f"monitoring/{guid}.toml", _parse, "Dim and mute-all")
        stored = (self._file and self._file.load()) or (False, False, False, {}, {})
        #: The third says that a window has ended without putting its solo's mutes back.
        self.dimmed, self.muted, self.solo_is_over, covered, beneath = stored
        #: By identifier: the levels that a mute of Firedesk's own making holds at their bottom.
        self.beneath_mutes = beneath
        self._ends_solo = ends_solo
        #: The talkback is open. That is never saved, so it ends with its program.
        self.is_talking = False
        self.room_is_busy = asyncio.Lock()
        #: Mute-all is on only for the sake of a recall. After a crash, it is simply on.
        self.is_borrowed = False
        #: The mutes of an ended solo that a recall has yet to lift. They are not the user's own.
        self.mutes_to_lift: set[str] = set()
        #: Solo's mutes that the user has asked for too. That is no step, so undo leaves them on.
        self.mutes_taken_over: set[str] = set()
        #: By configuration, because an identifier means another control in each.
        self.covered = defaultdict(Covered, covered)
        self._saved = self._document(self.solo_is_over)
        # A damaged file may have said that the monitors are down, and muting them does no harm.
        self.muted |= bool(self._file and self._file.problem and self._file.may_write)
        self._timer: asyncio.TimerHandle | None = None
        self._retry: asyncio.TimerHandle | None = None

    @property
    def problem(self) -> str | None:
        return self._file.problem if self._file else None

    @property
    def is_in_use(self) -> bool:
        return (
            self.dimmed or self.muted or any(e.soloed or e.room_left for e in self.covered.values())
        )

    def save(self, again: bool = False) -> None:
        self._cancel_timers()
        document = self._document(self.solo_is_over or self._ends_solo)
        if self._file and (again or document != self._saved) and self._may_save():
            had_failed, is_kept = self.has_failed, self._file.save(tomli_w.dumps(document))
            self.has_failed = not is_kept or self._file.is_in_spare
            self._saved = {} if self.has_failed else document
            if self.has_failed:
                self._retry = asyncio.get_running_loop().call_later(_RETRY_DELAY, self.save)
                if not had_failed:
                    self.failed.emit(self._file.problem or "")

    def close(self) -> None:
        self.save()
        self._cancel_timers()

    def save_soon(self) -> None:
        self._timer = self._timer or asyncio.get_running_loop().call_later(_SAVE_DELAY, self.save)

    def _cancel_timers(self) -> None:
        for timer in filter(None, (self._timer, self._retry)):
            timer.cancel()
        self._timer = self._retry = None

    def _document(self, solo_ends: bool) -> dict[str, object]:
        configurations = {
            name: {
                key: sorted(value) if isinstance(value, set) else copy.copy(value)
                for key, value in vars(covered).items()
                if value
            }
            for name, covered in self.covered.items()
            if covered != Covered()
        }
        switches = {"version": VERSION, "dim": self.dimmed, "mute_all": self.muted}
        if solo_ends and any(each.soloed for each in self.covered.values()):
            switches["solo_ends"] = True
        beneath = {"beneath_mutes": dict(self.beneath_mutes)} if self.beneath_mutes else {}
        return {**switches, "configurations": configurations, **beneath}


def _parse(text: str) -> _Stored:
    top = TomlTable(tomllib.loads(text))
    top.check_version(VERSION)
    tables = top.table("configurations")
    covered = {name: _covered(tables.table(name)) for name in tables}
    dim, mute_all, solo_ends = map(top.flag, ("dim", "mute_all", "solo_ends"))
    return dim, mute_all, solo_ends, covered, top.levels("beneath_mutes")


def _covered(table: TomlTable) -> Covered:
    covered = Covered(
        set(table.each("soloed", str)),
        table.flags("mutes_before"),
        table.flags("mutes_left"),
        table.levels("levels_before"),
        table.levels("levels_left"),
        table.levels("levels_by_hand"),
        set(table.each("muted_by_mute_all", str)),
        set(table.each("muted_already", str)),
        table.levels("offsets"),
        table.levels("pans"),
        set(table.each("room_functions", str)),
        table.flag("room_talked"),
        table.levels("room_before"),
        table.levels("room_left"),
    )
    if covered.room_left.keys() != covered.room_before.keys():
        raise table.mistake("must have the same keys as room_left", "room_before")
    if not covered.mutes_left.keys() <= covered.mutes_before.keys():
        raise table.mistake("must have every key of mutes_left", "mutes_before")
    if covered.levels_left.keys() != covered.levels_before.keys():
        raise table.mistake("must have the same keys as levels_left", "levels_before")
    return covered
