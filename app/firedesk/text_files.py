"""Reads text the same however it was saved, and writes it without risk to what was there."""

import codecs
import os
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


def read_settings_text(path: Path) -> str:
    """For a file that a person may have edited. Raises OSError, or ValueError with the cause."""
    with path.open("rb") as file:
        raw = file.read(MAX_SETTINGS_BYTES + 1)
    if len(raw) > MAX_SETTINGS_BYTES:
        raise ValueError("it is larger than 1 MiB")
    text = decode_text(raw).replace("\u00a0", " ")
    if "\ufffd" in text:
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise ValueError(f"line {line} is neither UTF-8 nor UTF-16")
    return text


def write_atomically(path: Path, content: str | bytes) -> None:
    """A full disk or a kill leaves the old file whole."""
    path = path.resolve()  # a link is followed, not replaced
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
