"""A simulated FireWire bus behind the Linux character device ABI (64-bit).

    with Bus(MyDevice()) as bus:                 # /dev/fw0 = local node, /dev/fw1 = the device
        subprocess.run([...], env=bus.environ())
        print(*bus.log, sep="\\n")

Device hooks run on the bus thread, one at a time. Bus methods may be called from any thread.
"""

from __future__ import annotations

import contextlib
import errno
import itertools
import os
import sched
import select
import socket
import struct
import subprocess
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path

from firedesk.virtual.backplane import Backplane
from tests.rig.character_device import (
    DONE,
    IOCTLS,
    Call,
    File,
    Node,
    Transaction,
    time_stamp,
)
from tests.rig.kernel_files import KernelFiles
from tests.rig.nodes import (
    FCP_RESPONSE,
    Device,
    Rcode,
    Tcode,
    host_controller,
)
from tests.rig.reception import Reception
from tests.rig.requests import Requests
from tests.rig.resources import Resources


@cache
def _compiled_shim() -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "fwshim.so")
        source = Path(__file__).with_name("fwshim.c")
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", output, source], check=True)
        return output.read_bytes()


class Bus:
    """Serves the devices on a thread until closed. A card's own node is root, with the last id."""

    def __init__(
        self, *devices: Device, abi: int = 5, controller: bool = True, sysfs: bool = False
    ) -> None:
        self.abi = abi  #: 5 = Linux before 6.5; 6 adds the events with time stamps
        self.fcp_delay = 0.0  #: seconds from a command to its first response
        self.generations = Counter({0: 1})  #: by card
        self.backplanes: defaultdict[int, Backplane] = defaultdict(Backplane)
        self.resources = Resources(self.backplanes, self.post)
        self.log: list[Transaction] = []
        self.ioctls: Counter[str] = Counter()
        self.errors: list[Exception] = []  #: bugs in device hooks; the first is raised by close()
        self._started = time.monotonic()
        self._temp = tempfile.TemporaryDirectory(prefix="fwsim")
        self._dir = Path(self._temp.name)
        (self._dir / "snd").mkdir()
        self._files_of_the_kernel = KernelFiles(self._dir) if sysfs else None
        self._shim = self._dir / ".shim.so"
        self._shim.write_bytes(_compiled_shim())
        self._lock = threading.RLock()
        self._poll = select.epoll()
        self._ready: dict[int, Callable[[int], object]] = {}
        self.timers = sched.scheduler()
        self.handles = itertools.count()
        self._nodes: list[Node] = []
        self._files: dict[int, File] = {}
        self.reception = Reception(self._dir, self.backplanes, self.post, self.timers)
        self._requests = Requests(self)
        self._stop = os.eventfd(0)
        self._poll.register(self._stop, select.EPOLLIN)
        self._wake = os.eventfd(0)
        self._poll.register(self._wake, select.EPOLLIN)
        self._ready[self._wake] = lambda _: os.eventfd_read(self._wake)
        self._control = self._listen(self._dir / ".ioctl", self._serve_ioctl)
        for device in (host_controller(), *devices) if controller else ():
            self._add(device, 0)
        self._thread = threading.Thread(target=self._run, name="fwsim", daemon=True)
        self._thread.start()

    def environ(self) -> dict[str, str]:
        """The environment for a client process."""
        return {**os.environ, "LD_PRELOAD": str(self._shim), "FWSIM_DIR": str(self._dir)}

    def commands(self, node: str = "fw1") -> list[bytes]:
        """The AV/C commands that have reached a node."""
        return [t.sent for t in self.log if (t.kind, t.node) == ("FCP_COMMAND", node)]

    def writes(self, node: str = "fw1") -> list[str]:
        """The CONTROL commands, as hex, other than those that read descriptors."""
        return [f.hex(" ") for f in self.commands(node) if f[0] == 0 and f[2] not in (0x08, 0x09)]

    def reset(
        self, card: int = 0, renumber: bool = False, late: Mapping[Device, float] = {}
    ) -> None:
        """Linux tells the files of the node that began a reset 0.5 s late, or 3.5 s."""
        with self._lock:
            *others, local = self._on(card)
            for device, seconds in late.items():
                self._outdate(node := self._node_of(device))
                self.later(seconds, partial(self._tell_of_reset, node))
            if renumber:
                self._nodes.remove(others[0])
                self._nodes.insert(self._nodes.index(local), others[0])
            self.generations[card] += 1
            self.record(0, local, "BUS_RESET")
            self._seat(card).reset()
            self.resources.was_reset(card)
            for node in self._on(card):
                if not node.outdated:
                    self._tell_of_reset(node)

    def later(self, seconds: float, action: Callable[[], object]) -> None:
        with self._lock:
            self.timers.enter(seconds, 0, action)
            os.eventfd_write(self._wake, 1)

    def plug(self, device: Device, card: int = 0) -> str:
        """Attach a device, and a controller too if the card is new. Returns its path."""
        with self._lock:
            if not self._on(card):
                self._add(host_controller(), card)
            node = self._add(device, card)
            self.reset(card)
            return f"/dev/{node.name}"

    def unplug(self, device: Device, lingers: bool = False) -> None:
        """Linux lets its file linger for 2 s. Here it does so until `plug_back` or `unplug`."""
        with self._lock:
            node = self._node_of(device)
            if lingers:
                self._outdate(node)
                node.is_away = True
            else:
                self._remove(node)
            self.reset(node.card)

    def plug_back(self, device: Device) -> None:
        with self._lock:
            node = self._node_of(device)
            node.is_away, node.outdated = False, None
            self.reset(node.card)

    def allow(self, device: Device) -> None:
        """As udev does, a moment after the file has appeared."""
        device.open_error = 0
        (self._dir / self._node_of(device).name).chmod(0o770)

    def send_fcp(self, device: Device, frame: bytes) -> None:
        """Write a response frame from `device` to every listener, as for a late CHANGED."""
        with self._lock:
            node = self._node_of(device)
            self.fcp_response(node, frame, self.generations[node.card])

    def settle(self) -> None:
        """Frees what closed files held. A real kernel has done so by the time close() returns."""
        with self._lock:
            files, hangups = {f.sock.fileno(): f for f in self._files.values()}, select.poll()
            for fd in files:
                hangups.register(fd, 0)
            for fd, _ in hangups.poll(0):
                self._close(files[fd])

    def close(self) -> None:
        os.eventfd_write(self._stop, 1)
        self._thread.join()
        for node in list(self._nodes):
            self._remove(node)
        self._drop(self._control)
        self._poll.close()
        os.close(self._stop)
        os.close(self._wake)
        self._temp.cleanup()
        if self.errors:
            raise self.errors[0]

    def __enter__(self) -> Bus:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # Sockets

    def _run(self) -> None:
        timeout: float | None = None
        while True:
            events = self._poll.poll(timeout, 1)
            with self._lock:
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

    def _add(self, device: Device, card: int) -> Node:
        used = {node.name for node in self._nodes}
        number = next(n for n in itertools.count() if f"fw{n}" not in used)
        node = Node(device, f"fw{number}", card)
        local = self._on(card)[-1:]
        self._nodes.insert(self._nodes.index(local[0]) if local else len(self._nodes), node)
        if self._files_of_the_kernel:
            self._files_of_the_kernel.publish(node.name, device, is_local=not local)
        self._seat(card)
        device.announce = partial(self.send_fcp, device)
        paths = [self._dir / node.name]
        if device.alsa_type is not None:
            paths.append(self._dir / f"snd/hwC{number}D0")
        node.listeners = {path: self._listen(path, partial(self._open, node)) for path in paths}
        return node

    def _remove(self, node: Node) -> None:
        self._nodes.remove(node)
        if self._files_of_the_kernel:
            self._files_of_the_kernel.withdraw(node.name)
        for path, sock in node.listeners.items():
            path.unlink()
            self._drop(sock)
        for file in [f for f in self._files.values() if f.node is node]:
            self._close(file)

    def _close(self, file: File) -> None:
        self.resources.closed(file)
        self.reception.closed(file)
        self._drop(self._files.pop(file.key).sock)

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

    def post(self, file: File, event: bytes) -> None:
        if self._files.get(file.key) is file:
            file.backlog.append(event)
            self._flush(file, 0)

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
                    result = (
                        getattr(self._requests, name, None)
                        or getattr(self.reception, name, None)
                        or getattr(self.resources, name)
                    )(call) or 0
            except OSError as error:
                result = -(error.errno or errno.EIO)
            line.send(struct.pack("=IiQ", DONE, result, 0))

    # The bus

    def _node_of(self, device: Device) -> Node:
        return self._nodes[[node.device for node in self._nodes].index(device)]

    def _id(self, node: Node) -> int:
        return 0xFFC0 | self._on(node.card).index(node)

    def _seat(self, card: int) -> Backplane:
        """Lets the virtual units on a card find each other by node id."""
        backplane = self.backplanes[card]
        backplane.units = [getattr(node.device, "unit", None) for node in self._on(card)]
        for unit in filter(None, backplane.units):
            unit.backplane, unit.sender = backplane, 0xFFC0 | len(backplane.units) - 1
        return backplane

    def _on(self, card: int) -> list[Node]:
        return [node for node in self._nodes if node.card == card and not node.is_away]

    def _outdate(self, node: Node) -> None:
        node.outdated = node.outdated or (self._id(node), self.generations[node.card])

    def _tell_of_reset(self, node: Node) -> None:
        node.outdated = None
        for file in list(self._files.values()):
            if file.version and file.node is node:
                self.post(file, self.reset_event(file) + bytes(4))

    def record(
        self, pid: int, node: Node, kind: str, address: int = 0,
        sent: bytes = b"", received: bytes = b"", rcode: Rcode = Rcode.COMPLETE,
    ) -> None:  # fmt: skip
        now = time.monotonic() - self._started
        self.log.append(Transaction(now, pid, node.name, kind, address, sent, received, rcode))

    def reset_event(self, file: File) -> bytes:
        local = self._id(
            self._on(file.node.card)[-1]
        )  # also bus manager, resource manager and root
        own, generation = file.node.outdated or (
            self._id(file.node),
            self.generations[file.node.card],
        )
        return struct.pack("=Q7I", file.reset_closure, 0, own, *[local] * 4, generation)

    def fcp_response(self, node: Node, frame: bytes, generation: int) -> None:
        if generation != self.generations[node.card]:  # a bus reset drops pending responses
            return
        self.record(0, node, "FCP_RESPONSE", FCP_RESPONSE, frame)
        route = (
            FCP_RESPONSE,
            self._id(node),
            self._id(self._on(node.card)[-1]),
            node.card,
            generation,
        )
        for file in list(self._files.values()):
            for start, end, closure in file.ranges.values():
                if start <= FCP_RESPONSE and FCP_RESPONSE + len(frame) <= end:
                    handle = next(self.handles)
                    file.unanswered.add(handle)
                    tcode = Tcode.WRITE_QUADLET if len(frame) == 4 else Tcode.WRITE_BLOCK
                    fields = (tcode, *route, handle, len(frame))
                    if file.version >= 6:
                        head = struct.pack("=QIIQ6II4x", closure, 0x0A, *fields, time_stamp())
                    else:
                        head = struct.pack("=QIIQ6I", closure, 0x06, *fields)
                    self.post(file, head + frame)
