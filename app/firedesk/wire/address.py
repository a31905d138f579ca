"""Where a control is on the wire, and the frames that read and move it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from firedesk.wire.block_details import BlockType
from firedesk.wire.coding import Coding, Number, Value
from firedesk.wire.controls import CONFIGURATION, COUNTED_ATTRIBUTES, Attribute, ControlKind, Scope
from firedesk.wire.cursor import Cursor, WireError
from firedesk.wire.equalizer import BITMAPS_SIZE, BandOrder
from firedesk.wire.frame import Command, Ctype, Opcode, Response, Subunit
from firedesk.wire.function_block import ALL, MASTER, VOID, BlockOperands, block_identifier


@dataclass(frozen=True)
class ControlAddress:
    """A ControlAddress locates one control of an Audio Subunit, and makes and parses its frames."""

    subunit: Subunit
    block_type: int
    block_id: int
    kind: ControlKind
    #: The numbers that the kind's scope asks for.
    path: tuple[int, ...] = ()
    #: The output channel of a processing control that has none. Clause 10.4 allows two readings.
    no_channel: int = field(default=VOID, kw_only=True)

    def __str__(self) -> str:
        """Its identifier."""
        block = block_identifier(self.subunit, self.block_type, self.block_id)
        return "/".join([block, self.kind.name, *map(str, self.path)])

    @property
    def channels(self) -> bytes:
        if self.block_type == BlockType.PROCESSING and self.kind.scope is not Scope.CROSSPOINT:
            return bytes([0, VOID, *(self.path or [self.no_channel])])
        return bytes(self.path)

    def coding(self, attribute: int = Attribute.CURRENT) -> Coding:
        coding = self.kind.coding
        return (
            coding.steps
            if attribute in COUNTED_ATTRIBUTES and isinstance(coding, Number)
            else coding
        )

    def status(self, attribute: Attribute = Attribute.CURRENT) -> Command:
        return self.command(Ctype.STATUS, attribute, self.blank())

    def notify(self) -> Command:
        return replace(self.status(), ctype=Ctype.NOTIFY)

    def control(self, value: Value, attribute: Attribute = Attribute.CURRENT) -> Command:
        """For DELTA and MOVE, the value is a number of steps."""
        data = self.wrap(self.coding(attribute).encode(value))
        return self.command(Ctype.CONTROL, attribute, data)

    def parse(self, response: Response) -> Value | None:
        """None if the device says that it has no value."""
        operands = BlockOperands.parse(response.operands)
        data, coding = self.unwrap(operands.data), self.coding(operands.attribute)
        if len(data) < coding.width:
            raise WireError(f"the value has {len(data)} bytes instead of {coding.width}")
        return coding.decode(data[: coding.width])

    def command(self, ctype: Ctype, attribute: Attribute, data: bytes) -> Command:
        return self.operands(attribute, data).command(ctype, self.subunit)

    def operands(self, attribute: Attribute, data: bytes) -> BlockOperands:
        if self.kind.selector is None:
            raise WireError("the specification gives it no control selector")
        return BlockOperands(
            self.block_type, self.block_id, attribute, self.channels, self.kind.selector, data
        )

    def blank(self) -> bytes:
        return self.wrap(b"\xff" * self.coding().width)

    def wrap(self, value: bytes) -> bytes:
        """The control data around a value."""
        return value

    def unwrap(self, data: bytes) -> bytes:
        return data


@dataclass(frozen=True)
class ModeAddress(ControlAddress):
    """A ModeAddress locates a processing block's mode, sent after its size (Figure 10.52)."""

    size: int = field(default=1, kw_only=True)

    def coding(self, attribute: int = Attribute.CURRENT) -> Coding:
        return Number(self.size)

    def wrap(self, value: bytes) -> bytes:
        return bytes([self.size]) + value

    def unwrap(self, data: bytes) -> bytes:
        return data[1:]


@dataclass(frozen=True)
class BandAddress(ControlAddress):
    """A BandAddress locates one band of an equalizer. STATUS always answers for all the bands."""

    hertz: float = field(kw_only=True)
    order: BandOrder = field(default=BandOrder.FIRST_BYTES_MSB, kw_only=True)

    def __str__(self) -> str:
        return f"{super().__str__()}/{self.hertz:g}"

    def blank(self) -> bytes:
        return b"\xff" * BITMAPS_SIZE

    def wrap(self, value: bytes) -> bytes:
        return self.order.bitmaps([self.hertz]) + value

    def unwrap(self, data: bytes) -> bytes:
        return self.order.gains(data).get(self.hertz, b"")


@dataclass(frozen=True)
class HalfAddress(ControlAddress):
    """A HalfAddress locates one of a decoder's two scales, which always travel in one frame."""

    #: The other's value, to send along. In a relative change it is 0 steps.
    other: Value = field(default=0, kw_only=True)

    def blank(self) -> bytes:
        return b"\xff\xff"

    def wrap(self, value: bytes) -> bytes:
        other = self.coding().encode(self.other)
        return other + value if self.kind.half else value + other

    def unwrap(self, data: bytes) -> bytes:
        return data[self.kind.half :]


class ConfigurationAddress(ControlAddress):
    """This address lets CHANGE CONFIGURATION (11.1), a command of its own, act as a control."""

    def __init__(self, subunit: Subunit) -> None:
        super().__init__(subunit, 0, 0, CONFIGURATION)

    def __str__(self) -> str:
        return f"{self.subunit}/{self.kind.name}"

    def command(self, ctype: Ctype, attribute: Attribute, data: bytes) -> Command:
        return Command(ctype, self.subunit, Opcode.CHANGE_CONFIGURATION, data)

    def parse(self, response: Response) -> Value | None:
        return self.coding().decode(Cursor(response.operands, []).take(2, "the configuration"))


@dataclass(frozen=True)
class AllForm:
    """An AllForm reads or sets all channels, crosspoints or bands of a control in one frame."""

    addresses: tuple[ControlAddress, ...]
    #: For a mixer: the third form, which includes the fixed crosspoints.
    with_fixed: bool = False

    def status(self, attribute: Attribute = Attribute.CURRENT) -> Command:
        first = self.addresses[0]
        if isinstance(first, BandAddress | HalfAddress):
            return first.status(attribute)
        return self._target.command(Ctype.STATUS, attribute, first.blank() * len(self.addresses))

    def control(self, values: Sequence[Value]) -> Command:
        first = self.addresses[0]
        data = b"".join(map(first.coding().encode, values))
        if isinstance(first, BandAddress):
            bands = (each.hertz for each in self.addresses if isinstance(each, BandAddress))
            data = first.order.bitmaps(bands) + data
        return self._target.command(Ctype.CONTROL, Attribute.CURRENT, data)

    def parse(self, response: Response) -> list[Value | None]:
        first = self.addresses[0]
        if isinstance(first, BandAddress | HalfAddress):
            return [address.parse(response) for address in self.addresses]
        data, coding = BlockOperands.parse(response.operands).data, first.coding()
        if len(data) != coding.width * len(self.addresses):
            raise WireError(
                f"{len(data)} bytes are not the values of {len(self.addresses)} controls"
            )
        return [
            coding.decode(data[at : at + coding.width]) for at in range(0, len(data), coding.width)
        ]

    @property
    def _target(self) -> ControlAddress:
        first = self.addresses[0]
        if isinstance(first, BandAddress | HalfAddress):
            return first
        if first.kind.scope is Scope.CROSSPOINT:
            return replace(first, path=(0, MASTER, MASTER) if self.with_fixed else (0, ALL, ALL))
        return replace(first, path=(ALL,))


def address_of(
    subunit: Subunit,
    block_type: int,
    block_id: int,
    kind: ControlKind,
    *path: int,
    mode_size: int = 1,
) -> ControlAddress:
    """The right sort of address for any kind but an equalizer's band."""
    if kind.half is not None:
        return HalfAddress(subunit, block_type, block_id, kind)
    if kind.name == "mode" and block_type == BlockType.PROCESSING:
        return ModeAddress(subunit, block_type, block_id, kind, size=min(max(mode_size, 1), 4))
    return ControlAddress(subunit, block_type, block_id, kind, path)
