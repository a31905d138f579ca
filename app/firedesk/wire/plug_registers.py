"""The registers by which a stream is connected to a unit's plug (IEC 61883-1), and its cost."""

from dataclasses import dataclass

OUTPUT_MASTER, INPUT_MASTER = 0xFFFF_F000_0900, 0xFFFF_F000_0980
TOTAL_BANDWIDTH = 4915
S400 = 2
MAX_CONNECTIONS = 63

#: What a packet costs besides its bytes, at the largest gap count. Its id in a register is 0.
_OVERHEAD = 512


def register_address(is_output: bool, plug: int) -> int:
    return (OUTPUT_MASTER if is_output else INPUT_MASTER) + 4 + 4 * plug


def speed_of(master: bytes) -> int:
    return min(master[0] >> 6, S400)


def syt_interval(rate: int) -> int:
    """The blocks from one time stamp to the next, which are also those of a full packet."""
    return 8 if rate <= 48000 else 16 if rate <= 96000 else 32


def payload_quadlets(positions: int, rate: int) -> int:
    """Of a full packet, with its CIP header."""
    return 2 + positions * syt_interval(rate)


def bandwidth(quadlets: int, speed: int, overhead_id: int = 0) -> int:
    return (quadlets + 3) * (16 >> speed) + (overhead_id * 32 or _OVERHEAD)


@dataclass(frozen=True)
class PlugRegister:
    """A PlugRegister is the value of a plug control register, which holds a stream's connection."""

    value: int

    @property
    def is_online(self) -> bool:
        return bool(self.value >> 31)

    @property
    def count(self) -> int:
        """Of its point-to-point connections."""
        return self.value >> 24 & 0x3F

    @property
    def channel(self) -> int | None:
        """None unless it has a connection, be it a broadcast."""
        return self.value >> 16 & 0x3F if self.value >> 24 & 0x7F else None

    @property
    def speed(self) -> int:
        return self.value >> 14 & 3

    @property
    def bandwidth(self) -> int:
        """Of an output plug. A payload of 0 stands for 1,024 quadlets."""
        return bandwidth(self.value & 0x3FF or 1024, self.speed, self.value >> 10 & 0xF)

    def joined(self, channel: int, speed: int | None = None) -> "PlugRegister":
        """With one more connection. The first on an output plug also sets its speed."""
        value = self.value & ~(0x3F << 16) | channel << 16
        if speed is not None and self.channel is None:
            value = value & ~(3 << 22 | 0x3F << 10) | speed << 14
        return PlugRegister(value + (1 << 24))

    def left(self) -> "PlugRegister":
        return PlugRegister(self.value - (bool(self.count) << 24))

    def after_reset(self) -> "PlugRegister":
        return PlugRegister(self.value & ~(0x3F << 24))
