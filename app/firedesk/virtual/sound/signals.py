"""What arrives at a virtual unit: test signals, or a sound file."""

import zlib
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

import numpy as np

from firedesk.errors import FiredeskError
from firedesk.virtual.defined.definition import SignalSpec
from firedesk.wire.cip import Samples

MAX_FILE_SECONDS = 600
_SECONDS, _BEAT, _ATTACK = 2, 0.5, 0.002


@lru_cache(32)
def make_signal(name: str, spec: SignalSpec, channels: int, rate: int) -> Samples:
    """One turn of it. The channels of a struck signal differ a little, as a real pair's do."""
    time = np.arange(_SECONDS * rate, dtype=np.float32)[:, None] / rate
    random = np.random.default_rng(zlib.crc32(name.encode()))
    turns = np.arange(len(time))[:, None] / rate
    tone = sum(np.sin(2 * np.pi * (hz * turns % 1).astype(np.float32)) for hz in spec.hz)
    noise = 2 * random.random((len(time), channels), np.float32) - 1
    signal = (1 - spec.noise) * tone / len(spec.hz) + spec.noise * noise
    envelope = np.zeros_like(signal) if spec.beats else np.ones_like(signal)
    for beat in spec.beats:
        since = (time - beat * _BEAT) % _SECONDS
        force = random.uniform(0.6, 1, channels).astype(np.float32)
        struck = force * np.minimum(since / _ATTACK, np.exp(-since / spec.decay))
        envelope = np.maximum(envelope, struck)
    signal *= envelope
    turn = np.asfortranarray(signal * 10 ** (spec.level / 20) / np.abs(signal).max(), np.float32)
    turn.flags.writeable = False  # every unit with that signal shares it
    return turn


def side_by_side(signals: Iterable[Samples]) -> Samples:
    """Each channel stays in one piece in memory, which makes all work on it faster."""
    return np.concatenate([signal.T for signal in signals]).T


def looped(samples: Samples, first: int, count: int, step: float = 1.0) -> Samples:
    """With a `step` other than 1, it is resampled along straight lines."""
    if step == 1:
        start = first % len(samples)
        if start + count <= len(samples):
            return samples[start : start + count]
        return samples.take(np.arange(start, start + count), axis=0, mode="wrap")
    parts, wholes = np.modf(np.arange(first, first + count) * step % len(samples))
    before, after = (samples.take(wholes.astype(int) + n, axis=0, mode="wrap") for n in (0, 1))
    return np.asarray(before + (after - before) * parts[:, None], np.float32)


def read_sound_file(path: Path) -> tuple[Samples, int]:
    import soundfile

    try:
        with path.open("rb") as raw, soundfile.SoundFile(raw) as file:
            samples = file.read(MAX_FILE_SECONDS * file.samplerate, "float32", always_2d=True)
            rate = file.samplerate
    except OSError as error:
        raise FiredeskError(f"{path} cannot be read: {error.strerror}.") from error
    except soundfile.SoundFileError as error:
        raise FiredeskError(
            f"{path} is not a sound file that Firedesk knows, such as WAV."
        ) from error
    if not len(samples):
        raise FiredeskError(f"{path} has no sound in it.")
    return np.nan_to_num(samples).clip(-1, 1), rate
