"""The controls of a virtual Audio Subunit, and the rules by which they take a value (9.1.4)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from firedesk.wire.address import ControlAddress
from firedesk.wire.coding import SILENCE, Number, Value
from firedesk.wire.controls import Attribute
from firedesk.wire.function_block import BlockOperands

#: Block type, block id, control selector, and the channel bytes.
Place = tuple[int, int, int, bytes]


def place_of(operands: BlockOperands) -> Place:
    return operands.block_type, operands.block_id, operands.selector, operands.channels


@dataclass(eq=False)
class Register:
    """A Register is one control of a virtual unit.

    It answers STATUS for exactly the attributes that it has.
    """

    address: ControlAddress
    attributes: dict[int, Value | None]
    #: The attributes by which CONTROL may change it.
    takes: frozenset[int] = frozenset({Attribute.CURRENT})
    #: If not empty, the only values that it has.
    choices: frozenset[float] = frozenset()

    @cached_property
    def id(self) -> str:
        return str(self.address)

    @property
    def place(self) -> Place:
        return place_of(self.address.operands(Attribute.CURRENT, b""))

    @property
    def value(self) -> Value | None:
        return self.attributes[Attribute.CURRENT]

    def fit(self, value: Value | None) -> Value | None:
        """The nearest setting that it has. None if the value is outside its scale."""
        if value is None or not isinstance(coding := self.address.coding(), Number):
            return value
        low, high = self.attributes.get(Attribute.MINIMUM), self.attributes.get(Attribute.MAXIMUM)
        low, high = SILENCE if low is None else low, math.inf if high is None else high
        if not (low <= value <= high and coding.holds(value)):
            return None
        if math.isinf(value):
            return value
        nearest = round(value / self._step) * self._step
        return min(max(nearest, low, coding.lowest), high, coding.highest)

    def stepped(self, steps: Value | None) -> Value | None:
        """A step of MOVE goes as far as one of DELTA here, and takes no time."""
        coding = self.address.coding()
        if (
            steps is None
            or math.isinf(steps)
            or self.value is None
            or not isinstance(coding, Number)
        ):
            return None
        start = min(max(self.value, coding.lowest), coding.highest)
        return self.fit(start + steps * self._step) if steps else self.value

    @property
    def _step(self) -> float:
        reported, coding = self.attributes.get(Attribute.RESOLUTION), self.address.coding()
        if reported and 0 < reported < math.inf:
            return reported
        return coding.step if isinstance(coding, Number) else 1


#: The controls of one configuration. An equalizer's bands share a place, as do two scales.
Bank = dict[Place, list[Register]]


def bank_of(registers: Iterable[Register]) -> Bank:
    bank: Bank = {}
    for register in registers:
        bank.setdefault(register.place, []).append(register)
    return bank
