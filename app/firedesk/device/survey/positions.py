"""The sockets of a BeBoB unit that has no music descriptor, from BridgeCo's channel positions."""

from collections import Counter
from collections.abc import Iterator

from firedesk.device.sockets import NO_COMMANDS, Socket
from firedesk.device.survey import PlugNotes, Survey
from firedesk.wire.frame import MUSIC_0, UNIT
from firedesk.wire.music_commands import MusicPlugId, Place
from firedesk.wire.music_status import MusicPlugType
from firedesk.wire.plugs import Plug, PlugAddress
from firedesk.wire.stream_format import plug_type


def sockets_of(survey: Survey) -> list[Socket]:
    """Those that its Music Subunit describes, or else those that its streams' layout implies."""
    described = [socket for music in survey.music for socket in music.sockets]
    return described or [*_in_stream(survey, False), *_in_stream(survey, True)]


def _in_stream(survey: Survey, is_output: bool) -> Iterator[Socket]:
    stream = Plug(UNIT, 0)
    notes = survey.notes.get(PlugAddress(is_output, stream)) or PlugNotes()
    inner = (plug for plug, source in survey.routes.items() if source == stream)
    plug = (survey.routes.get(stream) if is_output else next(inner, None)) or Plug(MUSIC_0, 0)
    codes = notes.format.codes if notes.format else ()
    order = list(dict.fromkeys(at for _, positions in notes.clusters for at in positions))
    if len(order) != len(notes.channel_names):  # the names are then in the order of the stream
        order = list(range(1, len(notes.channel_names) + 1))
    names = dict(zip(order, notes.channel_names, strict=True))
    counts, sharing = Counter[int](), Counter[int]()
    for cluster, positions in notes.clusters:
        for at in (at for at in positions if 0 < at < 0xFF):
            type = MusicPlugType.MIDI if "midi" in cluster.lower() else MusicPlugType.AUDIO
            type = plug_type(codes[at - 1]) if at <= len(codes) else type
            is_midi = type is MusicPlugType.MIDI
            yield Socket(
                MUSIC_0,
                MusicPlugId(type, counts[type]),
                is_output,
                "" if sharing[at] else names.get(at, ""),
                cluster,
                Place(plug.number, at - 1, sharing[at] if is_midi else None),
                fixed=NO_COMMANDS,
                stream=0,
            )
            counts[type] += 1
            sharing[at] += 1
