"""The lines of a log, without what mail programs, web pages and terminals have added to them."""

import html
import io
import re
from collections.abc import Iterator

from firedesk.stream.files.losses import Losses
from firedesk.text_files import encoding_of

#: Characters. The rest of a longer line is read as a line of its own, and matches nothing.
MAX_LINE = 16384
#: This line stands where a quotation begins or ends. Whoever replied may have cut the log there.
REPLY = "[reply]"
#: What people write where they have left lines out. The line may have a number.
CUT = re.compile(
    r"(?i)(?:\d++[:|)-]?\s*+)?"
    r"(?:\W{0,4}(?:snip\w*|cut|trimmed)\W{0,4}|[\[(<]? ?(?:\.\.\.|…) ?[\])>]?)$"
)

#: Some mail programs put a name before the mark. The others are those of comments and patches.
_QUOTES = re.compile(r"(?:(?:[A-Z]{0,3}>|[A-Z][a-z]{1,15}>|&gt;|[|#»+]|//|:(?=\s))\s*+)++")
#: These are other spaces, marks that have no width, and full-width ASCII. A legacy code page's
#: no-break space has become U+FFFD.
_PLAIN = (
    dict.fromkeys((0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000, 0xFFFD), " ")
    | dict.fromkeys((0xFEFF, 0x200B), "")
    | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}
)
_COLOURS = re.compile(r"\x1b\[[\d;]{0,32}[mK]")
_PAGE = re.compile(r"(?i)\s*<(?:!doctype|html|head|body|meta|div|p|pre|blockquote|table)\b")
_BREAK, _TAG = re.compile(r"(?i)<(?:br ?/?|/p|/div|/tr)>"), re.compile(r"</?[A-Za-z][^<>]*+>")
_BLANK_LINES = re.compile(r"\n\n\n+")


def may_hide_packets(line: str) -> bool:
    return line == REPLY or bool(CUT.match(line))


def read_lines(file: io.BufferedReader, losses: Losses) -> Iterator[str]:
    """None is blank, and none has space at either end."""
    last_depth, is_set_off = 0, False
    for line in _raw_lines(file, losses):
        depth, line = 0, line.strip()
        if quotes := _QUOTES.match(line):
            depth, line = len("".join(quotes[0].split())), line[quotes.end() :]
        if not line:
            is_set_off = True
            continue
        # Without a blank line, it is only the end of a long line that has lost its marks.
        if is_set_off and depth != last_depth:
            yield REPLY
        last_depth, is_set_off = depth, False
        yield line


def _raw_lines(file: io.BufferedReader, losses: Losses) -> Iterator[str]:
    text = io.TextIOWrapper(file, encoding_of(file.peek()[:16]), "replace")
    rest, is_page = "", None
    # The line in which a file was cut off is left out, because it may end in half a number.
    while (more := text.read(MAX_LINE - len(rest))) or (rest and not losses.is_cut_off):
        chunk = _COLOURS.sub("", rest + (more if more.isascii() else more.translate(_PLAIN)))
        chunk = _BLANK_LINES.sub("\n\n", chunk.replace("&nbsp;", " ").replace("\x1a", ""))
        is_page = bool(_PAGE.match(chunk)) if is_page is None else is_page
        lines = (_BREAK.sub("\n", chunk) if is_page else chunk).split("\n")
        rest = lines.pop() if more and len(lines[-1]) < MAX_LINE else ""
        yield from (html.unescape(_TAG.sub(" ", line)) for line in lines) if is_page else lines
