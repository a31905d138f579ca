"""The controls of a twin: those that a dump records, and those that its descriptor declares."""

from collections.abc import Iterator
from contextlib import suppress

from firedesk.virtual.registers import AudioState, Place, Register, place_of
from firedesk.wire.audio_identifier import Block, Configuration, Link, parse_audio_identifier
from firedesk.wire.block_details import FeatureDetails, Process, ProcessingDetails
from firedesk.wire.cluster import set_bits
from firedesk.wire.coding import SILENCE, Number
from firedesk.wire.control_bitmap import read_claims
from firedesk.wire.controls import (
    FEATURE_BITS,
    GAIN,
    INPUT,
    Attribute,
    ControlKind,
    kinds_of,
)
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import HEADER_SIZE, Code, Ctype, Opcode, Subunit
from firedesk.wire.function_block import BlockOperands, ControlAddress

_Exchanges = list[tuple[bytes, bytes]]
_RANGE = (Attribute.MINIMUM, Attribute.MAXIMUM, Attribute.RESOLUTION)


def twin_state(subunit: Subunit, identifier: bytes, exchanges: _Exchanges) -> AudioState:
    configurations = parse_audio_identifier(identifier, []).configurations
    own = [(command, response) for command, response in exchanges if command[1] == subunit.byte]
    state = AudioState({0: {}} if not configurations else {})
    for configuration in reversed(configurations):
        declared = (r for b in configuration.blocks for r in _declared(subunit, configuration, b))
        state.configurations[configuration.id] = {r.place: r for r in declared}
        state.active = configuration.id
    for _, response in own:
        if response[0] == Code.STABLE and response[2] == Opcode.CHANGE_CONFIGURATION:
            id = int.from_bytes(response[3:5])
            state.active = id if id in state.configurations else state.active
    blocks = [block for c in configurations if c.id == state.active for block in c.blocks]
    _replay(subunit, blocks, state.registers, own)
    _fill_in(state.registers)
    return state


def _declared(subunit: Subunit, configuration: Configuration, block: Block) -> Iterator[Register]:
    def register(kind: ControlKind, *path: int) -> Register:
        return Register(ControlAddress(subunit, block.id, kind, path), {})

    details = block.details
    if block.type == INPUT.block_type:
        selector = register(INPUT)
        selector.attributes |= {Attribute.MINIMUM: 0, Attribute.MAXIMUM: len(block.sources) - 1}
        yield from [selector] * bool(block.sources)
    elif isinstance(details, FeatureDetails):
        for channel, claims in enumerate(read_claims(details.bitmaps[:254], FEATURE_BITS)):
            claimed = claims.certain | claims.doubtful
            yield from (
                register(k, channel) for k in kinds_of(block.type, None) if k.bit in claimed
            )
    elif isinstance(details, ProcessingDetails) and details.process == Process.MIXER:
        outputs = _width(configuration, block)
        inputs = [
            (plug, channel + 1)
            for plug, link in enumerate(block.sources)
            for channel in range(_width(configuration, link))
        ]
        programmable = set(set_bits(details.bitmap))
        for bit in range(min(len(inputs) * outputs, 8 * len(details.bitmap), 128 * 128)):
            crosspoint = register(GAIN, *inputs[bit // outputs], bit % outputs + 1)
            crosspoint.writable = bit in programmable
            yield crosspoint


def _width(configuration: Configuration, start: Block | Link | None) -> int:
    """How many channels leave a block or a destination plug."""
    blocks = {(block.type, block.id): block for block in configuration.blocks}
    if start is None:
        return 0
    while start and (block := blocks.pop((start.type, start.id), None)):
        if block.cluster and block.cluster.count:
            return block.cluster.count
        start = next(filter(None, block.sources), None)
    return configuration.master_cluster.count if configuration.master_cluster else 0


def _replay(
    subunit: Subunit, blocks: list[Block], registers: dict[Place, Register], exchanges: _Exchanges
) -> None:
    subtypes = {(block.type, block.id): block.subtype for block in blocks}
    for command, response in exchanges:
        if command[2] != Opcode.FUNCTION_BLOCK or command[0] not in (Ctype.STATUS, Ctype.CONTROL):
            continue
        with suppress(WireError):
            if response[0] not in (Code.STABLE, Code.ACCEPTED):
                asked = BlockOperands.parse((response + command[len(response) :])[HEADER_SIZE:])
                refused = response[0] == Code.NOT_IMPLEMENTED and command[0] == Ctype.STATUS
                if refused and asked.attribute == Attribute.CURRENT:
                    registers.pop(place_of(asked), None)
                continue
            said = BlockOperands.parse(response[HEADER_SIZE:])
            subtype = subtypes.get((said.block_type, said.block_id))
            for kind in kinds_of(said.block_type, subtype):
                if kind.selector == said.selector and len(said.data) == kind.coding.width:
                    address = ControlAddress(subunit, said.block_id, kind, tuple(said.channels))
                    register = registers.pop(place_of(said), Register(address, {}))
                    # An undecodable value leaves the control to the recorded reply.
                    register.attributes[said.attribute] = kind.coding.decode(said.data)
                    registers[place_of(said)] = register


def _fill_in(registers: dict[Place, Register]) -> None:
    """What was not recorded takes the range of its neighbours, and a neutral value."""
    ranges = {
        (place[:3], attribute): register.attributes[attribute]
        for place, register in registers.items()
        for attribute in _RANGE
        if attribute in register.attributes
    }
    for place, register in registers.items():
        for attribute in _RANGE:
            if (place[:3], attribute) in ranges:
                register.attributes.setdefault(attribute, ranges[place[:3], attribute])
        kind = register.address.kind
        neutral = SILENCE if kind is GAIN else 0 if isinstance(kind.coding, Number) else False
        fitted = register.fit(neutral)
        lowest = register.attributes.get(Attribute.MINIMUM)
        register.attributes.setdefault(Attribute.CURRENT, lowest if fitted is None else fitted)
