"""Writes a defined unit's Music Subunit descriptors. They tell its routing at power-on."""

import struct
from collections.abc import Iterator
from itertools import groupby

from firedesk.virtual.defined.definition import Definition
from firedesk.virtual.defined.music_plugs import (
    DefinedPlug,
    music_plugs,
    second_stream_plug,
    sync_plug,
)
from firedesk.wire import music_status as status
from firedesk.wire.descriptor_access import IDENTIFIER, MUSIC_STATUS, Descriptor
from firedesk.wire.frame import MUSIC_0
from firedesk.wire.info_block import build_info_block, build_name_block, with_length
from firedesk.wire.plugs import PlugType
from firedesk.wire.stream_format import SFC_RATES

_TRANSMISSION = bytes.fromhex("02 03 ffffffff")
_LINE, _FIXED, _FREE = 0x03, 0x00, 0x02

_Signals = list[tuple[DefinedPlug, int]]


def music_descriptors(unit: Definition, rate: int) -> dict[Descriptor, bytes]:
    inputs, outputs = (music_plugs(unit, is_output, rate) for is_output in (False, True))
    destinations, sources = (
        list(_subunit_plugs(unit, is_output, *sides, rate))
        for is_output, sides in ((False, (inputs, outputs)), (True, (outputs, inputs)))
    )
    routing = _FREE if unit.music.patchable else _FIXED
    block = build_info_block(
        status.ROUTING,
        struct.pack(">BBH", len(destinations), len(sources), len(inputs) + len(outputs)),
        *destinations,
        *sources,
        *(_music_plug(plug, routing, is_output=False) for plug in inputs),
        *(_music_plug(plug, _FIXED, is_output=True) for plug in outputs),
    )
    general = build_info_block(status.GENERAL, _TRANSMISSION)
    return {
        Descriptor(MUSIC_0, IDENTIFIER): _identifier(
            sum(unit.playback.values()), sum(unit.capture.values())
        ),
        Descriptor(MUSIC_0, MUSIC_STATUS): with_length(general + block),
    }


def _subunit_plugs(
    unit: Definition,
    is_output: bool,
    streamed: list[DefinedPlug],
    separate: list[DefinedPlug],
    rate: int,
) -> Iterator[bytes]:
    in_stream = [
        (plug, plug.place.position) for plug in streamed if plug.place.position is not None
    ]
    yield _subunit_plug(0, PlugType.STREAM, in_stream, rate)
    for id in range(1, 1 + len(unit.playback if is_output else unit.capture)):
        own = [(plug, plug.inner[1]) for plug in separate if plug.inner and plug.inner[0] == id]
        yield _subunit_plug(id, PlugType.ANALOG, own, rate)
    if unit.music.patchable and not is_output:
        yield _subunit_plug(second_stream_plug(unit), PlugType.STREAM, [], rate)
    if unit.clock_inputs is not None:
        yield _subunit_plug(sync_plug(unit, is_output), PlugType.SYNC, [], rate)


def _subunit_plug(id: int, plug_type: PlugType, signals: _Signals, rate: int) -> bytes:
    clusters = []
    for part, group in groupby(signals, lambda signal: signal[0].part):
        own = [struct.pack(">HBB", plug.id.number, at, n) for n, (plug, at) in enumerate(group, 1)]
        fields = bytes([part.code, _LINE, len(own)]) + b"".join(own)
        clusters.append(build_info_block(status.CLUSTER, fields, build_name_block(part.name)))
    channels = len({position for _, position in signals})
    fields = struct.pack(
        ">BBBBHH", id, 0x90, SFC_RATES.index(rate), plug_type, len(clusters), channels
    )
    return build_info_block(status.SUBUNIT_PLUG, fields, *clusters)


def _music_plug(plug: DefinedPlug, routing: int, is_output: bool) -> bytes:
    own_plug, channel = plug.inner or (0xFF, 0)
    stream = bytes([0, 0xFF, plug.place.fields[1], channel + 1])
    own = bytes([own_plug, 0xFF, channel, channel + 1])
    start, end = (own, stream) if is_output else (stream, own)
    route = bytes([status.FROM_DESTINATION_PLUG, *start, status.TO_SOURCE_PLUG, *end])
    fields = struct.pack(">BHB", plug.id.type, plug.id.number, routing)
    return build_info_block(status.MUSIC_PLUG, fields + route, build_name_block(plug.name))


def _identifier(inputs: int, outputs: int) -> bytes:
    audio = struct.pack(">BHHBB", 1, inputs, outputs, 0x00, 0x40)
    capabilities = b"\x03" + with_length(_TRANSMISSION, 1) + with_length(audio, 1)
    fields = b"\x00\x10" + with_length(capabilities)
    return with_length(bytes([2, 2, 0, 2, 0, 0]) + with_length(with_length(fields)) + bytes(2))
