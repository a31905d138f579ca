"""Where a defined unit's music plugs are.

Destination plug 0 takes the playback stream, and source plug 0 sends the capture stream. Each
playback signal leaves by a source plug of its own, and each capture signal arrives likewise. After
those come a patchable unit's second stream, and the sync plugs. In a stream, audio comes first,
then MIDI, time code and sample count.
"""

from collections import Counter
from dataclasses import dataclass

from firedesk.virtual.defined.definition import Definition, channel_names
from firedesk.virtual.plugs import ChannelRun
from firedesk.wire import stream_format
from firedesk.wire.music_commands import MusicPlugId, Place
from firedesk.wire.music_status import MusicPlugType


@dataclass(frozen=True)
class DefinedPlug:
    id: MusicPlugId
    name: str
    part: ChannelRun
    place: Place
    #: The subunit plug at its other end, and its channel there.
    inner: tuple[int, int] | None = None


def stream_parts(unit: Definition, is_output: bool) -> tuple[ChannelRun, ...]:
    audio = (
        ChannelRun(
            name,
            tuple(channel_names(name, width)),
            highest_rate=unit.highest_rates.get(name, 192000),
        )
        for name, width in (unit.capture if is_output else unit.playback).items()
    )
    others = {
        ("MIDI", stream_format.MIDI): bool(unit.music.midi),
        ("Time code", stream_format.TIMECODE): unit.music.timecode,
        ("Sample count", stream_format.SAMPLE_COUNT): unit.music.timecode,
    }
    return *audio, *(ChannelRun(name, (name,), code) for (name, code), has in others.items() if has)


def music_plugs(unit: Definition, is_output: bool, rate: int) -> list[DefinedPlug]:
    plugs, position, numbers = [], 0, Counter[int]()

    def add(
        type: int, name: str, part: ChannelRun, place: Place, inner: tuple[int, int] | None = None
    ) -> None:
        plugs.append(DefinedPlug(MusicPlugId(type, numbers[type]), name, part, place, inner))
        numbers[type] += 1

    for own_plug, part in enumerate(stream_parts(unit, is_output), 1):
        type = stream_format.plug_type(part.code)
        for channel, name in enumerate(part.channels if rate <= part.highest_rate else ()):
            if type is MusicPlugType.MIDI:
                for index, port in enumerate(unit.music.midi):
                    add(type, port, part, Place(0, position, index))
            else:
                add(
                    type,
                    name,
                    part,
                    Place(0, position),
                    (own_plug, channel) if type is MusicPlugType.AUDIO else None,
                )
            position += 1
    if unit.music.patchable:
        add(MusicPlugType.SYNC, "Sync", ChannelRun("Sync", ("Sync",), stream_format.SYNC), Place(0))
    return plugs


def second_stream_plug(unit: Definition) -> int:
    return 1 + len(unit.capture)


def sync_plug(unit: Definition, is_output: bool) -> int:
    return 1 + len(unit.playback) if is_output else second_stream_plug(unit) + unit.music.patchable
