"""Writes a stream to a file as it arrives. What was written before a failure stays readable."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import soundfile

from firedesk.stream.analyzer import RecordingError
from firedesk.stream.contents import Heard
from firedesk.stream.files import pcap
from firedesk.stream.framing import Format
from firedesk.wire.cip import Packets, Words

#: The format's own limit is 4 GiB.
MAX_WAV_BYTES = 4_000_000_000


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, soundfile.SoundFileError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise RecordingError(f"{path} cannot be written: {cause}.") from error


class PacketRecorder:
    """A PacketRecorder writes a stream's packets to a pcap file."""

    def __init__(self, path: Path) -> None:
        self._path, self._count = path, 0
        with _explained(path):
            self._file = path.open("wb")
            self._file.write(pcap.FILE_HEADER)

    def write(
        self, packets: Packets, format: Format | None, heard: Heard, samples: Words | None
    ) -> None:
        with _explained(self._path):
            self._file.write(pcap.encode(packets, self._count))
            self._file.flush()
        self._count += len(packets)

    def close(self) -> None:
        with suppress(OSError):  # `write` has already told of it
            self._file.close()


class WavRecorder:
    """A WavRecorder writes a stream's audio to a 24-bit WAV file.

    Its channels are the positions that have audio at the start, in the stream's order.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._open: tuple[soundfile.SoundFile, Format, list[int]] | None = None
        with _explained(path):
            path.open("ab").close()  # so that a bad path is told at once

    def write(
        self, packets: Packets, format: Format | None, heard: Heard, samples: Words | None
    ) -> None:
        if format is None or samples is None or not heard.levels:
            return
        with _explained(self._path):
            if self._open is None:
                file = soundfile.SoundFile(
                    self._path, "w", format.rate, len(heard.levels), "PCM_24", format="WAV"
                )
                self._open = file, format, list(heard.levels)
            file, first_format, positions = self._open
            if (format.rate, format.dbs) != (first_format.rate, first_format.dbs):
                raise RecordingError(f"{self._path} ends here, because the format has changed.")
            if 3 * len(positions) * (file.frames + len(samples)) > MAX_WAV_BYTES:
                raise RecordingError(f"{self._path} ends here, at the 4 GB that WAV can hold.")
            is_audio = [position in heard.levels for position in positions]
            file.write(samples[:, positions] * is_audio)

    def close(self) -> None:
        if self._open:
            with suppress(soundfile.SoundFileError):
                self._open[0].close()
