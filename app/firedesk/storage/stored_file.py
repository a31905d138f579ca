"""A TOML file that Firedesk keeps for itself. Nothing in it is ever lost to a mistake of ours."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Generic, TypeVar

from firedesk.text_files import MAX_SETTINGS_BYTES, read_settings_text, write_atomically
from firedesk.toml_table import NewerFormatError

_Content = TypeVar("_Content")


class StoredFile(Generic[_Content]):
    """A StoredFile loads and saves one of Firedesk's own files without ever losing its content.

    A damaged file is set aside. One that is newer, or cannot be read, is left alone.
    """

    def __init__(
        self,
        path: Path,
        parse: Callable[[str], _Content],
        what: str,
        most_bytes: int = MAX_SETTINGS_BYTES,
    ) -> None:
        """`parse` raises ValueError. `what` is what it holds, for messages."""
        self.path, self._parse, self._what, self._most_bytes = path, parse, what, most_bytes
        #: What went wrong when it was last read or written.
        self.problem: str | None = None
        self._may_write = True

    def load(self) -> _Content | None:
        try:
            content = self._parse(read_settings_text(self.path, self._most_bytes))
            self._may_write = True
            return content
        except (FileNotFoundError, NotADirectoryError):
            self._may_write = True
        except OSError as error:
            self._leave_alone(f"cannot be read: {error.strerror}")
        except NewerFormatError:
            self._leave_alone("is from a newer Firedesk")
        except (ValueError, RecursionError) as error:
            self._set_aside(str(error))
        return None

    def save(self, text: str) -> None:
        if self._may_write:
            try:
                write_atomically(self.path, text)
                self.problem = None
            except OSError as error:
                self.problem = f"{self.path} cannot be saved: {error.strerror}."

    def _leave_alone(self, reason: str) -> None:
        self._may_write = False
        self.problem = f"{self.path} {reason}. {self._what} will not be saved."

    def _set_aside(self, reason: str) -> None:
        names = (self.path.with_suffix(f".damaged-{number}") for number in itertools.count(1))
        aside: Path = next(name for name in names if not name.exists())
        try:
            self.path.rename(aside)
            self.problem = f"{self.path} is damaged ({reason}), and was kept as {aside.name}."
        except OSError:
            self._leave_alone(f"is damaged ({reason})")
