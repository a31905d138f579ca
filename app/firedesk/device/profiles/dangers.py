"""The filter: what may never be sent to any unit, and what a fragile model must be spared too."""

import re
from dataclasses import dataclass
from itertools import product

from firedesk.toml_table import TomlTable
from firedesk.wire.frame import Ctype, Opcode
from firedesk.wire.vendor import efc

#: No profile can open these. The first is the way to a Fireworks unit's flash. The second has the
#: bus's own registers, the AV/C mailbox, the bootloader's cue and every chip's firmware loader.
_NEVER_WRITTEN = (range(0xECC0_0000_0000, 0xECC1_0000_0000), range(0xFFFF_0000_0000, 1 << 49))


@dataclass(frozen=True)
class Dangers:
    """Dangers are the limits on what may be sent to a model, and when."""

    bootloader: bool = False
    #: The unit cannot be trusted until the kernel's driver has set it up.
    needs_driver: bool = False
    never_poll: bool = False
    #: If there are any, only STATUS and CONTROL commands that go on with these bytes are sent.
    only_commands: tuple[bytes, ...] = ()
    #: Commands that start with these bytes, ctype included, are never sent.
    never_commands: tuple[bytes, ...] = ()
    shortest_vendor_command: int = 0
    #: Registers, by their addresses.
    never_write: tuple[range, ...] = ()
    never_read: tuple[range, ...] = ()
    spacing_ms: int = 0
    timeout_ms: int = 0
    minimum_firmware: int = 0

    def allows(self, frame: bytes) -> bool:
        if efc.is_efc(frame) and not efc.is_harmless(efc.operation_in(frame)):
            return False
        if frame[2] == Opcode.VENDOR_DEPENDENT and len(frame) < self.shortest_vendor_command:
            return False
        is_plain = frame[0] in (Ctype.STATUS, Ctype.CONTROL)
        listed = not self.only_commands or (is_plain and frame[1:].startswith(self.only_commands))
        return listed and not frame.startswith(self.never_commands)

    def allows_write(self, address: int, length: int) -> bool:
        return _is_clear_of((*_NEVER_WRITTEN, *self.never_write), address, length)

    def allows_read(self, address: int, length: int) -> bool:
        return _is_clear_of(self.never_read, address, length)

    def together_with(self, other: "Dangers") -> "Dangers":
        """The stricter of each."""
        stricter = {
            name: value + getattr(other, name)
            if isinstance(value, tuple)
            else max(value, getattr(other, name))
            for name, value in vars(self).items()
        }
        if self.only_commands and other.only_commands:
            pairs = product(self.only_commands, other.only_commands)
            if shared := [max(a, b) for a, b in pairs if a.startswith(b) or b.startswith(a)]:
                stricter["only_commands"] = tuple(dict.fromkeys(shared))
            else:  # an empty list would allow everything
                stricter["never_commands"] = (b"",)
        return Dangers(**stricter)


def dangers_in(table: TomlTable) -> Dangers:
    dangers = Dangers(
        bootloader=table.flag("bootloader"),
        needs_driver=table.flag("needs_driver"),
        never_poll=table.flag("never_poll"),
        only_commands=table.each("only_commands", _command),
        never_commands=table.each("never_commands", _command),
        shortest_vendor_command=table.whole("shortest_vendor_command", 0, 0, 64),
        never_write=table.each("never_write", _registers),
        never_read=table.each("never_read", _registers),
        spacing_ms=table.whole("spacing_ms", 0, 0, 1000),
        timeout_ms=table.whole("timeout_ms", 0, 0, 5000),
        minimum_firmware=table.whole("minimum_firmware", 0, 0, 0xFFFF_FFFF),
    )
    table.finish()
    return dangers


def _is_clear_of(runs: tuple[range, ...], address: int, length: int) -> bool:
    return not any(address < run.stop and run.start < address + length for run in runs)


def _command(text: str) -> bytes:
    if not re.fullmatch(r"([0-9a-fA-F]{2}\s*)+", text):
        raise ValueError("must be hex bytes")
    return bytes.fromhex(text)


def _registers(text: str) -> range:
    if not (found := re.fullmatch(r"([0-9a-f]{12})(?:\.\.([0-9a-f]{12}))?", text.lower())):
        raise ValueError('must be a quadlet\'s address of 12 hex digits, or two with ".." between')
    first, last = sorted((int(found[1], 16), int(found[2] or found[1], 16)))
    return range(first, last + 4)
