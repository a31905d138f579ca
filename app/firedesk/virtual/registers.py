"""The state of a virtual Audio Subunit, and its side of the FUNCTION BLOCK command."""

from dataclasses import dataclass, field, replace

from firedesk.wire.coding import SILENCE, Number, Value
from firedesk.wire.controls import Attribute
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import Code, Ctype
from firedesk.wire.function_block import BlockOperands, ControlAddress

#: Block type, block id, control selector, and the channel bytes.
Place = tuple[int, int, int, bytes]


def place_of(operands: BlockOperands) -> Place:
    return operands.block_type, operands.block_id, operands.selector, operands.channels


@dataclass(eq=False)
class Register:
    """One control. It answers STATUS for exactly the attributes that it has."""

    address: ControlAddress
    attributes: dict[int, Value | None]
    writable: bool = True

    @property
    def place(self) -> Place:
        return place_of(self.address.operands(Attribute.CURRENT, b""))

    @property
    def value(self) -> Value | None:
        return self.attributes[Attribute.CURRENT]

    def fit(self, value: Value | None) -> Value | None:
        """The nearest setting that it has. None if the value is outside its scale (9.1.4)."""
        if value is None or not isinstance(coding := self.address.kind.coding, Number):
            return value
        low, high = self.attributes.get(Attribute.MINIMUM), self.attributes.get(Attribute.MAXIMUM)
        low, high = SILENCE if low is None else low, coding.highest if high is None else high
        if not low <= value <= high:
            return None
        step = self.attributes.get(Attribute.RESOLUTION)
        if value == SILENCE or not step or step < 0:
            return value
        return min(max(round(value / step) * step, low, coding.lowest), high)


@dataclass
class AudioState:
    #: The registers of each configuration, by its id.
    configurations: dict[int, dict[Place, Register]] = field(default_factory=dict)
    active: int = 0

    @property
    def registers(self) -> dict[Place, Register]:
        return self.configurations[self.active]

    def add(self, configuration: int, register: Register) -> None:
        self.configurations.setdefault(configuration, {})[register.place] = register

    def register(self, id: str) -> Register:
        """By identifier."""
        return {str(register.address): register for register in self.registers.values()}[id]

    def change_configuration(self, ctype: int, operands: bytes) -> tuple[Code, bytes] | None:
        return (Code.STABLE, self.active.to_bytes(2)) if ctype == Ctype.STATUS else None

    def function_block(self, ctype: int, raw: bytes) -> tuple[Code, bytes] | None:
        operands = BlockOperands.parse(raw)
        register = self.registers.get(place_of(operands))
        if register is None or len(operands.data) != register.address.kind.coding.width:
            return None
        if ctype == Ctype.STATUS:
            return _status(register, operands)
        if ctype not in (Ctype.CONTROL, Ctype.SPECIFIC_INQUIRY):
            return None
        if operands.attribute != Attribute.CURRENT or not register.writable:
            return Code.NOT_IMPLEMENTED, raw
        if ctype == Ctype.SPECIFIC_INQUIRY:
            return Code.STABLE, raw
        try:
            value = register.fit(register.address.kind.coding.decode(operands.data))
        except WireError:
            value = None
        if value is None:
            return Code.REJECTED, raw
        register.attributes[Attribute.CURRENT] = value
        return Code.ACCEPTED, raw


def _status(register: Register, operands: BlockOperands) -> tuple[Code, bytes] | None:
    if operands.attribute not in register.attributes:
        return None
    value, coding = register.attributes[operands.attribute], register.address.kind.coding
    data = coding.invalid if value is None else coding.encode(value)
    return Code.STABLE, bytes(replace(operands, data=data))
