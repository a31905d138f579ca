"""A unit's answers about its structure, kept so that the next start need not wait for them.

No value that is shown ever comes from here. The window asks everything again in the background,
and a command asks a few telltale questions.
"""

import json
import zlib
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

from firedesk.text_files import write_atomically

VERSION = 2
MAX_BYTES = 16 * 1024 * 1024
_Fetch = Callable[[], Awaitable[bytes]]
_Answers = dict[str, bytes]


class DiscoveryCache:
    """The cache answers a question that the unit has answered before, in this run or the last."""

    def __init__(self) -> None:
        self._answers: _Answers = {}
        #: What discovery asked on its way, and may have changed since: patches, formats, values.
        self._passing: _Answers = {}
        self._from_disk: set[str] = set()
        self._to_check: dict[str, _Fetch] = {}
        self._is_discovering = self._replays_passing = False
        #: The file, the firmware that it is for, and what it was last known to hold.
        self._file: Path | None = None
        self._firmware = ""
        self._saved_check: int | None = None
        #: It has lost nothing since the last discovery began.
        self.is_intact = False
        self._was_thorough = False

    @property
    def is_thorough(self) -> bool:
        """What is from disk is the whole structure, so that asking for all of it costs nothing."""
        return self.is_stocked and self._was_thorough

    @property
    def is_stocked(self) -> bool:
        """It has answers from disk that the unit has not confirmed yet."""
        return bool(self._from_disk)

    @contextmanager
    def discovering(self, replays_passing: bool) -> Iterator[None]:
        self._is_discovering, self._replays_passing, self.is_intact = True, replays_passing, True
        try:
            yield
        finally:
            self._is_discovering = self._replays_passing = False

    async def recall(
        self,
        question: str,
        fetch: _Fetch,
        lasts: Callable[[bytes], bool],
        may_replay: Callable[[bytes], bool] = lambda _: False,
    ) -> bytes:
        """An answer that lasts is kept. One that does not may still be kept as a passing one."""
        if question in self._from_disk:
            self._to_check[question] = fetch
        # A telltale, such as the configuration, is among the answers, and may change at any time.
        if question in self._answers and (self._is_discovering or lasts(self._answers[question])):
            return self._answers[question]
        if self._replays_passing and question in self._passing:
            return self._passing[question]
        if lasts(answer := await fetch()):
            self._answers[question] = answer
        elif self._is_discovering and may_replay(answer):
            self._passing[question] = answer
        return answer

    def known(self, question: str) -> bytes | None:
        """What was on disk, and has not been confirmed."""
        return self._answers[question] if question in self._from_disk else None

    def compare(self, telltale: str, answer: bytes) -> None:
        """Takes an answer that the unit has just given. If it gave another before, all is void."""
        if self._answers.get(telltale, answer) != answer:
            self.forget()
        self._answers[telltale] = answer
        self._from_disk.discard(telltale)

    async def is_still_true(self) -> bool:
        """Asks the unit everything that was taken from disk. Any difference makes it forget all."""
        for question, fetch in list(self._to_check.items()):
            if await fetch() != self._answers.get(question):
                self.forget()
                return False
            self._from_disk.discard(question)
            self._to_check.pop(question, None)
        for question in self._from_disk:  # nothing has needed these, so nothing can check them
            del self._answers[question]
        self._from_disk.clear()
        return True

    def forget(self) -> None:
        self._answers, self._passing, self._from_disk, self._to_check = {}, {}, set(), {}
        self.is_intact = False

    def discard(self) -> None:
        """The unit has been rewired, which no telltale would show to the next start."""
        self.forget()
        self._saved_check = None
        if self._file:
            with suppress(OSError):
                self._file.unlink()

    def load(self, guid: str, firmware: str) -> None:
        """A file of another firmware, or a damaged one, is of no use."""
        self._file, self._firmware = cache_file(guid), firmware
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            with self._file.open("rb") as file:
                stored = json.loads(file.read(MAX_BYTES))
            if (stored["version"], stored["firmware"]) == (VERSION, firmware):
                answers, passing = (
                    {key: bytes.fromhex(text) for key, text in stored[part].items()}
                    for part in ("answers", "passing")
                )
                if stored["check"] == _checksum(answers, passing):
                    self._answers, self._passing = answers, passing
                    self._from_disk, self._saved_check = set(answers), stored["check"]
                    self._was_thorough = stored.get("thorough", True) is True

    def save(self, is_thorough: bool) -> None:
        """Only where `load` has named a file, and there is something new for it."""
        check = _checksum(self._answers, self._passing)
        if not (self._file and self.is_intact) or check == self._saved_check:
            return
        stored = {
            "version": VERSION,
            "firmware": self._firmware,
            "thorough": is_thorough,
            "answers": {key: data.hex() for key, data in self._answers.items()},
            "passing": {key: data.hex() for key, data in self._passing.items()},
            "check": check,
        }
        with suppress(OSError):
            write_atomically(self._file, json.dumps(stored, indent=0))
            self._saved_check = check


def cache_file(guid: str) -> Path:
    return user_cache_path("firedesk") / f"{guid}.json"


def _checksum(*parts: _Answers) -> int:
    return zlib.crc32(b"".join(key.encode() + data for part in parts for key, data in part.items()))
