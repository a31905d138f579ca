"""A simulated FireWire bus behind the Linux character device ABI (64-bit).

    with Bus(MyDevice()) as bus:                 # /dev/fw0 = local node, /dev/fw1 = the device
        subprocess.run([...], env=bus.environ())
        print(*bus.log, sep="\\n")

Device hooks run on the bus thread, one at a time. Bus methods may be called from any thread.
"""

from __future__ import annotations

import itertools
import os
import struct
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path

from tests.rig.character_device import Call, File, Node, Transaction, time_stamp
from tests.rig.kernel_files import KernelFiles
from tests.rig.nodes import FCP_RESPONSE, Device, Rcode, Tcode, host_controller
from tests.rig.reception import Reception
from tests.rig.requests import Requests
from tests.rig.resources import Resources
from tests.rig.sockets import Sockets
from tests.rig.topology import Topology


@cache
def compiled_shim(name: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        output, source = Path(folder, "shim.so"), Path(__file__).with_name(name)
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", output, source], check=True)
        return output.read_bytes()


class Bus:
    """Serves the devices on a thread until closed."""

    def __init__(
        self, *devices: Device, abi: int = 5, controller: bool = True, sysfs: bool = False
    ) -> None:
        self.abi = abi  #: 5 = Linux before 6.5; 6 adds the events with time stamps
        self.fcp_delay = 0.0  #: seconds from a command to its first response
        self.log: list[Transaction] = []
        self.errors: list[Exception] = []  #: bugs in device hooks; the first is raised by close()
        self._started = time.monotonic()
        self._temp = tempfile.TemporaryDirectory(prefix="fwsim")
        self._dir = Path(self._temp.name)
        (self._dir / "snd").mkdir()
        self._files_of_the_kernel = KernelFiles(self._dir) if sysfs else None
        self._shim = self._dir / ".shim.so"
        self._shim.write_bytes(compiled_shim("fwshim.c"))
        self._sockets = sockets = Sockets(self._dir, self._ioctl, self._closed)
        self._lock, self.timers, self.ioctls = sockets.lock, sockets.timers, sockets.ioctls
        self.later, self.post, self.settle = sockets.later, sockets.post, sockets.settle
        self._topology = topology = Topology()
        self.generations, self.backplanes = topology.generations, topology.backplanes
        self.reset_event = topology.reset_event
        self.handles = itertools.count()
        self.resources = Resources(self.backplanes, self.post)
        self.reception = Reception(self._dir, self.backplanes, self.post, self.timers)
        self._requests = Requests(self)
        for device in (host_controller(), *devices) if controller else ():
            self._add(device, 0)
        sockets.start()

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
            for device, seconds in late.items():
                self._topology.outdate(node := self._topology.node_of(device))
                self.later(seconds, partial(self._tell_of_reset, node))
            if renumber:
                self._topology.renumber(card)
            self.generations[card] += 1
            self.record(0, self._topology.local(card), "BUS_RESET")
            self._topology.seat(card).reset()
            self.resources.was_reset(card)
            for node in self._topology.on(card):
                if not node.outdated:
                    self._tell_of_reset(node)

    def plug(self, device: Device, card: int = 0) -> str:
        """Attach a device, and a controller too if the card is new. Returns its path."""
        with self._lock:
            if not self._topology.on(card):
                self._add(host_controller(), card)
            node = self._add(device, card)
            self.reset(card)
            return f"/dev/{node.name}"

    def unplug(self, device: Device, lingers: bool = False) -> None:
        """Linux lets its file linger for 2 s. Here it does so until `plug_back` or `unplug`."""
        with self._lock:
            node = self._topology.node_of(device)
            if lingers:
                self._topology.outdate(node)
                node.is_away = True
            else:
                self._remove(node)
            self.reset(node.card)

    def plug_back(self, device: Device) -> None:
        with self._lock:
            node = self._topology.node_of(device)
            node.is_away, node.outdated = False, None
            self.reset(node.card)

    def allow(self, device: Device) -> None:
        """As udev does, a moment after the file has appeared."""
        device.open_error = 0
        (self._dir / self._topology.node_of(device).name).chmod(0o770)

    def send_fcp(self, device: Device, frame: bytes) -> None:
        """Write a response frame from `device` to every listener, as for a late CHANGED."""
        with self._lock:
            node = self._topology.node_of(device)
            self.fcp_response(node, frame, self.generations[node.card])

    def close(self) -> None:
        self._sockets.stop()
        for node in list(self._topology.nodes):
            self._remove(node)
        self._sockets.close()
        self._temp.cleanup()
        if self.errors:
            raise self.errors[0]

    def __enter__(self) -> Bus:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def record(
        self, pid: int, node: Node, kind: str, address: int = 0,
        sent: bytes = b"", received: bytes = b"", rcode: Rcode = Rcode.COMPLETE,
    ) -> None:  # fmt: skip
        now = time.monotonic() - self._started
        self.log.append(Transaction(now, pid, node.name, kind, address, sent, received, rcode))

    def fcp_response(self, node: Node, frame: bytes, generation: int) -> None:
        if generation != self.generations[node.card]:  # a bus reset drops pending responses
            return
        self.record(0, node, "FCP_RESPONSE", FCP_RESPONSE, frame)
        route = (
            FCP_RESPONSE,
            self._topology.id(node),
            self._topology.id(self._topology.local(node.card)),
            node.card,
            generation,
        )
        for file in self._sockets.files:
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

    def _add(self, device: Device, card: int) -> Node:
        node = self._topology.add(device, card)
        if self._files_of_the_kernel:
            is_local = node is self._topology.local(card)
            self._files_of_the_kernel.publish(node.name, device, is_local=is_local)
        device.announce = partial(self.send_fcp, device)
        paths = [self._dir / node.name]
        if device.alsa_type is not None:
            paths.append(self._dir / f"snd/hwC{node.name.removeprefix('fw')}D0")
        self._sockets.publish(node, paths)
        return node

    def _remove(self, node: Node) -> None:
        self._topology.nodes.remove(node)
        if self._files_of_the_kernel:
            self._files_of_the_kernel.withdraw(node.name)
        self._sockets.withdraw(node)

    def _tell_of_reset(self, node: Node) -> None:
        node.outdated = None
        for file in self._sockets.files:
            if file.version and file.node is node:
                self.post(file, self.reset_event(file) + bytes(4))

    def _ioctl(self, name: str) -> Callable[[Call], int | None]:
        parts = self._requests, self.reception, self.resources
        return next(getattr(part, name) for part in parts if hasattr(part, name))

    def _closed(self, file: File) -> None:
        self.resources.closed(file)
        self.reception.closed(file)
