"""A saved mail, whose text and attachments are encoded. One in plain text needs none of this."""

import email
import io
import re
from collections.abc import Generator, Iterator
from email.message import Message
from typing import IO

from firedesk.stream.files.refusals import RefusalError

#: A mail is read whole. Few servers pass on half as much.
MAX_BYTES = 64 << 20

_FIRST_LINE = re.compile(rb"From |[A-Za-z][\w-]*: ")
_ENCODED = re.compile(
    rb"(?im)^Content-(?:Type: *multipart/|Transfer-Encoding: *(?:quoted-printable|base64))"
)
_NEXT_IN_MAILBOX = re.compile(rb"(?m)^(?=From .{1,200} \d\d:\d\d)")


def is_encoded(start: bytes) -> bool:
    headers = re.split(rb"\r?\n\r?\n", start, maxsplit=1)[0]
    return bool(_FIRST_LINE.match(headers) and _ENCODED.search(headers))


def parts(file: IO[bytes]) -> Generator[tuple[str, IO[bytes]]]:
    if len(raw := file.read(MAX_BYTES + 1)) > MAX_BYTES:
        raise RefusalError(f"is a mail of more than {MAX_BYTES >> 20} MiB; save the log out of it")
    for each in filter(None, _NEXT_IN_MAILBOX.split(raw)):
        yield from _leaves(email.message_from_bytes(each))


def _leaves(part: Message) -> Iterator[tuple[str, IO[bytes]]]:
    if isinstance(content := part.get_payload(decode=True), bytes):
        yield part.get_filename() or "the text", io.BytesIO(content)
        return
    inner = [each for each in part.get_payload() or () if isinstance(each, Message)]
    # Alternatives say the same, and the plainest comes first.
    for each in inner[:1] if part.get_content_subtype() == "alternative" else inner:
        yield from _leaves(each)
