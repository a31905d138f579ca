"""Writes a defined unit's Audio Subunit identifier descriptor and its text lists."""

from collections.abc import Iterable

from firedesk.virtual.defined.definition import (
    BlockSpec,
    ConfigurationSpec,
    ControlSet,
    Definition,
    channel_names,
)
from firedesk.virtual.defined.state import MODE_SIZE, block_registers
from firedesk.wire import text_database as text
from firedesk.wire.audio_identifier import DESTINATION_PLUG
from firedesk.wire.block_details import BlockType, Codec, Process
from firedesk.wire.cluster import SPEAKERS, Layout
from firedesk.wire.controls import kinds_of
from firedesk.wire.descriptor_access import IDENTIFIER, Descriptor
from firedesk.wire.frame import AUDIO_0
from firedesk.wire.info_block import RAW_TEXT, build_info_block, with_length

_UP_TO_DATE = 0x08
_TEXT_MEDIA = with_length(b"\x03")


def audio_descriptors(unit: Definition) -> dict[Descriptor, bytes]:
    writer = _Writer(unit)
    identifier = writer.identifier()
    child = text.ENGLISH_LIST.to_bytes(2) + with_length(_TEXT_MEDIA)
    directory = bytes([text.DIRECTORY_ENTRY, text.HAS_CHILD | _UP_TO_DATE]) + child
    return {
        Descriptor(AUDIO_0, IDENTIFIER): identifier,
        Descriptor.of_list(AUDIO_0, text.ROOT_LIST): _text_list([directory]),
        Descriptor.of_list(AUDIO_0, text.ENGLISH_LIST): _text_list(map(_text_entry, writer.texts)),
    }


class _Writer:
    def __init__(self, unit: Definition) -> None:
        self._unit = unit
        self._length_size = 1 if unit.habits.one_byte_lengths else 2
        self.texts: dict[str, int] = {}

    def identifier(self) -> bytes:
        configurations = [self._configuration(each) for each in self._unit.configurations]
        fields = bytes([0, len(configurations)]) + b"".join(configurations)
        header = bytes([1, 2, 0, 2, 0, 1]) + text.ROOT_LIST.to_bytes(2)
        return with_length(header + with_length(with_length(fields)) + with_length(b""))

    def _configuration(self, configuration: ConfigurationSpec) -> bytes:
        return with_length(
            configuration.id.to_bytes(2)
            + with_length(self._cluster("Main", 2))
            + self._links(configuration, configuration.outputs)
            + bytes([len(configuration.blocks)])
            + b"".join(self._block(configuration, block) for block in configuration.blocks)
        )

    def _block(self, configuration: ConfigurationSpec, block: BlockSpec) -> bytes:
        if block.type == BlockType.SELECTOR:
            cluster = details = b""
        elif block.type == BlockType.FEATURE:
            cluster = bytes([block.channels, Layout.SAME_AS_UPSTREAM])
            details = self._feature(block)
        else:
            cluster = self._cluster(block.name, block.channels)
            details = self._mixer(configuration, block) if block.is_mixer else self._effect(block)
        return with_length(
            bytes([block.type, block.id])
            + self._text(block.name)
            + self._links(configuration, block.sources)
            + with_length(cluster)
            + with_length(details)
        )

    def _feature(self, block: BlockSpec) -> bytes:
        bitmaps = [self._controls(block, block.master, 2)]
        bitmaps += [self._controls(block, block.each, 2)] * block.channels
        body = (2).to_bytes(self._length_size) + bytes([block.purpose]) + b"".join(bitmaps)
        return with_length(body, self._length_size)

    def _mixer(self, configuration: ConfigurationSpec, block: BlockSpec) -> bytes:
        registers = list(block_registers(configuration, block))
        programmable = [bit for bit, register in enumerate(registers) if register.takes]
        size = 0 if self._unit.habits.empty_mixer_bitmaps else (len(registers) + 7) // 8
        bitmap = _bitmap(programmable if size else [], size)
        return bytes([Process.MIXER]) + with_length(bitmap, self._length_size)

    def _effect(self, block: BlockSpec) -> bytes:
        bitmap = self._controls(block, block.master | block.each, 1)
        details = bytes([block.subtype or 0]) + with_length(bitmap, self._length_size)
        modes = bytes([len(block.modes), MODE_SIZE])
        modes += b"".join(mode.to_bytes(MODE_SIZE) for mode in block.modes)
        if isinstance(block.subtype, Codec):
            capabilities = block.capabilities.to_bytes(2 if block.subtype is Codec.MPEG else 1)
            features = block.features.to_bytes(2 if block.subtype is Codec.AC3 else 1)
            return details + modes + capabilities + features
        if block.subtype is Process.GENERIC:
            return details + block.guid.to_bytes(8) + with_length(b"")
        return details + modes * bool(block.modes)

    def _controls(self, block: BlockSpec, controls: ControlSet, size: int) -> bytes:
        kinds = kinds_of(block.type, block.subtype)
        bits = {kind.bit for kind in kinds if kind.name in controls and kind.bit is not None}
        if self._unit.habits.bits_from_lsb:
            bits = {8 * size - 1 - bit for bit in bits}
        return _bitmap(bits, size)

    def _cluster(self, signal: str, count: int) -> bytes:
        placed = range(count if 1 < count <= len(SPEAKERS) else 0)
        if self._unit.habits.non_conventional_order:
            positions = b"".join(
                _bitmap([bit, 15] if bit in placed else [15], 2) for bit in range(count)
            )
        else:
            positions = _bitmap(placed, 2)
        names = b"".join(map(self._text, channel_names(signal, count)))
        return bytes([count, Layout.SPEAKERS]) + positions + names

    def _links(self, configuration: ConfigurationSpec, signals: tuple[str, ...]) -> bytes:
        links = {block.name: bytes([block.type, block.id]) for block in configuration.blocks}
        for number, name in enumerate(self._unit.destination_plugs):
            links[name] = bytes([DESTINATION_PLUG, number])
        return bytes([len(signals)]) + b"".join(links[signal] for signal in signals)

    def _text(self, words: str) -> bytes:
        return self.texts.setdefault(words, len(self.texts)).to_bytes(2)


def _bitmap(bits: Iterable[int], size: int) -> bytes:
    return sum(1 << 8 * size - 1 - bit for bit in bits).to_bytes(size)


def _text_entry(words: str) -> bytes:
    specific = _TEXT_MEDIA + build_info_block(RAW_TEXT, words.encode() + b"\0")
    return bytes([text.TEXT_ENTRY, _UP_TO_DATE]) + with_length(specific)


def _text_list(entries: Iterable[bytes]) -> bytes:
    packed = [with_length(entry) for entry in entries]
    header = bytes([text.LIST_TYPE, _UP_TO_DATE]) + with_length(_TEXT_MEDIA)
    return with_length(header + len(packed).to_bytes(2) + b"".join(packed))
