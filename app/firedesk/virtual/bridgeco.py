"""A virtual BeBoB unit's side of BridgeCo's extended PLUG INFO and SUBUNIT INFO."""

from dataclasses import astuple, dataclass

from firedesk.virtual.plugs import ChannelRun, Plugs, VirtualPlug
from firedesk.wire import bridgeco
from firedesk.wire.bridgeco import Info, ListedBlock
from firedesk.wire.cursor import Cursor
from firedesk.wire.frame import AUDIO_0, Code, Ctype, Opcode, Outcome, Subunit
from firedesk.wire.info_block import with_length
from firedesk.wire.plugs import LINK_SIZE, PlugAddress
from firedesk.wire.stream_format import MIDI

_LINE, _MIDI = 0x03, 0x0A


@dataclass
class BridgeCoCommands:
    plugs: Plugs
    blocks: list[ListedBlock]

    def answer(self, ctype: int, subunit: Subunit, opcode: int, operands: bytes) -> Outcome:
        if ctype == Ctype.STATUS and opcode == Opcode.SUBUNIT_INFO and subunit == AUDIO_0:
            return self._page(*Cursor(operands, []).take(2, "SUBUNIT INFO"))
        if (ctype, opcode, operands[:1]) != (
            Ctype.STATUS,
            Opcode.PLUG_INFO,
            bytes([bridgeco.EXTENDED]),
        ):
            return None
        cursor = Cursor(operands[1:], [])
        address, info = PlugAddress.read(cursor, subunit), cursor.uint(1, "PLUG INFO")
        plug = self.plugs.by_address.get(address)
        data = plug and self._describe(address, plug, info, int.from_bytes(cursor.peek(1)))
        return (Code.STABLE, operands[:7] + data) if data else (Code.REJECTED, operands)

    def _page(self, page: int, block_type: int) -> Outcome:
        listed = [block for block in self.blocks if block_type in (block.type, bridgeco.ANY_BLOCK)]
        on_page = listed[page * bridgeco.BLOCKS_PER_PAGE :][: bridgeco.BLOCKS_PER_PAGE]
        entries = b"".join(bytes(astuple(block)) for block in on_page)
        padded = entries.ljust(5 * bridgeco.BLOCKS_PER_PAGE, b"\xff")
        return (Code.STABLE, bytes([page, block_type]) + padded) if entries else None

    def _describe(
        self, address: PlugAddress, plug: VirtualPlug, info: int, number: int
    ) -> bytes | None:
        parts = plug.parts_at(self.plugs.rate)
        channels = [name for part in parts for name in part.channels]
        match info:
            case Info.TYPE:
                return bytes([plug.type])
            case Info.NAME:
                return _text(plug.name)
            case Info.CHANNELS:
                return bytes([len(channels)])
            case Info.POSITIONS:
                return _positions(parts)
            case Info.CHANNEL_NAME if 1 <= number <= len(channels):
                return bytes([number]) + _text(channels[number - 1])
            case Info.INPUT:
                return plug.source.link if plug.source else b"\xff" * LINK_SIZE
            case Info.OUTPUTS:
                fed = [
                    at.link
                    for at, other in self.plugs.by_address.items()
                    if other.source == address
                ]
                return bytes([len(fed)]) + b"".join(fed)
            case Info.CLUSTER if 1 <= number <= len(parts):
                part = parts[number - 1]
                return bytes([number, _MIDI if part.code == MIDI else _LINE]) + _text(part.name)
        return None


def _positions(parts: list[ChannelRun]) -> bytes:
    data, position = [len(parts)], 0
    for names in (part.channels for part in parts):
        data.append(len(names))
        for location in range(1, len(names) + 1):
            data += [position := position + 1, location]
    return bytes(data)


def _text(words: str) -> bytes:
    return with_length(words.encode(), 1)
