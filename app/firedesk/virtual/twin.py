"""Makes a virtual unit from a dump. It starts from the recorded values, and then keeps state."""

import hashlib
from collections import defaultdict
from contextlib import suppress

from firedesk.dump import Dump
from firedesk.virtual.descriptor_store import DescriptorStore
from firedesk.virtual.models.catalogue import model_of
from firedesk.virtual.models.vendor_parts import fit_as_recorded
from firedesk.virtual.twin_controls import twin_subunit
from firedesk.virtual.unit import VirtualUnit, question
from firedesk.wire.config_rom import build_config_rom, parse_config_rom
from firedesk.wire.cursor import Cursor, WireError
from firedesk.wire.descriptor_access import (
    IDENTIFIER,
    Descriptor,
    descriptor_size,
    read_request,
)
from firedesk.wire.frame import HEADER_SIZE, Code, Ctype, Opcode, Subunit, SubunitType
from firedesk.wire.general import subunit_info

_LOCALLY_ADMINISTERED = 0x020000


def make_twin(dump: Dump) -> VirtualUnit:
    recorded, chunk_size = _recorded_descriptors(dump)
    contents = recorded | dump.descriptors
    unit = VirtualUnit(
        f"twin of {dump.name}",
        dump.config_rom or _stand_in_rom(dump),
        DescriptorStore(contents, chunk_size),
        memory=dict(dump.registers),
    )
    addressed = {
        Subunit.from_byte(c[1]) for c, _ in dump.exchanges if c[2] == Opcode.FUNCTION_BLOCK
    }
    subunits = sorted({descriptor.subunit for descriptor in contents} | addressed)
    if subunits:
        highest = bytes({subunit.type: subunit.byte for subunit in subunits}.values())
        page = subunit_info(0).frame
        unit.replies[question(page)] = b"\x0c" + page[1:4] + highest[:4].ljust(4, b"\xff")
    for command, response in dump.exchanges:
        # A response that names something else is a late one, to an earlier command.
        if command[0] != Ctype.CONTROL and _echoes(command, response):
            unit.replies[question(command)] = response
    for subunit in subunits:
        if subunit.type == SubunitType.AUDIO:
            identifier = contents.get(Descriptor(subunit, IDENTIFIER), b"")
            unit.audio[subunit] = twin_subunit(subunit, identifier, dump.exchanges)
    if model := model_of(parse_config_rom(unit.config_rom)):
        fit_as_recorded(unit, model, dump)
    return unit


def _echoes(command: bytes, response: bytes) -> bool:
    if command[2] not in (Opcode.SIGNAL_SOURCE, Opcode.SUBUNIT_INFO) or command[0] != Ctype.STATUS:
        return True
    return question(command) == question(command[:1] + response[1:])


def _recorded_descriptors(dump: Dump) -> tuple[dict[Descriptor, bytes], int]:
    """What the recorded reads add up to, and the longest chunk that the device will give."""
    chunks: defaultdict[Descriptor, dict[int, bytes]] = defaultdict(dict)
    for _, response in dump.exchanges:
        if response[2] == Opcode.READ_DESCRIPTOR and response[0] in (Code.ACCEPTED, Code.STABLE):
            with suppress(WireError):
                cursor = Cursor(response[HEADER_SIZE:], [])
                descriptor, length, address = read_request(cursor, Subunit.from_byte(response[1]))
                chunks[descriptor][address] = cursor.peek(length)
    contents = {}
    for descriptor, parts in chunks.items():
        data = b""
        while parts.get(len(data)):
            data += parts[len(data)]
        contents[descriptor] = data[: descriptor_size(data)]
    limits = [len(parts.get(0, b"")) for parts in chunks.values() if len(parts) > 1]
    return contents, max(limits, default=0) or 128


def _stand_in_rom(dump: Dump) -> bytes:
    digest = hashlib.sha256(b"".join(dump.descriptors.values()) or dump.name.encode()).digest()
    guid = _LOCALLY_ADMINISTERED << 40 | int.from_bytes(digest[:5])
    return build_config_rom(guid, _LOCALLY_ADMINISTERED, 0, "Unknown vendor", dump.name)
