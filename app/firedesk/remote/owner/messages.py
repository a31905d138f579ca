"""What goes over the owner's socket: one JSON object on each line, perhaps with open files.

| From | Message | Meaning |
|---|---|---|
| Owner | `hello` | Its version, rank and process id. It comes first, in every version |
| Guest | `request`, with `arguments` | One of `remote/requests` |
| Guest | `take_over` | A program of that rank wants to be the owner |
| Guest | `raise` | A second window wants the first one shown. It is the same in every version |
| Owner | `alive` | It is still at work |
| Owner | `say`, `result` | A line for stderr, and what the command is to print |
| Owner | `stay`, with `arguments` | The request goes on. This is what to ask of the next owner |
| Owner | `done`, `error` | The end |
| Owner | `again` | It is the owner no longer, so the guest must ask the next one |
| Owner | `inherit` | The guest is the owner now |

A guest says nothing until it has been greeted, so an owner that hangs is left no request to carry
out when it wakes. A guest that closes its side cancels its request.
"""

import array
import json
import socket
import struct
from collections import deque
from enum import IntEnum
from typing import Any

from firedesk import __version__
from firedesk.errors import FiredeskError
from firedesk.open_file import OpenFile

#: Raise the number whenever a message or a request changes within one version.
VERSION = f"{__version__} (protocol 1)"
#: The largest scene fits, even if every character of it has to be escaped.
MAX_BYTES = 64 * 1024 * 1024
MAX_FILES = 253
#: Seconds between two signs of life, and seconds without one after which an owner counts as hung.
HEARTBEAT, PATIENCE = 0.5, 4.0

Message = dict[str, Any]
_FILE = "$file"
_CHUNK = 256 * 1024


class Rank(IntEnum):
    """The program of the highest rank that is running owns the bus."""

    COMMAND = 0
    SERVE = 1
    WINDOW = 2


class BadMessageError(FiredeskError):
    """This error gives the reason why what has arrived is no message."""


def encode(message: Message) -> tuple[bytes, list[OpenFile]]:
    files: list[OpenFile] = []

    def stand_in(file: object) -> dict[str, bool]:
        if not isinstance(file, OpenFile):
            raise TypeError(f"{file!r} cannot be sent")
        files.append(file)
        return {_FILE: True}

    return json.dumps(message, default=stand_in).encode() + b"\n", files


def send_some(line: socket.socket, data: bytes | memoryview, files: list[OpenFile]) -> int:
    """Returns how many bytes have gone. The files go with the first of them."""
    descriptors = array.array("i", (file.descriptor for file in files))
    rights = [(socket.SOL_SOCKET, socket.SCM_RIGHTS, descriptors)] if files else []
    return line.sendmsg([data], rights, socket.MSG_NOSIGNAL)


def peer_of(line: socket.socket) -> tuple[int, int]:
    """The process id and the user id at the other end, as the kernel vouches for them."""
    process, user, _ = struct.unpack(
        "iII", line.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("iII"))
    )
    return process, user


class Inbox:
    """An inbox gathers what arrives on a socket, and gives it out as whole messages."""

    def __init__(self) -> None:
        self._data = bytearray()
        self._searched = 0
        self._files: deque[OpenFile] = deque()

    def fill_from(self, line: socket.socket) -> bool:
        """Reads once, and returns False at the end. Raises OSError."""
        room = socket.CMSG_SPACE(MAX_FILES * 4)
        data, extras, _, _ = line.recvmsg(_CHUNK, room, socket.MSG_CMSG_CLOEXEC)
        for _, kind, packed in extras:
            if kind == socket.SCM_RIGHTS:
                self._files += map(OpenFile, array.array("i", packed))
        self.add(data)
        return bool(data)

    def add(self, data: bytes) -> None:
        self._data += data

    def take(self) -> Message | None:
        """None until a whole one is there. Raises BadMessageError."""
        end = self._data.find(b"\n", self._searched)
        if (len(self._data) if end < 0 else end) > MAX_BYTES:
            raise BadMessageError(f"it is larger than {MAX_BYTES >> 20} MiB")
        if len(self._files) > MAX_FILES:
            raise BadMessageError(f"it comes with more than {MAX_FILES} open files")
        if end < 0:
            self._searched = len(self._data)
            return None
        text, self._searched = bytes(self._data[:end]), 0
        del self._data[: end + 1]
        try:
            message = json.loads(text, object_hook=self._with_file)
        except (ValueError, RecursionError) as error:
            raise BadMessageError("it is not JSON") from error
        if not isinstance(message, dict):
            raise BadMessageError("it is not a JSON object")
        return message

    def _with_file(self, table: dict[str, Any]) -> object:
        if table != {_FILE: True}:
            return table
        if not self._files:
            raise BadMessageError("an open file that it names has not come with it")
        return self._files.popleft()
