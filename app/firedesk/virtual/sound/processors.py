"""The two kinds of processing that have a memory: filters, and compressors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from firedesk.wire.cip import Floats, Samples

_BASS, _MID, _TREBLE = 200.0, 1000.0, 4000.0


@dataclass(frozen=True)
class Curve:
    """A Curve holds the tone and equalizer gains of one channel, in dB."""

    bass: float = 0.0
    mid: float = 0.0
    treble: float = 0.0
    #: Frequency and gain. The curve joins them, as the window draws it.
    bands: tuple[tuple[float, float], ...] = ()

    def at(self, hertz: Floats) -> Floats:
        octaves = np.log2(np.maximum(hertz, 1.0))
        gains: Floats = self.bass / (1 + (hertz / _BASS) ** 4)
        gains += self.mid * np.exp2(-np.square(octaves - np.log2(_MID)))
        gains += self.treble * (1 - 1 / (1 + (hertz / _TREBLE) ** 4))
        if self.bands:
            centres, levels = zip(*self.bands, strict=True)
            gains += np.interp(octaves, np.log2(centres), levels)
        return gains


class Filter:
    """A Filter applies a Curve to one channel's samples.

    It is of minimum phase, so that it holds nothing back for longer than a real one would.
    """

    def __init__(self, rate: int) -> None:
        self._rate, self._taps = rate, 1 << (rate // 24).bit_length()
        self._curve, self._impulse = Curve(), np.ones(1)
        self._responses: dict[int, np.ndarray] = {}
        self._past = np.zeros(self._taps, np.float32)

    def run(self, channel: Samples, curve: Curve) -> Samples:
        if curve != self._curve:
            self._curve, self._impulse, self._responses = curve, self._design(curve), {}
        both = np.concatenate([self._past, channel])
        self._past, size = both[-self._taps :], 1 << (len(both) - 1).bit_length()
        if size not in self._responses:
            self._responses[size] = np.fft.rfft(self._impulse, size).astype(np.complex64)
        filtered = np.fft.irfft(np.fft.rfft(both, size) * self._responses[size])
        return np.asarray(filtered[self._taps : len(both)], np.float32)

    def _design(self, curve: Curve) -> Floats:
        size = 4 * self._taps
        nepers = curve.at(np.fft.rfftfreq(size, 1 / self._rate).astype(float)) * np.log(10) / 20
        cepstrum = np.fft.irfft(nepers)
        cepstrum[1 : size // 2] *= 2
        cepstrum[size // 2 + 1 :] = 0
        return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))[: self._taps]


class Compressor:
    """A Compressor turns down all its channels by their peak, which it reads 200 times a second."""

    def __init__(self, rate: int) -> None:
        self._hop = rate // 200
        self._cut = 0.0

    def run(self, signal: Samples, settings: Mapping[str, float]) -> Samples:
        starts = np.arange(0, len(signal), self._hop)
        peaks = np.maximum.reduceat(np.abs(signal).max(axis=1), starts)
        over = np.maximum(20 * np.log10(peaks + 1e-9) - settings.get("threshold", 0), 0)
        attack, release = (
            np.exp(-5 / max(settings.get(n, 1), 0.01)) for n in ("attack", "release")
        )
        cuts = []
        for wanted in (over * (1 - 1 / max(settings.get("ratio", 1), 1))).tolist():
            self._cut = wanted + (self._cut - wanted) * (attack if wanted > self._cut else release)
            cuts.append(self._cut)
        gains = np.interp(np.arange(len(signal)), starts, 10 ** (np.array(cuts) / -20))
        return signal * gains.astype(np.float32)[:, None]
