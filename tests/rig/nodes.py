"""The nodes that the emulated kernel serves."""

import binascii
import struct
from enum import IntEnum

from firedesk.virtual.faults import Delivery

CSR = 0xFFFF_F000_0000
CONFIG_ROM, FCP_COMMAND, FCP_RESPONSE, FCP_END = CSR + 0x400, CSR + 0xB00, CSR + 0xD00, CSR + 0xF00


class Tcode(IntEnum):
    WRITE_QUADLET = 0x00
    WRITE_BLOCK = 0x01
    READ_QUADLET = 0x04
    READ_BLOCK = 0x05
    MASK_SWAP = 0x11
    COMPARE_SWAP = 0x12
    FETCH_ADD = 0x13
    LITTLE_ADD = 0x14
    BOUNDED_ADD = 0x15
    WRAP_ADD = 0x16
    VENDOR_LOCK = 0x17


class Rcode(IntEnum):
    COMPLETE = 0x00
    CONFLICT_ERROR = 0x04
    DATA_ERROR = 0x05
    TYPE_ERROR = 0x06
    ADDRESS_ERROR = 0x07
    SEND_ERROR = 0x10
    CANCELLED = 0x11
    BUSY = 0x12
    GENERATION = 0x13
    NO_ACK = 0x14


class BusError(Exception):
    """Raised by a device hook to fail the transaction with `rcode`."""

    def __init__(self, rcode: Rcode) -> None:
        super().__init__(rcode.name)
        self.rcode = rcode


def swap_quadlets(data: bytes) -> bytes:
    """Convert a config ROM between bus order and the kernel's (sysfs, am-config-roms) order."""
    count = len(data) // 4
    return struct.pack(f"={count}I", *struct.unpack(f">{count}I", data))


class Device:
    """A node. Override the hooks; by default `registers` behaves as plain quadlet memory."""

    alsa_type: int | None = None  #: SNDRV_FIREWIRE_TYPE_*; if set, /dev/snd/hwC<n>D0 exists too
    open_error = 0  #: the errno that opening its file gives
    driver: str | None = None  #: as sysfs shows it
    streaming_pid = 0  #: the process that has its PCM device open

    def __init__(self, config_rom: bytes, registers: dict[int, int] | None = None) -> None:
        if config_rom[4:8] != b"1394":
            raise ValueError("config ROM is not in bus order; see swap_quadlets()")
        self.config_rom = config_rom
        self.registers = dict(registers or {})

    def read(self, address: int, length: int) -> bytes:
        return b"".join(self.registers[a].to_bytes(4, "big") for a in self._span(address, length))

    def write(self, address: int, data: bytes) -> None:
        for a in self._span(address, len(data)):
            self.registers[a] = int.from_bytes(data[a - address :][:4], "big")

    def lock(self, tcode: Tcode, address: int, payload: bytes) -> bytes:
        """Return the old value. `payload` is the argument followed by the data."""
        if tcode is not Tcode.COMPARE_SWAP:
            raise BusError(Rcode.TYPE_ERROR)
        size = len(payload) // 2
        old = self.read(address, size)
        if old == payload[:size]:
            self.write(address, payload[size:])
        return old

    def fcp(self, command: bytes) -> Delivery:
        return Delivery(responses=[(0.0, b"\x08" + command[1:])])

    def announce(self, frame: bytes) -> None:
        """Sends a response of its own accord. The bus takes this over."""

    def _span(self, address: int, length: int) -> range:
        span = range(address, address + length, 4)
        if length % 4 or any(a not in self.registers for a in span):
            raise BusError(Rcode.ADDRESS_ERROR)
        return span


def host_controller() -> Device:
    def block(top: int, body: bytes) -> bytes:
        return struct.pack(">HH", top, binascii.crc_hqx(body, 0)) + body

    rom = block(0x0404, b"1394" + bytes.fromhex("f000a222 02000000 00000001"))
    rom += block(2, bytes.fromhex("0c0083c0 03020000"))
    split_timeout = {CSR + 0x18: 2, CSR + 0x1C: 0}
    resource_manager = {CSR + 0x220: 4915, CSR + 0x224: 0xFFFF_FFFE, CSR + 0x228: 0xFFFF_FFFF}
    return Device(rom, split_timeout | resource_manager)


class UnitNode(Device):
    """One of Firedesk's virtual units, plugged into the emulated bus."""

    def __init__(self, unit, **attributes):
        super().__init__(unit.config_rom)
        self.unit = unit
        vars(self).update(attributes)
        unit.announced.connect(lambda frame: self.announce(frame))

    @property
    def guid(self):
        return self.config_rom[12:20].hex()

    def fcp(self, command):
        return self.unit.receive(command)

    def read(self, address, length):
        return self.unit.read(address, length) or super().read(address, length)

    def write(self, address, data):
        if not self.unit.write(address, data):
            super().write(address, data)

    def lock(self, tcode, address, payload):
        found = self.unit.compare_swap(address, *struct.unpack(">II", payload))
        return super().lock(tcode, address, payload) if found is None else found.to_bytes(4)
