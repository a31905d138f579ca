"""Puts a frame into words, for the bus log."""

from collections.abc import Callable
from contextlib import suppress

from firedesk.wire import bridgeco, music_commands, rate, stream_format
from firedesk.wire.address_decoder import addresses_in, kinds_in
from firedesk.wire.bridgeco import Info
from firedesk.wire.coding import format_value
from firedesk.wire.controls import COUNTED_ATTRIBUTES, EQ, Attribute
from firedesk.wire.cursor import Cursor, WireError
from firedesk.wire.descriptor_access import CLOSE, read_request, read_specifier
from firedesk.wire.frame import (
    HEADER_SIZE,
    UNIT,
    Code,
    Ctype,
    Opcode,
    Response,
    Subunit,
    SubunitType,
)
from firedesk.wire.function_block import BlockOperands, block_identifier
from firedesk.wire.plugs import PlugAddress
from firedesk.wire.signal_source import NO_PLUG, parse_ends
from firedesk.wire.vendor import efc

#: The process or CODEC type of a block, given its identifier, if that is known.
Subtypes = Callable[[str], int | None]

_CARRIES_A_VALUE = (Ctype.CONTROL, Code.ACCEPTED, Code.STABLE, Code.CHANGED, Code.INTERIM)


def code_name(frame: bytes) -> str:
    if frame and frame[0] in tuple(Ctype):
        return Ctype(frame[0]).name.replace("_", " ")
    return Response(frame).code_name if frame else ""


def describe(frame: bytes, subtypes: Subtypes = lambda _: None) -> str:
    if len(frame) < HEADER_SIZE:
        return "not an AV/C frame"
    subunit, opcode = Subunit.from_byte(frame[1]), frame[2]
    name = (
        Opcode(opcode).name.replace("_", " ") if opcode in tuple(Opcode) else f"opcode {opcode:02X}"
    )
    if subunit.type == SubunitType.MUSIC and opcode == Opcode.MUSIC_PLUG_INFO:
        name = "MUSIC PLUG INFO"
    heading = name if subunit == UNIT else f"{subunit} {name}"
    with suppress(WireError, ValueError):
        if opcode == Opcode.FUNCTION_BLOCK:
            return _function_block(subunit, Response(frame), subtypes)
        return f"{heading} {_details(subunit, Response(frame))}".rstrip()
    return f"{heading}, malformed"


def _details(subunit: Subunit, frame: Response) -> str:
    opcode, cursor, what = frame.frame[2], Cursor(frame.operands, []), "the frame"
    answered = frame.code == Code.STABLE
    if efc.operation_in(frame.frame):
        inner = efc.EfcFrame.inside(frame.frame)
        values = " ".join(f"{value:X}" for value in inner.values[:4])
        return "(EFC) {}/{} {}".format(*inner.operation, values + " …" * (len(inner.values) > 4))
    if opcode == Opcode.OPEN_DESCRIPTOR:
        descriptor = read_specifier(cursor, subunit)
        return f"({'close' if cursor.uint(1, what) == CLOSE else 'open'}) {descriptor.name}"
    if opcode == Opcode.READ_DESCRIPTOR:
        descriptor, length, address = read_request(cursor, subunit)
        return f"{descriptor.name}, {length} bytes at {address}"
    if opcode == Opcode.SIGNAL_SOURCE:
        source, target = parse_ends(frame.operands)
        answer = f" = {PlugAddress.of_source(source)}" if source.number < NO_PLUG else ""
        return f"of {PlugAddress.of_destination(target)}{answer}"
    if opcode == Opcode.PLUG_INFO and cursor.peek(1) == bytes([bridgeco.EXTENDED]):
        cursor.take(1, what)
        plug, info = PlugAddress.read(cursor, subunit), Info(cursor.uint(1, what))
        named = answered and info in (Info.NAME, Info.CHANNEL_NAME, Info.CLUSTER)
        said = f" = {bridgeco.parse_name(frame)}" if named else ""
        if answered and info is Info.INPUT:
            said = f" = {bridgeco.parse_input(frame) or 'none'}"
        elif answered and info is Info.CHANNELS:
            said = f" = {bridgeco.parse_number(frame)}"
        return f"(BridgeCo) {info.name.lower().replace('_', ' ')} of {plug}{said}"
    if opcode in stream_format.OPCODES:
        cursor.take(1, what)
        asked = f"of {PlugAddress.read(cursor, subunit)}"
        return f"{asked} = {stream_format.parse_format(frame) or 'none'}" if answered else asked
    if opcode in stream_format.SIGNAL_FORMAT_OPCODES and (hertz := stream_format.parse_rate(frame)):
        return f"= {hertz} Hz"
    if opcode == Opcode.RATE:
        subfunction, _, _, number, state = cursor.take(5, what)
        outcome = f": {rate.result_in_words(frame)}" if frame.code >= Code.NOT_IMPLEMENTED else ""
        return (
            f"{rate.RateSubfunction(subfunction).name} of plug {number}, state {state:02X}{outcome}"
        )
    if opcode == Opcode.DESTINATION_PLUG_CONFIGURE and frame.code == Code.ACCEPTED:
        result, done = music_commands.parse_outcome(frame)
        failure = f", then {music_commands.result_in_words(result)}" if result else ""
        return f"{done} done{failure}"
    if opcode in (Opcode.DESTINATION_PLUG_CONFIGURE, Opcode.SOURCE_PLUG_CONFIGURE):
        return f"of {cursor.uint(1, what)} music plugs"
    if opcode == Opcode.INPUT_SELECT:
        return f"from node {cursor.take(4, what)[2:].hex()}, plug {cursor.uint(1, what)}"
    if opcode == Opcode.SUBUNIT_INFO and subunit != UNIT:
        found = f" = {len(bridgeco.parse_blocks(frame))} blocks" if answered else ""
        return f"(BridgeCo) page {cursor.uint(1, what)}{found}"
    return ""


def _function_block(subunit: Subunit, frame: Response, subtypes: Subtypes) -> str:
    said = BlockOperands.parse(frame.operands)
    block = block_identifier(subunit, said.block_type, said.block_id)
    kinds = kinds_in(said, subtype := subtypes(block))
    attribute = "" if said.attribute == Attribute.CURRENT else f" {Attribute(said.attribute).name}"
    if not kinds:
        return f"{block} control {said.selector:02X}{attribute}"
    if EQ in kinds or not (addresses := addresses_in(subunit, said, subtype)):
        return f"{block}/{kinds[0].name}{attribute}, several at once"
    address = addresses[0]
    if frame.code not in _CARRIES_A_VALUE:
        return f"{address}{attribute}"
    counted = said.attribute in COUNTED_ATTRIBUTES
    value = format_value(address.parse(frame), "" if counted else address.kind.coding.unit)
    return f"{address}{attribute} = {value}"
