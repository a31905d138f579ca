"""How a control's value becomes bytes."""

import math
from dataclasses import dataclass
from functools import cached_property

from firedesk.wire.cursor import WireError

Value = bool | int | float
SILENCE = -math.inf

_TRUE, _FALSE = b"\x70", b"\x60"


@dataclass(frozen=True)
class Switch:
    """A Switch is the coding of a control that is either on or off."""

    width: int = 1
    unit: str = ""
    invalid: bytes = b"\xff"

    def encode(self, value: Value) -> bytes:
        return _TRUE if value else _FALSE

    def decode(self, data: bytes) -> bool | None:
        """None if the device says that it has no value."""
        if data not in (_TRUE, _FALSE, self.invalid):
            raise WireError(f"{data.hex().upper()} is neither on nor off")
        return None if data == self.invalid else data == _TRUE


@dataclass(frozen=True)
class Number:
    """A Number is the coding of a fixed-point value. The highest code of all means "no value"."""

    width: int
    unit: str = ""
    counts_per_unit: int = 1
    signed: bool = False
    #: The lowest code means minus infinity.
    has_silence: bool = False
    #: The highest valid code means plus infinity, as at the far end of a balance.
    has_top: bool = False
    #: The value of code 0.
    zero: int = 0

    @property
    def step(self) -> float:
        return abs(self._scaled(1) - self.zero)

    @property
    def lowest(self) -> float:
        """The lowest finite value."""
        return min(self._ends)

    @property
    def highest(self) -> float:
        return max(self._ends)

    @property
    def invalid(self) -> bytes:
        return self._invalid_code.to_bytes(self.width, signed=self.signed)

    def holds(self, value: float) -> bool:
        if math.isinf(value):
            return self.has_top if value > 0 else self.has_silence
        return self.lowest <= value <= self.highest

    def encode(self, value: Value) -> bytes:
        if not self.holds(value):
            raise ValueError(f"{value} has no code in {self}")
        if math.isinf(value):
            code = self._invalid_code - 1 if value > 0 else self._lowest_code
        else:
            code = round((value - self.zero) * self.counts_per_unit)
        return code.to_bytes(self.width, signed=self.signed)

    def decode(self, data: bytes) -> float | None:
        """None if the device says that it has no value."""
        code = int.from_bytes(data, signed=self.signed)
        if code == self._invalid_code:
            return None
        if code == self._lowest_code and self.has_silence:
            return SILENCE
        if code == self._invalid_code - 1 and self.has_top:
            return math.inf
        return self._scaled(code)

    @property
    def steps(self) -> "Number":
        """The coding of a count of steps, for DELTA and MOVE."""
        return Number(self.width, signed=self.signed, has_silence=self.signed)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        first, last = self._lowest_code + self.has_silence, self._invalid_code - 1 - self.has_top
        return self._scaled(first), self._scaled(last)

    @property
    def _lowest_code(self) -> int:
        return -(1 << 8 * self.width - 1) if self.signed else 0

    @property
    def _invalid_code(self) -> int:
        return self._lowest_code + (1 << 8 * self.width) - 1

    def _scaled(self, code: int) -> float:
        whole = abs(self.counts_per_unit) == 1
        return self.zero + (code * self.counts_per_unit if whole else code / self.counts_per_unit)


Coding = Switch | Number


def format_value(value: Value | None, unit: str = "") -> str:
    """In a form that can be typed in again."""
    if value is None:
        return "unknown"
    if isinstance(value, bool):
        return "on" if value else "off"
    number = f"{round(value, 3) + 0:.10g}"
    return f"{number} {unit}".rstrip()
