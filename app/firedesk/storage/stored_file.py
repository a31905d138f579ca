"""A TOML file that Firedesk keeps for itself. Nothing in it is ever lost to a mistake of ours."""

import errno
import itertools
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

from firedesk.folders import is_ours, make_private, runtime_folder, state_folder, temporary_folder
from firedesk.storage.comments import with_comments_of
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
        spare: Path | None = None,
    ) -> None:
        """`parse` raises ValueError. `what` is what it holds, for messages."""
        self.path, self._parse, self._what, self._most_bytes = path, parse, what, most_bytes
        #: What went wrong when it was last read or written.
        self.problem: str | None = None
        self.may_write = True
        self._spare = spare
        #: The last save has reached the spare, and not the file itself.
        self.is_in_spare = False
        #: What `save` last wrote, and what it was given. `parse` may know the latter already.
        self._without_comments: dict[str, str] = {}

    @property
    def changed_at(self) -> int:
        """In nanoseconds, of the copy that `load` reads. It is 0 if there is none."""
        return _changed_at(self._spare if self._spare and self._spare_is_newer() else self.path)

    @property
    def has_spare(self) -> bool:
        return self._spare_is_newer()

    def load(self) -> _Content | None:
        self.is_in_spare = False
        if self._spare and self._spare_is_newer():
            with suppress(OSError, ValueError, RecursionError):
                content = self._parse(read_settings_text(self._spare, self._most_bytes))
                self.is_in_spare = True
                return content
        try:
            text = read_settings_text(self.path, self._most_bytes)
            content = self._parse(self._without_comments.get(text, text))
            self.may_write = True
            return content
        except (FileNotFoundError, NotADirectoryError):
            self.may_write = True
        except OSError as error:
            self._leave_alone(f"cannot be read: {error.strerror}")
        except NewerFormatError:
            self._leave_alone("is from a newer Firedesk")
        except (ValueError, RecursionError) as error:
            self._set_aside(str(error))
        return None

    def save(self, text: str) -> bool:
        """Returns whether `load` would now give that text, be it from the spare."""
        if not self.may_write:
            return False
        try:
            self._without_comments = {write_toml(self.path, text, self._most_bytes): text}
        except OSError as error:
            self.problem = f"{self.path} cannot be saved: {error.strerror}."
            self.is_in_spare = self._save_spare(text)
            return self.is_in_spare
        self.problem, self.is_in_spare = None, False
        if self._spare:
            with suppress(OSError):
                self._spare.unlink()
        return True

    def _save_spare(self, text: str) -> bool:
        with suppress(OSError):
            if self._spare:
                make_private(self._spare.parent)
                write_toml(self._spare, text, self._most_bytes)
                return True
        return False

    def _spare_is_newer(self) -> bool:
        changed_at = _changed_at(self._spare) if self._spare else 0
        is_trusted = self._spare is not None and is_ours(self._spare.parent)
        return changed_at > 0 and is_trusted and changed_at >= _changed_at(self.path)

    def _leave_alone(self, reason: str) -> None:
        self.may_write = False
        self.problem = f"{self.path} {reason}. {self._what} will not be saved."

    def _set_aside(self, reason: str) -> None:
        try:
            self.path.rename(aside := name_for_damaged(self.path))
            self.problem = f"{self.path} is damaged ({reason}), and was kept as {aside.name}."
        except OSError:
            self._leave_alone(f"is damaged ({reason})")


def write_toml(path: Path, text: str, most_bytes: int = MAX_SETTINGS_BYTES) -> str:
    """Saves it with the comments of the file that it replaces, and returns what was written."""
    text = text.replace("\u00a0", "\\u00a0")  # unescaped, it would be read as a plain space
    if _size(text) > most_bytes:  # it could not be read again
        raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))
    with suppress(OSError, ValueError, RecursionError):  # the save matters more than the comments
        if path.is_file():
            commented = with_comments_of(read_settings_text(path, most_bytes), text)
            text = commented if _size(commented) <= most_bytes else text
    write_atomically(path, text)
    return text


def _size(text: str) -> int:
    return len(text.encode(errors="replace"))


def name_for_damaged(path: Path) -> Path:
    names = (path.with_suffix(f".damaged-{number}") for number in itertools.count(1))
    return next(name for name in names if not name.exists())


def state_file(
    name: str, parse: Callable[[str], _Content], what: str, most_bytes: int = MAX_SETTINGS_BYTES
) -> StoredFile[_Content]:
    """A file in the state folder. While that is full, it has a spare in a folder in memory."""
    spare = (runtime_folder() or temporary_folder()) / f"unsaved-{name.replace('/', '-')}"
    return StoredFile(state_folder() / name, parse, what, most_bytes, spare)


def _changed_at(path: Path) -> int:
    with suppress(OSError):
        return path.stat().st_mtime_ns
    return 0
