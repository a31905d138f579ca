"""The controls of a twin: those that a dump records, and those that its descriptor declares."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from firedesk.virtual.audio_subunit import AudioSubunit
from firedesk.virtual.registers import Bank, Register, bank_of, place_of
from firedesk.wire.address import address_of
from firedesk.wire.address_decoder import addresses_in
from firedesk.wire.audio_identifier import Block, BlockSource, Configuration, parse_audio_identifier
from firedesk.wire.block_details import BlockType, FeatureDetails, Process, ProcessingDetails
from firedesk.wire.cluster import set_bits
from firedesk.wire.coding import SILENCE, Number, Value
from firedesk.wire.control_bitmap import read_claims
from firedesk.wire.controls import (
    EQ,
    GAIN,
    INPUT,
    MODE,
    RANGE_ATTRIBUTES,
    RATIO,
    Attribute,
    ControlKind,
    Scope,
    defined_bits,
    kinds_of,
)
from firedesk.wire.cursor import WireError
from firedesk.wire.frame import HEADER_SIZE, Code, Ctype, Opcode, Response, Subunit
from firedesk.wire.function_block import ALL, BlockOperands

_Exchanges = list[tuple[bytes, bytes]]
_NEUTRAL: dict[ControlKind, Value] = {GAIN: SILENCE, MODE: 1, RATIO: 1.0}


def twin_subunit(subunit: Subunit, identifier: bytes, exchanges: _Exchanges) -> AudioSubunit:
    configurations = parse_audio_identifier(identifier, []).configurations
    own = [(command, response) for command, response in exchanges if command[1] == subunit.byte]
    state = AudioSubunit({0: {}} if not configurations else {})
    for configuration in reversed(configurations):
        declared = (r for b in configuration.blocks for r in _declared(subunit, configuration, b))
        state.banks[configuration.id] = bank_of({r.place: r for r in declared}.values())
        state.active = configuration.id
    for _, response in own:
        if response[0] == Code.STABLE and response[2] == Opcode.CHANGE_CONFIGURATION:
            id = int.from_bytes(response[3:5])
            state.active = id if id in state.banks else state.active
    blocks = [block for c in configurations if c.id == state.active for block in c.blocks]
    subtypes = {(block.type, block.id): block.subtype for block in blocks}
    for command, response in own:
        if command[2] == Opcode.FUNCTION_BLOCK and command[0] in (Ctype.STATUS, Ctype.CONTROL):
            with suppress(WireError):
                _replay(subunit, subtypes, state.banks[state.active], command, Response(response))
    for bank in state.banks.values():
        _fill_in([register for place in bank.values() for register in place])
    return state


def _declared(subunit: Subunit, configuration: Configuration, block: Block) -> Iterator[Register]:
    details = block.details

    def register(kind: ControlKind, *path: int) -> Register:
        size = details.mode_size if isinstance(details, ProcessingDetails) else 1
        return Register(address_of(subunit, block.type, block.id, kind, *path, mode_size=size), {})

    if block.type == BlockType.SELECTOR and block.sources:
        selector = register(INPUT)
        selector.attributes |= {Attribute.MINIMUM: 0, Attribute.MAXIMUM: len(block.sources) - 1}
        yield selector
    elif isinstance(details, ProcessingDetails) and details.process == Process.MIXER:
        outputs = _width(configuration, block)
        widths = (_width(configuration, link) for link in block.sources)
        inputs = [
            (plug, channel + 1) for plug, count in enumerate(widths) for channel in range(count)
        ]
        programmable = set(set_bits(details.bitmap))
        for bit in range(min(len(inputs) * outputs, 8 * len(details.bitmap), 128 * 128)):
            crosspoint = register(GAIN, *inputs[bit // outputs], bit % outputs + 1)
            yield crosspoint if bit in programmable else replace(crosspoint, takes=frozenset())
    elif details:
        bitmaps = details.bitmaps[:254] if isinstance(details, FeatureDetails) else [details.bitmap]
        for channel, claims in enumerate(
            read_claims(bitmaps, defined_bits(block.type, block.subtype))
        ):
            for kind in kinds_of(block.type, block.subtype):
                # Only a recording can tell an equalizer's bands.
                if (
                    kind.bit in claims.certain | claims.doubtful
                    and kind.selector
                    and kind is not EQ
                ):
                    yield register(kind, *([channel] if kind.scope is Scope.CHANNEL else []))


def _width(configuration: Configuration, start: Block | BlockSource | None) -> int:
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
    subunit: Subunit,
    subtypes: dict[tuple[int, int], int | None],
    bank: Bank,
    command: bytes,
    response: Response,
) -> None:
    """Whatever cannot be a register's state is left to the recorded reply."""
    said = BlockOperands.parse((response.frame + command[len(response.frame) :])[HEADER_SIZE:])
    place, asked = place_of(said), command[0] == Ctype.STATUS
    if response.code not in (Code.STABLE, Code.ACCEPTED):
        if asked and said.attribute == Attribute.CURRENT:
            bank.pop(place, None)
        return
    if said.attribute in (Attribute.DELTA, Attribute.MOVE) or said.channels[-1:] == bytes([ALL]):
        return
    registers = {str(register.address): register for register in bank.pop(place, [])}
    for address in addresses_in(subunit, said, subtypes.get((said.block_type, said.block_id))):
        if address.channels == said.channels:  # A register answers only its own form of frame.
            takes = frozenset([Attribute.CURRENT] if address.kind.writable else [])
            register = registers.setdefault(str(address), Register(address, {}, takes))
            register.attributes[said.attribute] = address.parse(response)
    if registers:
        bank[place] = list(registers.values())


def _fill_in(registers: list[Register]) -> None:
    """What was not recorded takes the range of its neighbours, and a neutral value."""
    ranges = {
        (register.place[:3], attribute): register.attributes[attribute]
        for register in registers
        for attribute in RANGE_ATTRIBUTES
        if attribute in register.attributes
    }
    for register in registers:
        for attribute in RANGE_ATTRIBUTES:
            if (key := (register.place[:3], attribute)) in ranges:
                register.attributes.setdefault(attribute, ranges[key])
        kind = register.address.kind
        fitted = register.fit(_NEUTRAL.get(kind, 0 if isinstance(kind.coding, Number) else False))
        lowest = register.attributes.get(Attribute.MINIMUM)
        register.attributes.setdefault(Attribute.CURRENT, lowest if fitted is None else fitted)
