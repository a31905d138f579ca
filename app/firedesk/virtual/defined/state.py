"""The registers of a defined unit at power-on."""

from collections.abc import Iterator

from firedesk.virtual.defined.definition import (
    BlockSpec,
    ConfigurationSpec,
    ControlSpec,
    Definition,
)
from firedesk.virtual.registers import AudioState, Register
from firedesk.wire.block_details import BlockType, Process
from firedesk.wire.coding import SILENCE, Value
from firedesk.wire.controls import GAIN, INPUT, Attribute, ControlKind, kinds_of
from firedesk.wire.frame import AUDIO_0
from firedesk.wire.function_block import ControlAddress


def initial_state(unit: Definition) -> AudioState:
    state = AudioState(active=unit.configurations[0].id)
    for configuration in unit.configurations:
        registers = (r for b in configuration.blocks for r in block_registers(configuration, b))
        state.configurations[configuration.id] = {r.place: r for r in registers}
    return state


def block_registers(configuration: ConfigurationSpec, block: BlockSpec) -> Iterator[Register]:
    """A mixer's come in the order of its bitmap."""
    if block.type == BlockType.SELECTOR:
        spec = ControlSpec(0, len(block.sources) - 1, default=0)
        yield _register(block, INPUT, (), spec, block.start.get(INPUT.name))
    elif block.process == Process.MIXER:
        yield from _crosspoints(configuration, block)
    else:
        kinds = {kind.name: kind for kind in kinds_of(block.type, block.process)}
        for channel in range(block.channels + 1):
            for name, spec in (block.each if channel else block.master).items():
                starts_here = channel > 0 or name not in block.each
                start = block.start.get(name) if starts_here else None
                yield _register(block, kinds[name], (channel,), spec, start)


def _crosspoints(configuration: ConfigurationSpec, block: BlockSpec) -> Iterator[Register]:
    """A mono source reaches every output. A wider one goes straight across, and nowhere else."""
    spec = block.each.get(GAIN.name)
    for plug, source in enumerate(block.sources):
        width = configuration.widths[source]
        start = block.start.get(source)
        for channel in range(width):
            for output in range(block.channels):
                path = (plug, channel + 1, output + 1)
                level = start[output] if isinstance(start, list) else start
                reaches = channel == output % width
                if spec and reaches:
                    yield _register(block, GAIN, path, spec, level)
                else:
                    fixed = (level or 0.0) if reaches else SILENCE
                    address = ControlAddress(AUDIO_0, block.id, GAIN, path)
                    yield Register(address, {Attribute.CURRENT: fixed}, writable=False)


def _register(
    block: BlockSpec,
    kind: ControlKind,
    path: tuple[int, ...],
    spec: ControlSpec,
    start: Value | None,
) -> Register:
    offered = {
        Attribute.MINIMUM: spec.min,
        Attribute.MAXIMUM: spec.max,
        Attribute.RESOLUTION: spec.step,
        Attribute.DEFAULT: spec.default,
    }
    attributes: dict[int, Value | None] = {
        attribute: value
        for attribute, value in offered.items()
        if value is not None and attribute in kind.attributes
    }
    attributes[Attribute.CURRENT] = spec.default if start is None else start
    return Register(ControlAddress(AUDIO_0, block.id, kind, path), attributes)
