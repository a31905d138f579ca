"""The ioctls by which a program asks about the bus, and sends and answers requests on it."""

from __future__ import annotations

import errno
import struct
import time
import traceback
from typing import TYPE_CHECKING

from firedesk.virtual.faults import Ack
from tests.rig.character_device import (
    Call,
    Node,
    cycle_timer,
    time_stamp,
)
from tests.rig.nodes import (
    CONFIG_ROM,
    FCP_COMMAND,
    FCP_END,
    BusError,
    Rcode,
    Tcode,
    swap_quadlets,
)

if TYPE_CHECKING:
    from tests.rig.kernel import Bus


class Requests:
    """Each public method is the ioctl of that name."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus

    def get_info(self, call: Call) -> None:
        version, room, rom_at, reset_at, closure = struct.unpack_from("=IIQQQ", call.arg)
        file, rom = call.file, swap_quadlets(call.file.node.device.config_rom)
        file.version, file.reset_closure = max(1, min(version, self._bus.abi)), closure
        call.poke(rom_at, rom[:room])
        call.poke(reset_at, self._bus.reset_event(file))
        call.poke(
            call.pointer,
            struct.pack(
                "=IIQQQI", self._bus.abi, len(rom), rom_at, reset_at, closure, file.node.card
            ),
        )

    def send_request(self, call: Call) -> None:
        code, length, address, closure, data_at, generation = struct.unpack_from(
            "=IIQQQI", call.arg
        )
        if code not in list(Tcode):
            raise OSError(errno.EINVAL, "bad tcode")
        if length > 2048:
            raise OSError(errno.EIO, "too long for S400")
        file, tcode, sent = call.file, Tcode(code), call.peek(data_at, length)
        rcode, received, ack_delay = Rcode.COMPLETE, b"", 0.0
        kind = "FCP_COMMAND" if address == FCP_COMMAND and sent else tcode.name
        try:
            if generation != self._bus.generations[file.node.card]:
                raise BusError(Rcode.GENERATION)
            if kind == "FCP_COMMAND":
                rcode, ack_delay = self._command(file.node, sent)
            else:
                received = self._transact(file.node, tcode, address, length, sent)[:length]
        except BusError as error:
            rcode = error.rcode
        except Exception as error:
            traceback.print_exc()
            self._bus.errors.append(error)
            rcode = Rcode.DATA_ERROR
        self._bus.record(file.pid, file.node, kind, address, sent, received, rcode)
        if file.version >= 6:
            stamp = time_stamp()
            event = (
                struct.pack("=Q5I4x", closure, 0x0B, rcode, len(received), stamp, stamp) + received
            )
        else:
            event = struct.pack("=Q3I", closure, 0x01, rcode, len(received)) + received + bytes(4)
        if ack_delay:
            self._bus.timers.enter(ack_delay, 0, self._bus.post, (file, event))
        else:
            self._bus.post(file, event)

    def allocate(self, call: Call) -> None:
        start, closure, length = struct.unpack_from("=QQI", call.arg)
        if not FCP_COMMAND <= start <= FCP_END - length:
            raise OSError(errno.EBUSY, "only the FCP registers are simulated")
        handle = next(self._bus.handles)
        call.file.ranges[handle] = (start, start + length, closure)
        call.poke(call.pointer + 20, struct.pack("=I", handle))

    def deallocate(self, call: Call) -> None:
        if call.file.ranges.pop(struct.unpack("=I", call.arg)[0], None) is None:
            raise OSError(errno.EINVAL, "unknown handle")

    def send_response(self, call: Call) -> None:
        (handle,) = struct.unpack_from("=I", call.arg, 16)
        if handle not in call.file.unanswered:
            raise OSError(errno.EINVAL, "unknown handle")
        call.file.unanswered.remove(handle)

    def initiate_bus_reset(self, call: Call) -> None:
        self._bus.timers.enter(0, 0, self._bus.reset, (call.file.node.card,))

    def get_speed(self, call: Call) -> int:
        return 2  # S400

    def get_cycle_timer(self, call: Call) -> None:
        call.poke(call.pointer, struct.pack("=QI", time.time_ns() // 1000, cycle_timer()))

    def get_cycle_timer2(self, call: Call) -> None:
        (clock,) = struct.unpack_from("=i", call.arg, 12)
        now = divmod(time.clock_gettime_ns(clock), 10**9)
        call.poke(call.pointer, struct.pack("=qiiI", *now, clock, cycle_timer()))

    def snd_get_info(self, call: Call) -> None:
        node = call.file.node
        guid = node.device.config_rom[12:20]
        call.poke(
            call.pointer,
            struct.pack("=II8s16s", node.device.alsa_type, 0, guid, node.name.encode()),
        )

    def _transact(self, node: Node, tcode: Tcode, address: int, length: int, data: bytes) -> bytes:
        device = node.device
        if tcode in (Tcode.READ_QUADLET, Tcode.READ_BLOCK):
            if CONFIG_ROM <= address <= CONFIG_ROM + 1024 - length:
                return device.config_rom.ljust(1024, b"\0")[address - CONFIG_ROM :][:length]
            return device.read(address, length)
        if tcode not in (Tcode.WRITE_QUADLET, Tcode.WRITE_BLOCK):
            return device.lock(tcode, address, data)
        device.write(address, data)
        return b""

    def _command(self, node: Node, frame: bytes) -> tuple[Rcode, float]:
        """Returns how the write ends, and how soon."""
        generation, delivery = self._bus.generations[node.card], node.device.fcp(frame)
        for lateness, response in delivery.responses:
            self._bus.timers.enter(
                self._bus.fcp_delay + lateness,
                0,
                self._bus.fcp_response,
                (node, response, generation),
            )
        rcode = {Ack.COMPLETE: Rcode.COMPLETE, Ack.BUSY: Rcode.BUSY}.get(delivery.ack, Rcode.NO_ACK)
        return rcode, delivery.ack_delay and self._bus.fcp_delay + delivery.ack_delay
