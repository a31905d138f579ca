"""Takes files out of compression, archives and mails. Their content tells which, not their name."""

import io
import re
import shutil
import sys
import tarfile
import tempfile
import zipfile
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from importlib import import_module
from typing import IO, TYPE_CHECKING

from firedesk.errors import unpacking_flaw
from firedesk.stream.files import mail
from firedesk.stream.files.losses import Losses
from firedesk.stream.files.refusals import RefusalError

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

#: A file may unpack to so many bytes, or to so many times its own size if that is more.
#: A log of digital silence packs to about a thousandth.
FREE_BYTES, MAX_RATIO = 32 << 20, 4000
#: A .tar.gz that is attached to a mail has three layers.
MAX_LAYERS = 4
MAX_MEMBERS = 1000
_CHUNK = 1 << 16

_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
#: How each begins, its name, and a module with `open`. Few users need one, so they load late.
_COMPRESSIONS = (
    (rb"\x1f\x8b", "gzip", "gzip"),
    (rb"BZh[1-9]", "bzip2", "bz2"),
    (rb"\xfd7zXZ", "xz", "lzma"),
    (rb"\x5d\0\0", "LZMA", "lzma"),
    (rb"(?:\x50\x2a\x4d\x18\x04\0\0\0....)?\x28\xb5\x2f\xfd", "Zstandard", _ZSTD),
    (rb"\x04\x22\x4d\x18", "LZ4", "lz4.frame"),
)
_ZIP, _TAR = re.compile(rb"PK(?:\x03\x04|\x05\x06)"), re.compile(rb"(?s).{257}ustar(?:\0|  \0)")
_OFFICE_MEMBERS = {"[Content_Types].xml", "mimetype"}

_Guard = Callable[[], AbstractContextManager[object]]
_Members = Generator[tuple[str, IO[bytes]]]


class Unpacker:
    """An Unpacker gives the plain files within a file, one at a time, as they are read."""

    def __init__(
        self, file: IO[bytes], size: int, progress: Callable[[float], object], losses: Losses
    ) -> None:
        self._file, self._size, self._progress, self._losses = file, size, progress, losses
        self._packed = self._unpacked = self._members = 0

    def contents(self) -> Generator[tuple[str, io.BufferedReader]]:
        """Each comes with its name in the archive, or "". Reading one may raise RefusalError."""
        layer = _Layer(self._file, _reading, self._count_packed, self._file.seekable())
        yield from self._within("", layer.buffered(), 0)

    def _within(
        self, name: str, file: io.BufferedReader, depth: int
    ) -> Iterator[tuple[str, io.BufferedReader]]:
        if not (found := _wrapping(file)):
            yield name, _Layer(file, nullcontext, self._tell).buffered()
            return
        if depth == MAX_LAYERS:
            raise RefusalError(f"is packed more than {MAX_LAYERS} layers deep")
        kind, members = found
        guard = partial(_unpacking, kind, self._losses)
        with closing(members):
            while True:
                member = None
                with guard():
                    member = next(members, None)
                if member is None:
                    return
                self._members += bool(member[0])
                if self._members > MAX_MEMBERS:
                    raise RefusalError(f"holds more than {MAX_MEMBERS:,} files")
                inner = _Layer(member[1], guard, self._count_unpacked).buffered()
                yield from self._within(member[0] or name, inner, depth + 1)

    def _count_packed(self, count: int) -> None:
        self._packed += count

    def _count_unpacked(self, count: int) -> None:
        self._unpacked += count
        if self._unpacked > max(FREE_BYTES, MAX_RATIO * (self._size or self._packed)):
            raise RefusalError(
                f"unpacks to more than {FREE_BYTES >> 20} MiB and {MAX_RATIO:,} times its size. "
                "If it really is a log, unpack it first"
            )

    def _tell(self, _count: int) -> None:
        self._progress(min(self._packed / self._size, 1.0) if self._size else 0.0)


class _Layer(io.RawIOBase):
    """It fills each read, so that a peek sees enough even of a slow pipe, and counts the bytes."""

    def __init__(
        self, file: IO[bytes], guard: _Guard, count: Callable[[int], None], seeks: bool = False
    ) -> None:
        self._file, self._guard, self._count, self._seeks = file, guard, count, seeks
        self._has_ended = False

    def buffered(self) -> io.BufferedReader:
        return io.BufferedReader(self, _CHUNK)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._seeks

    def seek(self, offset: int, whence: int = 0) -> int:
        if not self._seeks:
            raise io.UnsupportedOperation
        self._has_ended = False
        return self._file.seek(offset, whence)

    def readinto(self, buffer: "WriteableBuffer") -> int:
        if self._has_ended:  # a terminal would wait for another Ctrl+D
            return 0
        view, filled = memoryview(buffer), 0
        # A read that comes to a cut loses what it has gathered, so each one gathers little.
        most = tarfile.BLOCKSIZE if isinstance(self._file, tarfile.ExFileObject) else len(view)
        read = getattr(self._file, "read1", self._file.read)
        with self._guard():
            while filled < len(view) and (data := read(min(len(view) - filled, most))):
                view[filled : filled + len(data)] = data
                filled += len(data)
        self._has_ended = filled < len(view)
        self._count(filled)
        return filled


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RefusalError(f"cannot be read: {error.strerror}") from error


@contextmanager
def _unpacking(kind: str, losses: Losses) -> Iterator[None]:
    """A cut is no error: the data ends there."""
    try:
        yield
    except RefusalError:
        raise
    except EOFError:
        losses.is_cut_off = True
    except Exception as error:  # each library has errors of its own, and lets others through
        if not (isinstance(error, tarfile.ReadError) and "end of data" in str(error)):
            raise RefusalError(unpacking_flaw(kind, error)) from error
        losses.is_cut_off = True


def _wrapping(file: io.BufferedReader) -> tuple[str, _Members] | None:
    """The kind of the file's outermost layer, and what is in that. None for a plain file."""
    start = file.peek()
    if _TAR.match(start):
        return "tar", _untar(file)
    for mark, kind, module in _COMPRESSIONS:
        if re.match(mark, start, re.DOTALL):
            return kind, _decompress(file, module)
    if _ZIP.match(start):
        return "zip", _unzip(file)
    if mail.is_encoded(start):
        return "mail", mail.parts(file)
    return None


def _decompress(file: IO[bytes], module: str) -> _Members:
    with import_module(module).open(file) as content:
        yield "", content


def _untar(file: IO[bytes]) -> _Members:
    with tarfile.open(fileobj=file, mode="r|") as archive:
        for member in archive:
            content = archive.extractfile(member) if member.isfile() else None
            yield member.name, content or io.BytesIO()
    while file.read(_CHUNK):  # the checksum of the compression around it comes last
        pass


def _unzip(file: IO[bytes]) -> _Members:
    with _seekable(file) as whole, zipfile.ZipFile(whole) as archive:
        if _OFFICE_MEMBERS & set(archive.namelist()):
            raise RefusalError("is an office document; save it as plain text")
        for member in archive.infolist():
            if not member.filename.startswith("__MACOSX/"):
                with archive.open(member) as content:
                    yield member.filename, content


@contextmanager
def _seekable(file: IO[bytes]) -> Iterator[IO[bytes]]:
    """A zip's list of files is at its end, so one in a pipe or in another layer is copied."""
    if file.seekable():
        yield file
        return
    with tempfile.SpooledTemporaryFile(FREE_BYTES) as copy:
        try:
            shutil.copyfileobj(file, copy)
            copy.flush()
        except OSError as error:
            raise RefusalError(f"cannot be put in a temporary file: {error.strerror}") from error
        yield copy
