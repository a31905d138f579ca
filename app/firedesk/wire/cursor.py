"""A bounds-checked reader whose errors name an offset, and which can carry on after one."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from firedesk.errors import FiredeskError


class WireError(FiredeskError):
    """This error says that bytes from a device do not make sense."""


@dataclass(frozen=True)
class Flaw:
    """A Flaw is something wrong in a descriptor, at an offset from its first byte."""

    offset: int
    text: str

    def __str__(self) -> str:
        return f"offset {self.offset} (0x{self.offset:x}): {self.text}"


class UnreadableError(WireError):
    """This error says that a field cannot be read, and carries the offset as a Flaw."""

    def __init__(self, offset: int, text: str) -> None:
        self.flaw = Flaw(offset, text)
        super().__init__(str(self.flaw))


class Cursor:
    """A Cursor reads big-endian fields from a range of bytes, and never past its end.

    The cursors for its sections share its list of flaws.
    """

    def __init__(self, data: bytes, flaws: list[Flaw]) -> None:
        self._data = data
        self._flaws = flaws
        self._end = len(data)
        self._cut = False  # the range is shorter than it claims, and that has been reported
        self.offset = 0

    @property
    def remaining(self) -> int:
        return self._end - self.offset

    def peek(self, size: int) -> bytes:
        """Up to `size` bytes, without moving."""
        return self._data[self.offset : min(self.offset + size, self._end)]

    def take(self, size: int, what: str) -> bytes:
        if size > self.remaining:
            raise UnreadableError(self.offset, f"the data ends inside {what}")
        self.offset += size
        return self._data[self.offset - size : self.offset]

    def rest(self) -> bytes:
        return self.take(self.remaining, "the rest")

    def uint(self, size: int, what: str) -> int:
        return int.from_bytes(self.take(size, what))

    def attributes(self, what: str) -> int:
        """The first byte of an attribute field; a set top bit means that another byte follows."""
        first = last = self.uint(1, what)
        while last & 0x80:
            last = self.uint(1, what)
        return first

    def section(self, what: str, length_size: int = 2) -> "Cursor":
        """Reads a length and steps over that many bytes, returning a cursor for them."""
        length_at = self.offset
        length = self.uint(length_size, f"the length of {what}")
        overruns = length > self.remaining
        if overruns and not self._cut:
            self.warn(f"{what} claims {length} bytes, but only {self.remaining} follow", length_at)
        section = Cursor(self._data, self._flaws)
        section.offset, section._cut = self.offset, overruns
        self.offset = section._end = min(self.offset + length, self._end)
        return section

    def warn(self, text: str, offset: int | None = None) -> None:
        self._flaws.append(Flaw(self.offset if offset is None else offset, text))

    @contextmanager
    def salvaging(self) -> Iterator[None]:
        """Turns an unreadable field into a flaw, so that what was read before it is kept."""
        try:
            yield
        except UnreadableError as error:
            self._flaws.append(error.flaw)
