"""What each position of a stream carries: audio and its level, MIDI, or something else."""

from dataclasses import dataclass

import numpy as np

from firedesk.stream.framing import Format, Frames
from firedesk.stream.loudness import extremes, peaks_and_powers
from firedesk.wire import am824
from firedesk.wire.am824 import Content
from firedesk.wire.channel_status import is_linear_audio
from firedesk.wire.cip import EventType, Flags, Quadlets, Words

#: Of each MIDI port, so many of the latest bytes are kept.
MAX_MIDI_BYTES = 65536

_IS_AUDIO = np.array([content.is_audio for content in am824.CONTENTS])
_IS_UNKNOWN = np.array([content is am824.UNKNOWN for content in am824.CONTENTS])
_PLAIN = {EventType.FLOAT: am824.FLOAT, EventType.PACK: am824.PACKED}
_FULL_SCALE = 2.0**31
#: Floats may go over full scale. Beyond this, their squares would overflow.
_LOUDEST = 1e4


@dataclass(frozen=True)
class Heard:
    """This is the audio and MIDI activity in one batch of packets, for the meters."""

    #: The peak and the power of each position that has audio.
    levels: dict[int, tuple[float, float]]
    #: The position and the multiplex index of each MIDI port that had bytes.
    midi: frozenset[tuple[int, int]] = frozenset()


@dataclass(frozen=True)
class Sequence:
    """A Sequence says what one position of a stream carries, and how loud it has been."""

    position: int
    content: Content
    #: Its peak and its power since the start, if it is audio.
    level: tuple[float, float] | None
    latest: int
    channel_status: bytes | None


@dataclass(frozen=True)
class StreamMidiPort:
    """A MidiPort counts the bytes of one MIDI port in a stream, and keeps the latest."""

    position: int
    index: int
    count: int
    latest: bytes


class Contents:
    """This keeps track of what each position carries while a stream stays in one format."""

    def __init__(self, format: Format) -> None:
        self.unknown_labels = 0
        self._type = format.event_type
        self._width = format.dbs // 3 * 4 if self._type is EventType.PACK else format.dbs
        self._labels = np.zeros(self._width, np.int64)
        self._latest = np.zeros(self._width, np.uint32)
        self._peaks, self._energies, self._counts = np.zeros((3, self._width))
        self._statuses: dict[int, bytes] = {}
        self._midi: dict[tuple[int, int], StreamMidiPort] = {}
        self._has_data = False
        self._room = np.empty((2, 0, self._width), np.uint32)

    def feed(self, frames: Frames) -> tuple[Heard, Words | None]:
        """Also returns the samples of all positions, which last until the next call."""
        if not (len(frames.rows) and self._width):
            return Heard({}), None
        self._has_data = True
        self._latest[: frames.format.dbs] = frames.rows[-1, : self._width]
        if self._type is EventType.GENERIC:
            return Heard({}), None
        if len(frames.rows) > self._room.shape[1]:  # fresh memory costs as much as the work
            self._room = np.empty((2, len(frames.rows) * 9 // 8, self._width), np.uint32)
        words = self._room[0, : len(frames.rows)]
        samples = self._room[1, : len(frames.rows)].view(np.float32)
        has_audio, ports = np.ones(self._width, bool), set[tuple[int, int]]()
        if self._type is EventType.FLOAT:
            samples[:] = (
                np.nan_to_num(frames.rows.view(">f4")).clip(-_LOUDEST, _LOUDEST) * _FULL_SCALE
            )
            words.view(np.int32)[:] = samples.clip(-_FULL_SCALE, _FULL_SCALE - 256)
        else:
            words[:] = _unpacked(frames.rows) if self._type is EventType.PACK else frames.rows
            if self._type is EventType.AM824:
                has_audio = self._read_labels(frames, words, ports)
            words <<= 8
            samples[:] = words.view(np.int32)
        peaks, powers = peaks_and_powers(samples)
        peaks, powers = peaks / _FULL_SCALE, powers / _FULL_SCALE**2
        np.maximum(self._peaks, peaks * has_audio, out=self._peaks)
        self._energies += powers * has_audio * len(samples)
        self._counts += has_audio * len(samples)
        levels = zip(peaks[has_audio].tolist(), powers[has_audio].tolist(), strict=True)
        by_position = dict(zip(np.flatnonzero(has_audio).tolist(), levels, strict=True))
        return Heard(by_position, frozenset(ports)), words.view(np.int32)

    def sequences(self) -> list[Sequence]:
        """Empty if only headers were captured."""
        return [
            Sequence(
                position,
                am824.CONTENTS[self._labels[position]]
                if self._type is EventType.AM824
                else _PLAIN.get(self._type, am824.GENERIC),
                (float(self._peaks[position]), float(self._energies[position] / count))
                if (count := self._counts[position])
                else None,
                int(self._latest[position]),
                self._statuses.get(position),
            )
            for position in range(self._width * self._has_data)
        ]

    def midi_ports(self) -> list[StreamMidiPort]:
        return [port for _, port in sorted(self._midi.items())]

    def _read_labels(self, frames: Frames, words: Quadlets, ports: set[tuple[int, int]]) -> Flags:
        """Returns which positions have audio. Whatever is not audio in those is made silent."""
        lowest, highest = (each >> 24 for each in extremes(words))
        is_steady = (lowest == highest) & (lowest >= am824.LINEAR) & ~_IS_UNKNOWN[lowest]
        is_steady &= (lowest <= am824.MIDI) | (lowest > am824.MIDI + 3)
        is_filler = (lowest == am824.MIDI) | (lowest == am824.ANCILLARY_NO_DATA)
        renamed = is_steady & ~(is_filler & (self._counts > 0))
        self._labels[renamed] = lowest[renamed]
        has_audio: Flags = is_steady & _IS_AUDIO[lowest]
        block_start = None
        for position in np.flatnonzero(~is_steady).tolist():
            column = words[:, position]
            labels = (column >> 24).astype(np.uint8)
            counts = np.bincount(labels, minlength=256)
            self.unknown_labels += int(counts[_IS_UNKNOWN].sum())
            # No-data codes only pad a sequence, and do not say what it is.
            counts[[am824.MIDI, am824.ANCILLARY_NO_DATA]] = 0
            label = self._labels[position] = counts.argmax() if counts.any() else am824.MIDI
            if am824.CONTENTS[label] is am824.MIDI_DATA:
                ports.update(self._read_midi(frames, position, column))
            elif am824.CONTENTS[label] is am824.IEC_60958:
                starts = np.flatnonzero(labels[: 1 - am824.STATUS_FRAMES] >> 4 == 3)
                block_start = int(starts[-1]) if len(starts) else block_start
                if block_start is not None:  # the second subframe has the first one's blocks
                    bits = labels[block_start:][: am824.STATUS_FRAMES] & am824.STATUS_BIT
                    self._statuses[position] = np.packbits(bits, bitorder="little").tobytes()
            status = self._statuses.get(position)
            if _IS_AUDIO[label] and (status is None or is_linear_audio(status)):
                has_audio[position] = True
                column[~_IS_AUDIO[labels]] = 0
        return has_audio

    def _read_midi(self, frames: Frames, position: int, column: Quadlets) -> list[tuple[int, int]]:
        lengths = (column >> 24).astype(np.int64) - am824.MIDI
        rows = np.flatnonzero((lengths > 0) & (lengths <= 3))
        blocks = frames.blocks[frames.is_whole]
        starts = np.cumsum(blocks) - blocks
        packets = np.searchsorted(starts, rows, "right") - 1
        counts = frames.counts[frames.is_whole][packets] + rows - starts[packets]
        indexes = counts % am824.MIDI_PORTS
        data = column[rows].astype(">u4").view(np.uint8).reshape(-1, 4)[:, 1:]
        is_valid = np.arange(3) < lengths[rows, None]
        keys = [(position, index) for index in np.unique(indexes).tolist()]
        for key in keys:
            new = data[is_valid & (indexes == key[1])[:, None]].tobytes()
            port = self._midi.get(key, StreamMidiPort(*key, 0, b""))
            self._midi[key] = StreamMidiPort(
                *key, port.count + len(new), (port.latest + new)[-MAX_MIDI_BYTES:]
            )
        return keys


def _unpacked(rows: Quadlets) -> Quadlets:
    """Four samples of three bytes from each three quadlets, each with a zero byte before it."""
    triples = np.ascontiguousarray(rows[:, : rows.shape[1] // 3 * 3]).view(np.uint8)
    padded = np.pad(triples.reshape(len(rows), -1, 3), ((0, 0), (0, 0), (1, 0)))
    return padded.view(">u4")[..., 0]
