"""Reads text the same however it was saved, and writes it without risk to what was there."""

import codecs
import errno
import glob
import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

MAX_SETTINGS_BYTES = 1024 * 1024

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: Western words have few accented letters in a row. Other code pages spell whole words so.
_HIGH_BYTES = re.compile(rb"[\xc0-\xff][\x80-\xff]{3,}")
#: From each byte that is not UTF-8, as `surrogateescape` leaves it, to its Windows-1252 meaning.
_STRAY_BYTES = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(128, 256)}


def encoding_of(start: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start[:2].count(0) == 1:  # UTF-16 without its mark
        return "utf-16-le" if start[0] else "utf-16-be"
    return encoding


def decode_text(raw: bytes) -> str:
    """Lines end in LF. A byte that is not UTF-8 becomes U+FFFD, for the parser to point at."""
    return _with_plain_ends(raw.decode(encoding_of(raw), "replace"))


def read_settings_text(
    path: Path, most: int = MAX_SETTINGS_BYTES, legacy: Callable[[str], object] | None = None
) -> str:
    """For a file that a person may have edited. Raises OSError, or ValueError with the cause.

    Text in no Unicode form is taken for Windows-1252, and `legacy` is told so. Where nobody
    is told, text that looks like another code page is refused.
    """
    with path.open("rb") as file:
        raw = file.read(most + 1)
    if len(raw) > most:
        raise ValueError(f"it is larger than {most >> 20} MiB")
    try:
        text = raw.decode(encoding := encoding_of(raw))
    except UnicodeDecodeError as error:
        flaw = _not_unicode(decode_text(error.object[: error.start]).count("\n") + 1)
        if encoding != "utf-8-sig":
            raise ValueError(flaw) from error
        lines = raw.replace(codecs.BOM_UTF8, b"").splitlines(keepends=True)
        text = "".join(_legacy_line(line, n, not legacy) for n, line in enumerate(lines, 1))
        if legacy:
            legacy(f"{flaw}, and was read as Windows-1252")
    return _with_plain_ends(text).replace("\u00a0", " ")


def _not_unicode(line_number: int) -> str:
    return f"line {line_number} is neither UTF-8 nor UTF-16"


def _legacy_line(raw: bytes, number: int, must_be_western: bool) -> str:
    """A line or a letter may have been pasted from Windows into a file that is otherwise UTF-8."""
    valid = raw.decode(errors="ignore")
    strays, letters = len(raw) - len(valid.encode()), sum(not each.isascii() for each in valid)
    if strays <= 1 and letters > strays:
        return raw.decode(errors="surrogateescape").translate(_STRAY_BYTES)
    if must_be_western and any(len(set(run)) > 3 for run in _HIGH_BYTES.findall(raw)):
        raise ValueError(f"{_not_unicode(number)}, nor Windows-1252. Save the file as UTF-8")
    return raw.decode("cp1252", "replace")


def _with_plain_ends(text: str) -> str:
    """Converting a file can double its byte-order mark, and joining two leaves one inside."""
    text = text.removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").replace("\n\ufeff", "\n")


def write_atomically(path: Path, content: str | bytes) -> None:
    """A full disk or a kill leaves the old file whole."""
    raw = content.encode(errors="replace") if isinstance(content, str) else content
    if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
        path.write_bytes(raw)
        return
    path = Path(os.path.realpath(path))  # a link is followed, not replaced
    if path.is_symlink():
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP), str(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    stem = f".{path.name[:50]}.draft-"
    for old in path.parent.glob(f"{glob.escape(stem)}*"):
        if not Path("/proc", old.name.removeprefix(stem)).exists():  # its writer was killed
            old.unlink(missing_ok=True)
    draft = path.with_name(f"{stem}{os.getpid()}")
    try:
        with draft.open("wb") as file:
            file.write(raw)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
