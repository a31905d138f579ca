"""The owner's end of the line to one other program."""

import asyncio
import socket
from collections import deque
from contextlib import suppress
from typing import Any

from firedesk.open_file import OpenFile
from firedesk.remote.owner.messages import (
    PATIENCE,
    BadMessageError,
    Inbox,
    Message,
    Rank,
    encode,
    send_some,
)

#: So many messages wait for a guest that does not read, before it is taken for gone.
_MOST_WAITING = 1000


class Guest:
    """A guest is a program that has connected to the owner. The owner never waits for it."""

    def __init__(self, line: socket.socket) -> None:
        line.setblocking(False)
        self.rank = Rank.COMMAND
        self.stays = False
        self._line, self._inbox = line, Inbox()
        self._loop = asyncio.get_running_loop()
        #: The one message that a guest sends. It is None if the guest has hung up without one.
        self.message: asyncio.Future[Message | BadMessageError | None] = self._loop.create_future()
        self.has_hung_up = asyncio.Event()
        self._outbox: deque[tuple[memoryview, list[OpenFile]]] = deque()
        self._is_flushed = asyncio.Event()
        self._is_broken = False
        self._loop.add_reader(line.fileno(), self._read)

    def say(self, text: str) -> None:
        self.send({"say": text})

    def show(self, result: Any) -> None:
        self.send({"result": result})

    def stay(self, request: str, arguments: Message) -> None:
        self.stays = True
        self.send({"stay": request, "arguments": arguments})

    def send(self, message: Message) -> None:
        if len(self._outbox) >= _MOST_WAITING:
            self._break()
        if not self._is_broken:
            data, files = encode(message)
            self._outbox.append((memoryview(data), files))
            self._is_flushed.clear()
            self._write()

    def show_life(self) -> None:
        if not self._outbox:
            self.send({"alive": True})

    async def flush(self) -> bool:
        """Returns whether everything has gone out."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._is_flushed.wait(), PATIENCE)
        return not (self._is_broken or self._outbox)

    def close(self) -> None:
        if self._line.fileno() >= 0:
            self._break()
            self._line.close()

    def _read(self) -> None:
        if self.has_hung_up.is_set():
            return
        try:
            if not self._inbox.fill_from(self._line):
                self._hang_up()
            elif self.message.done():  # there is nothing more for it to say
                self._inbox = Inbox()
            elif (message := self._inbox.take()) is not None:
                self.message.set_result(message)
        except BlockingIOError:
            pass
        except BadMessageError as error:
            self.message.set_result(error)
        except OSError:
            self._break()

    def _write(self) -> None:
        try:
            while self._outbox:
                data, files = self._outbox[0]
                if rest := data[send_some(self._line, data, files) :]:
                    self._outbox[0] = rest, []
                else:
                    self._outbox.popleft()
        except BlockingIOError:
            self._loop.add_writer(self._line.fileno(), self._write)
        except OSError:
            self._break()
        else:
            self._stop_writing()

    def _stop_writing(self) -> None:
        if not self._is_flushed.is_set():
            self._loop.remove_writer(self._line.fileno())
            self._is_flushed.set()

    def _hang_up(self) -> None:
        if not self.has_hung_up.is_set():
            self._loop.remove_reader(self._line.fileno())
            self.has_hung_up.set()
        if not self.message.done():
            self.message.set_result(None)

    def _break(self) -> None:
        self._is_broken = True
        self._outbox.clear()
        self._stop_writing()
        self._hang_up()
