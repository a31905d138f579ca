"""A unit's answers about its structure, kept so that the next start need not wait for them.

Values are never kept. What is recalled from disk is asked again in the background.
"""

import json
import zlib
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from firedesk.text_files import write_atomically

VERSION = 1
MAX_BYTES = 16 * 1024 * 1024

_Fetch = Callable[[], Awaitable[bytes]]


class DiscoveryCache:
    def __init__(self) -> None:
        self._answers: dict[str, bytes] = {}
        self._from_disk: set[str] = set()
        self._to_check: dict[str, _Fetch] = {}

    @property
    def is_stocked(self) -> bool:
        return bool(self._from_disk)

    async def recall(self, question: str, fetch: _Fetch, lasts: Callable[[bytes], bool]) -> bytes:
        if question in self._from_disk:
            self._to_check[question] = fetch
        if question not in self._answers:
            if not lasts(answer := await fetch()):
                return answer
            self._answers[question] = answer
        return self._answers[question]

    async def is_still_true(self) -> bool:
        """Asks the unit everything that was taken from disk. Any difference makes it forget all."""
        for question, fetch in list(self._to_check.items()):
            if await fetch() != self._answers.get(question):
                self.forget()
                return False
            self._from_disk.discard(question)
            self._to_check.pop(question, None)
        return True

    def forget(self) -> None:
        self._answers, self._from_disk, self._to_check = {}, set(), {}

    def load(self, guid: str, state: str) -> None:
        """`state` is its chip, ROM and rate. A file of another, or a damaged one, is of no use."""
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
            with cache_file(guid).open("rb") as file:
                stored = json.loads(file.read(MAX_BYTES))
            if (stored["version"], stored["firmware"]) == (VERSION, state):
                answers = {key: bytes.fromhex(text) for key, text in stored["answers"].items()}
                if stored["check"] == _checksum(answers):
                    self._answers, self._from_disk = answers, set(answers)

    def save(self, guid: str, state: str) -> None:
        confirmed = {key: data for key, data in self._answers.items() if key not in self._from_disk}
        answers = {key: data.hex() for key, data in confirmed.items()}
        stored = {
            "version": VERSION,
            "firmware": state,
            "answers": answers,
            "check": _checksum(confirmed),
        }
        with suppress(OSError):
            write_atomically(cache_file(guid), json.dumps(stored, indent=0))


def cache_file(guid: str) -> Path:
    return user_cache_path("firedesk") / f"{guid}.json"


def _checksum(answers: dict[str, bytes]) -> int:
    return zlib.crc32(b"".join(key.encode() + data for key, data in answers.items()))
