"""Writes a defined unit's Music Subunit descriptors.

Destination plug 0 takes the playback stream, and source plug 0 sends the capture stream. Each
playback signal leaves by a source plug of its own, and each capture signal arrives likewise.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

from firedesk.virtual.defined.definition import Definition, channel_names
from firedesk.wire import music_status as status
from firedesk.wire.descriptor_access import IDENTIFIER, MUSIC_STATUS, Descriptor
from firedesk.wire.frame import MUSIC_0
from firedesk.wire.info_block import build_info_block, build_name_block, with_length

_TRANSMISSION = bytes.fromhex("02 03 ffffffff")
_AM824_AT_48_KHZ, _LINEAR_AUDIO, _LINE = 0x9002, 0x06, 0x03
_STREAM_PLUG, _ANALOG_PLUG = 0x00, 0x04


@dataclass(frozen=True)
class _Signal:
    name: str
    own_plug: int
    music_plugs: range
    stream_position: int

    def cluster(self, in_stream: bool) -> bytes:
        first = self.stream_position if in_stream else 0
        signals = b"".join(
            struct.pack(">HBB", id, first + index, index + 1)
            for index, id in enumerate(self.music_plugs)
        )
        fields = bytes([_LINEAR_AUDIO, _LINE, len(self.music_plugs)]) + signals
        return build_info_block(status.CLUSTER, fields, build_name_block(self.name))

    def music_plug_blocks(self, plays: bool) -> Iterator[bytes]:
        for index, name in enumerate(channel_names(self.name, len(self.music_plugs))):
            stream = bytes([0, 0xFF, self.stream_position + index, index + 1])
            own = bytes([self.own_plug, 0xFF, index, index + 1])
            start, end = (stream, own) if plays else (own, stream)
            route = bytes([status.FROM_DESTINATION_PLUG, *start, status.TO_SOURCE_PLUG, *end])
            fields = struct.pack(">BHB", status.MusicPlugType.AUDIO, self.music_plugs[index], 0)
            yield build_info_block(status.MUSIC_PLUG, fields + route, build_name_block(name))


def music_descriptors(unit: Definition) -> dict[Descriptor, bytes]:
    played, captured = sum(unit.playback.values()), sum(unit.capture.values())
    playback, capture = _signals(unit.playback, 0), _signals(unit.capture, played)
    routing = build_info_block(
        status.ROUTING,
        struct.pack(">BBH", 1 + len(capture), 1 + len(playback), played + captured),
        *_subunit_plugs(playback, capture),
        *_subunit_plugs(capture, playback),
        *(block for signal in playback for block in signal.music_plug_blocks(plays=True)),
        *(block for signal in capture for block in signal.music_plug_blocks(plays=False)),
    )
    general = build_info_block(status.GENERAL, _TRANSMISSION)
    return {
        Descriptor(MUSIC_0, IDENTIFIER): _identifier(played, captured),
        Descriptor(MUSIC_0, MUSIC_STATUS): with_length(general + routing),
    }


def _signals(widths: dict[str, int], first_id: int) -> list[_Signal]:
    signals, position = [], 0
    for plug, (name, width) in enumerate(widths.items(), 1):
        first = first_id + position
        signals.append(_Signal(name, plug, range(first, first + width), position))
        position += width
    return signals


def _subunit_plugs(streamed: list[_Signal], separate: list[_Signal]) -> Iterator[bytes]:
    for id, signals in enumerate([streamed, *([signal] for signal in separate)]):
        channels = sum(len(signal.music_plugs) for signal in signals)
        plug_type = _ANALOG_PLUG if id else _STREAM_PLUG
        fields = struct.pack(">BHBHH", id, _AM824_AT_48_KHZ, plug_type, len(signals), channels)
        clusters = (signal.cluster(in_stream=id == 0) for signal in signals)
        yield build_info_block(status.SUBUNIT_PLUG, fields, *clusters)


def _identifier(inputs: int, outputs: int) -> bytes:
    audio = struct.pack(">BHHBB", 1, inputs, outputs, 0x00, 0x40)
    capabilities = b"\x03" + with_length(_TRANSMISSION, 1) + with_length(audio, 1)
    fields = b"\x00\x10" + with_length(capabilities)
    return with_length(bytes([2, 2, 0, 2, 0, 0]) + with_length(with_length(fields)) + bytes(2))
