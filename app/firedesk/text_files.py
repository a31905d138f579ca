"""Reads text the same however it was saved, and writes it without risk to what was there."""

import codecs
import glob
import os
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


def encoding_of(start: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start[:2].count(0) == 1:  # UTF-16 without its mark
        return "utf-16-le" if start[0] else "utf-16-be"
    return encoding


def decode_text(raw: bytes) -> str:
    """Lines end in LF. A byte that is not UTF-8 becomes U+FFFD, for the parser to point at."""
    text = raw.decode(encoding_of(raw), "replace").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_settings_text(
    path: Path, most: int = MAX_SETTINGS_BYTES, legacy: Callable[[str], object] | None = None
) -> str:
    """For a file that a person may have edited. Raises OSError, or ValueError with the cause.

    With `legacy`, text in no Unicode form is taken for Windows-1252, and `legacy` is told so.
    """
    with path.open("rb") as file:
        raw = file.read(most + 1)
    if len(raw) > most:
        raise ValueError(f"it is larger than {most >> 20} MiB")
    text = decode_text(raw).replace("\u00a0", " ")
    if "\ufffd" in text:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        flaw = f"line {line} is neither UTF-8 nor UTF-16"
        if legacy is None or encoding_of(raw) != "utf-8-sig":
            raise ValueError(flaw)
        legacy(f"{flaw}, and was read as Windows-1252")
        return decode_text(raw.decode("cp1252", "replace").encode()).replace("\u00a0", " ")
    return text


def write_atomically(path: Path, content: str | bytes) -> None:
    """A full disk or a kill leaves the old file whole."""
    raw = content.encode() if isinstance(content, str) else content
    if path.exists() and not path.is_file():  # such as /dev/stdout, which must not be replaced
        path.write_bytes(raw)
        return
    path = path.resolve()  # a link is followed, not replaced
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
