"""Text that a device supplies, made safe for a label or a terminal."""

import unicodedata

MAX_TEXT_LENGTH = 200

_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling of some words and emoji


def plain_text(raw: bytes | str) -> str:
    """One line, without the control characters that steer terminals and text direction."""
    raw = raw.encode(errors="replace") if isinstance(raw, str) else raw
    raw = raw.split(b"\0", 1)[0]
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    printable = "".join(
        c if c in _JOINERS or unicodedata.category(c)[0] != "C" else " " for c in text
    )
    return " ".join(printable.split())[:MAX_TEXT_LENGTH]


def plain_lines(raw: bytes) -> list[str]:
    """Labels separated by CR LF. An empty line is a missing label, and keeps its place."""
    return [plain_text(line) for line in raw.split(b"\0", 1)[0].splitlines()]
