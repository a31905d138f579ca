"""A virtual Audio Subunit's side of FUNCTION BLOCK and CHANGE CONFIGURATION."""

from dataclasses import dataclass, field, replace

from firedesk.virtual.registers import Bank, Register, place_of
from firedesk.wire.address import BandAddress, ModeAddress
from firedesk.wire.block_details import BlockType
from firedesk.wire.coding import Value
from firedesk.wire.controls import GAIN, Attribute
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import HEADER_SIZE, Code, Ctype, Opcode, Outcome
from firedesk.wire.function_block import ALL, MASTER, MAX_DATA_SIZE, BlockOperands


@dataclass
class AudioSubunit:
    """An AudioSubunit holds a virtual unit's controls, and answers the commands about them."""

    #: By configuration id.
    banks: dict[int, Bank] = field(default_factory=dict)
    active: int = 0
    takes_all_forms: bool = False

    def register(self, id: str) -> Register:
        """By identifier."""
        registers = (register for place in self.banks[self.active].values() for register in place)
        return {register.id: register for register in registers}[id]

    def is_read_out(self, frame: bytes) -> bool:
        """A decoder's read-outs take neither CONTROL nor NOTIFY."""
        if frame[2] != Opcode.FUNCTION_BLOCK:
            return False
        registers = self._addressed(BlockOperands.parse(frame[HEADER_SIZE:]))
        return not all(register.address.kind.writable for register in registers)

    def change_configuration(self, ctype: int, operands: bytes) -> Outcome:
        if ctype == Ctype.STATUS:
            return Code.STABLE, self.active.to_bytes(2)
        if ctype not in (Ctype.CONTROL, Ctype.SPECIFIC_INQUIRY) or len(operands) < 2:
            return None
        if (wanted := int.from_bytes(operands[:2])) not in self.banks:
            return Code.NOT_IMPLEMENTED, operands
        if ctype == Ctype.SPECIFIC_INQUIRY:
            return Code.STABLE, operands
        self.active = wanted
        return Code.ACCEPTED, operands

    def function_block(self, ctype: int, raw: bytes) -> Outcome:
        operands = BlockOperands.parse(raw)
        if not (registers := self._addressed(operands)):
            return None
        if ctype == Ctype.STATUS:
            return _status(registers, operands)
        if ctype not in (Ctype.CONTROL, Ctype.SPECIFIC_INQUIRY):
            return None
        fields = _fields(registers, operands.data)
        if not fields or any(operands.attribute not in register.takes for register in fields):
            return Code.NOT_IMPLEMENTED, raw
        if ctype == Ctype.SPECIFIC_INQUIRY:
            return Code.STABLE, raw
        values = {
            register: _new_value(register, operands.attribute, data)
            for register, data in fields.items()
        }
        if any(
            register.choices and value not in register.choices for register, value in values.items()
        ):
            return Code.NOT_IMPLEMENTED, raw
        if None in values.values():
            return Code.REJECTED, raw
        for register, value in values.items():
            register.attributes[Attribute.CURRENT] = value
        return Code.ACCEPTED, raw

    def _addressed(self, operands: BlockOperands) -> list[Register]:
        bank, place = self.banks[self.active], place_of(operands)
        mixer = operands.block_type == BlockType.PROCESSING
        with_fixed = mixer and operands.channels[1:] == bytes([MASTER, MASTER])
        if place in bank or not self.takes_all_forms:
            return bank.get(place, [])
        if not with_fixed and operands.channels[-1:] != bytes([ALL]):
            return []
        alike = [found[0] for at, found in sorted(bank.items()) if at[:3] == place[:3]]
        if not alike or not alike[0].address.kind.has_all_form:
            return []
        if alike[0].address.kind is GAIN:
            every = operands.channels[1:] == bytes([ALL, ALL])
            return alike if with_fixed else [r for r in alike if r.takes and every]
        return [] if with_fixed else alike


def _status(registers: list[Register], operands: BlockOperands) -> Outcome:
    if any(operands.attribute not in register.attributes for register in registers):
        return None
    data, first = b"", registers[0].address
    for register in registers:
        value = register.attributes[operands.attribute]
        coding = register.address.coding(operands.attribute)
        data += coding.invalid if value is None else coding.encode(value)
    if isinstance(first, BandAddress):
        data = first.order.bitmaps(_by_band(registers)) + data
    elif isinstance(first, ModeAddress):
        data = first.wrap(data)
    expected = isinstance(first, BandAddress) or len(data) == len(operands.data)
    fits = expected and len(data) <= MAX_DATA_SIZE
    return (Code.STABLE, bytes(replace(operands, data=data))) if fits else None


def _fields(registers: list[Register], data: bytes) -> dict[Register, bytes]:
    """Each register's part of the data. Empty unless the parts match the registers exactly."""
    first = registers[0].address
    if isinstance(first, BandAddress):
        gains, bands = first.order.gains(data), _by_band(registers)
        return (
            {bands[hertz]: gain for hertz, gain in gains.items()}
            if gains.keys() <= bands.keys()
            else {}
        )
    data = first.unwrap(data) if isinstance(first, ModeAddress) else data
    width = first.coding().width
    if len(data) != width * len(registers):
        return {}
    return {register: data[n * width : (n + 1) * width] for n, register in enumerate(registers)}


def _by_band(registers: list[Register]) -> dict[float, Register]:
    return {r.address.hertz: r for r in registers if isinstance(r.address, BandAddress)}


def _new_value(register: Register, attribute: int, data: bytes) -> Value | None:
    try:
        value = register.address.coding(attribute).decode(data)
    except WireError:
        return None
    return register.fit(value) if attribute == Attribute.CURRENT else register.stepped(value)
