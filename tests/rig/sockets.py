"""The sockets behind the character devices, and the thread that serves them to fwshim.c."""

import contextlib
import errno
import os
import sched
import select
import socket
import struct
import threading
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from tests.rig.character_device import DONE, IOCTLS, Call, File, Node


class Sockets:
    """The thread holds `lock` for all that it does."""

    def __init__(
        self,
        folder: Path,
        ioctl: Callable[[str], Callable[[Call], int | None]],
        closed: Callable[[File], None],
    ) -> None:
        """`ioctl` gives the function of that name, and `closed` frees what a file held."""
        self._dir, self._ioctl, self._closed = folder, ioctl, closed
        self.lock = threading.RLock()
        self.timers = sched.scheduler()
        self.ioctls: Counter[str] = Counter()
        self._files: dict[int, File] = {}
        self._poll = select.epoll()
        self._ready: dict[int, Callable[[int], object]] = {}
        self._stop = os.eventfd(0)
        self._poll.register(self._stop, select.EPOLLIN)
        self._wake = os.eventfd(0)
        self._poll.register(self._wake, select.EPOLLIN)
        self._ready[self._wake] = lambda _: os.eventfd_read(self._wake)
        self._control = self._listen(folder / ".ioctl", self._serve_ioctl)
        self._thread = threading.Thread(target=self._run, name="fwsim", daemon=True)

    @property
    def files(self) -> list[File]:
        return list(self._files.values())

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        os.eventfd_write(self._stop, 1)
        self._thread.join()

    def close(self) -> None:
        self._drop(self._control)
        self._poll.close()
        os.close(self._stop)
        os.close(self._wake)

    def publish(self, node: Node, paths: Iterable[Path]) -> None:
        node.listeners = {path: self._listen(path, partial(self._open, node)) for path in paths}

    def withdraw(self, node: Node) -> None:
        for path, sock in node.listeners.items():
            path.unlink()
            self._drop(sock)
        for file in self.files:
            if file.node is node:
                self._close(file)

    def later(self, seconds: float, action: Callable[[], object]) -> None:
        with self.lock:
            self.timers.enter(seconds, 0, action)
            os.eventfd_write(self._wake, 1)

    def post(self, file: File, event: bytes) -> None:
        if self._files.get(file.key) is file:
            file.backlog.append(event)
            self._flush(file, 0)

    def settle(self) -> None:
        """Frees what closed files held. A real kernel has done so by the time close() returns."""
        with self.lock:
            files, hangups = {f.sock.fileno(): f for f in self._files.values()}, select.poll()
            for fd in files:
                hangups.register(fd, 0)
            for fd, _ in hangups.poll(0):
                self._close(files[fd])

    def _run(self) -> None:
        timeout: float | None = None
        while True:
            events = self._poll.poll(timeout, 1)
            with self.lock:
                for fd, mask in events:
                    if fd == self._stop:
                        return
                    if fd in self._ready:
                        self._ready[fd](mask)
                timeout = self.timers.run(blocking=False)

    def _listen(self, path: Path, serve: Callable[[socket.socket], None]) -> socket.socket:
        def accept(_: int) -> None:
            with contextlib.suppress(OSError):  # the client went away mid-call
                line = sock.accept()[0]
                line.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", 2, 0))
                serve(line)

        sock = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET | socket.SOCK_NONBLOCK)
        staging = self._dir / ".new"
        sock.bind(str(staging))
        sock.listen(64)
        os.link(staging, path)  # inotify's IN_CREATE must come after listen()
        staging.unlink()
        self._ready[sock.fileno()] = accept
        self._poll.register(sock, select.EPOLLIN)
        return sock

    def _drop(self, sock: socket.socket) -> None:
        del self._ready[sock.fileno()]
        self._poll.unregister(sock)
        sock.close()

    def _open(self, node: Node, sock: socket.socket) -> None:
        key = sock.recv(8)
        if node.device.open_error:
            with sock:
                sock.recv(1)  # left unread, it would turn the refusal into a reset
                sock.send(bytes([node.device.open_error]))
            return
        sock.send(b"\0")
        pid = struct.unpack("3i", sock.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))[0]
        file = File(struct.unpack("=Q", key)[0], node, sock, pid)
        self._files[file.key] = file
        self._ready[sock.fileno()] = partial(self._flush, file)
        self._poll.register(sock, 0)  # not EPOLLIN: one message stays unread on purpose

    def _close(self, file: File) -> None:
        self._closed(file)
        self._drop(self._files.pop(file.key).sock)

    def _flush(self, file: File, mask: int) -> None:
        if mask & select.EPOLLHUP:
            self._close(file)
            return
        with contextlib.suppress(BlockingIOError, ConnectionError):
            while file.backlog:
                file.sock.send(file.backlog[0], socket.MSG_DONTWAIT)
                file.backlog.popleft()
        self._poll.modify(file.sock, select.EPOLLOUT if file.backlog else 0)

    def _serve_ioctl(self, line: socket.socket) -> None:
        with line:
            message = line.recv(4096)
            if not message:
                return
            self.settle()
            key, request, pointer = struct.unpack_from("=3Q", message)
            name = IOCTLS.get(request & 0xFFFF)
            self.ioctls[name.upper() if name else f"unsupported {request:#x}"] += 1
            try:
                if key not in self._files:
                    result = -errno.ENODEV
                elif name is None:
                    result = -errno.ENOTTY
                else:
                    call = Call(line, self._files[key], pointer, message[24:])
                    result = self._ioctl(name)(call) or 0
            except OSError as error:
                result = -(error.errno or errno.EIO)
            line.send(struct.pack("=IiQ", DONE, result, 0))
