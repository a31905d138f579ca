"""A virtual unit's side of OPEN DESCRIPTOR and READ DESCRIPTOR."""

from firedesk.wire import descriptor_access as access
from firedesk.wire.cursor import Cursor
from firedesk.wire.descriptor_access import Descriptor, read_request, read_specifier
from firedesk.wire.frame import Code, Outcome, Subunit


class DescriptorStore:
    """A DescriptorStore holds a virtual unit's descriptors, and serves them in chunks."""

    def __init__(self, contents: dict[Descriptor, bytes], chunk_size: int = 128) -> None:
        self.contents = contents
        self.chunk_size = chunk_size
        self.opened: set[Descriptor] = set()

    def open(self, subunit: Subunit, operands: bytes) -> Outcome:
        cursor = Cursor(operands, [])
        descriptor = read_specifier(cursor, subunit)
        subfunction = cursor.uint(1, "the subfunction")
        if descriptor not in self.contents:
            return None
        if subfunction == access.OPEN_FOR_READING:
            self.opened.add(descriptor)
        elif subfunction == access.CLOSE:
            self.opened.discard(descriptor)
        else:
            return Code.NOT_IMPLEMENTED, operands
        return Code.ACCEPTED, operands

    def read(self, subunit: Subunit, operands: bytes) -> Outcome:
        cursor = Cursor(operands, [])
        descriptor, length, address = read_request(cursor, subunit)
        if descriptor not in self.contents:
            return None
        if descriptor not in self.opened:
            return Code.REJECTED, operands
        rest = self.contents[descriptor][address:]
        wanted = length or len(rest)
        chunk = rest[: min(wanted, self.chunk_size)]
        if len(chunk) < len(rest):
            result = access.MORE_REMAINS
        else:
            result = access.COMPLETE if chunk else access.ASKED_TOO_MUCH
        header = bytes([result, 0]) + len(chunk).to_bytes(2) + address.to_bytes(2)
        return Code.ACCEPTED, descriptor.specifier + header + chunk
