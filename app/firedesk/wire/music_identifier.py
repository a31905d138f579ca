"""The Music Subunit identifier descriptor (clause 5): what the subunit can ever do."""

from dataclasses import dataclass, replace

from firedesk.wire.cursor import Cursor, Flaw
from firedesk.wire.identifier import IdentifierHeader, read_identifier


@dataclass(frozen=True)
class Transmission:
    """A Transmission says how a Music Subunit can send and receive streams.

    In `transmit` and `receive`, bit 0 is non-blocking and bit 1 is blocking.
    """

    transmit: int
    receive: int
    latency: int


@dataclass(frozen=True)
class AudioCapability:
    """An AudioCapability says how many audio channels a Music Subunit has in one format."""

    max_inputs: int
    max_outputs: int
    fdf: int
    label: int


@dataclass(frozen=True)
class MidiCapability:
    """A MidiCapability says which MIDI a Music Subunit speaks, and on how many ports."""

    version: int
    adaptation_layer: int
    max_inputs: int
    max_outputs: int


@dataclass(frozen=True)
class MusicIdentifier:
    """A MusicIdentifier is the parsed descriptor of all that a Music Subunit can ever do."""

    header: IdentifierHeader
    version: int = 0
    general: Transmission | None = None
    audio: tuple[AudioCapability, ...] = ()
    midi: MidiCapability | None = None
    #: Bit 0 receives and bit 1 transmits.
    timecode: int | None = None
    sample_count: int | None = None
    #: Bit 0 takes sync from the bus, and bit 1 from an external source.
    sync: int | None = None


def parse_music_identifier(data: bytes, flaws: list[Flaw]) -> MusicIdentifier:
    found = MusicIdentifier(IdentifierHeader())
    cursor = Cursor(data, flaws)
    with cursor.salvaging():
        header, fields = read_identifier(cursor)
        fields.attributes("the attributes")
        found = MusicIdentifier(header, fields.uint(1, "the version"))
        capabilities = fields.section("the capabilities")
        present = capabilities.attributes("the capability attributes")
        for bit, (name, read) in enumerate(_CAPABILITIES.items()):
            if present >> bit & 1:
                section = capabilities.section(f"the {name} capability", length_size=1)
                with section.salvaging():
                    found = replace(found, **{name: read(section)})  # type: ignore[arg-type]
    return found


def read_transmission(cursor: Cursor) -> Transmission:
    transmit, receive = cursor.take(2, "the transmission methods")
    return Transmission(transmit, receive, cursor.uint(4, "the latency"))


def _read_audio(cursor: Cursor) -> tuple[AudioCapability, ...]:
    return tuple(
        AudioCapability(*(cursor.uint(size, "an audio format") for size in (2, 2, 1, 1)))
        for _ in range(cursor.uint(1, "the number of audio formats"))
    )


def _read_midi(cursor: Cursor) -> MidiCapability:
    return MidiCapability(*(cursor.uint(size, "the MIDI capability") for size in (1, 1, 2, 2)))


def _read_flags(cursor: Cursor) -> int:
    return cursor.uint(1, "a capability")


#: In the order of their bits, which is also their order on the wire.
_CAPABILITIES = {
    "general": read_transmission,
    "audio": _read_audio,
    "midi": _read_midi,
    "timecode": _read_flags,
    "sample_count": _read_flags,
    "sync": _read_flags,
}
