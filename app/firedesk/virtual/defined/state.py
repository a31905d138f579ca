"""The registers of a defined unit at power-on."""

from collections.abc import Iterator

from firedesk.virtual.audio_subunit import AudioSubunit
from firedesk.virtual.defined.definition import (
    BlockSpec,
    ConfigurationSpec,
    ControlSpec,
    Definition,
)
from firedesk.virtual.registers import Register, bank_of
from firedesk.wire.address import BandAddress, ControlAddress, address_of
from firedesk.wire.block_details import BlockType
from firedesk.wire.coding import SILENCE, Value
from firedesk.wire.controls import GAIN, INPUT, Attribute, ControlKind, Scope, kinds_of
from firedesk.wire.frame import AUDIO_0

MODE_SIZE = 2

_CHANGING = (Attribute.CURRENT, Attribute.DELTA, Attribute.MOVE)


def initial_state(unit: Definition) -> AudioSubunit:
    banks = {}
    for each in unit.configurations:
        registers = (r for block in each.blocks for r in block_registers(each, block))
        banks[each.id] = bank_of(r for r in registers if r.takes or not unit.habits.bridgeco)
    return AudioSubunit(banks, unit.configurations[0].id, unit.habits.all_forms)


def block_registers(configuration: ConfigurationSpec, block: BlockSpec) -> Iterator[Register]:
    """A mixer's come in the order of its bitmap."""
    if block.type == BlockType.SELECTOR:
        spec = ControlSpec(0, len(block.sources) - 1, default=0)
        yield _register(_address(block, INPUT), spec, block.start.get(INPUT.name))
    elif block.is_mixer:
        yield from _crosspoints(configuration, block)
    else:
        for channel in range(block.channels + 1):
            yield from _channel(block, channel)


def _channel(block: BlockSpec, channel: int) -> Iterator[Register]:
    specs = block.each if channel else block.master
    for kind in kinds_of(block.type, block.subtype):
        if kind.name not in specs or kind.selector is None:
            continue
        spec = specs[kind.name]
        start = block.start.get(kind.name) if channel or kind.name not in block.each else None
        address = _address(block, kind, *([channel] if kind.scope is Scope.CHANNEL else []))
        if not spec.bands:
            yield _register(address, spec, start)
        for index, hertz in enumerate(spec.bands):
            band = BandAddress(AUDIO_0, block.type, block.id, kind, (channel,), hertz=hertz)
            yield _register(band, spec, start[index] if start else None)


def _crosspoints(configuration: ConfigurationSpec, block: BlockSpec) -> Iterator[Register]:
    """A mono source reaches every output. A wider one goes straight across, and nowhere else."""
    spec = block.each.get(GAIN.name)
    for plug, source in enumerate(block.sources):
        width = configuration.widths[source]
        start = block.start.get(source)
        for channel in range(width):
            for output in range(block.channels):
                address = _address(block, GAIN, plug, channel + 1, output + 1)
                level = start[output] if isinstance(start, list) else start
                straight = channel == output % width
                if spec and (straight or block.crossed):
                    yield _register(address, spec, level if straight else None)
                else:
                    fixed = (level or 0.0) if straight else SILENCE
                    yield Register(address, {Attribute.CURRENT: fixed}, takes=frozenset())


def _address(block: BlockSpec, kind: ControlKind, *path: int) -> ControlAddress:
    return address_of(AUDIO_0, block.type, block.id, kind, *path, mode_size=MODE_SIZE)


def _register(address: ControlAddress, spec: ControlSpec, start: Value | None) -> Register:
    kind = address.kind
    offered = {
        Attribute.MINIMUM: spec.min,
        Attribute.MAXIMUM: spec.max,
        Attribute.RESOLUTION: spec.step,
        Attribute.DEFAULT: spec.default,
        Attribute.DURATION: spec.duration,
    }
    attributes: dict[int, Value | None] = {
        attribute: value
        for attribute, value in offered.items()
        if value is not None and attribute in kind.attributes
    }
    attributes[Attribute.CURRENT] = spec.default if start is None else start
    takes = [Attribute[name.upper()] for name in spec.takes] or [
        a for a in _CHANGING if a is Attribute.CURRENT or a in kind.attributes
    ]
    choices = frozenset(spec.values or kind.choices)
    return Register(address, attributes, frozenset(takes * kind.writable), choices)
