"""What a function block does to its samples, by the present values of its registers.

Delay, AGC, bass boost, loudness and the effects other than the compressor pass sound unchanged.
"""

from collections.abc import Callable, Iterable

import numpy as np

from firedesk.virtual.defined.definition import BlockSpec
from firedesk.virtual.registers import Register
from firedesk.virtual.sound.processors import Compressor, Curve, Filter
from firedesk.virtual.sound.signals import side_by_side
from firedesk.wire.address import BandAddress
from firedesk.wire.block_details import BlockType, Process
from firedesk.wire.cip import Samples


class SoundBlock:
    def __init__(self, spec: BlockSpec, registers: Iterable[Register], rate: int) -> None:
        self._spec, self._rate = spec, rate
        self._registers = list(registers)
        self._filters: dict[int, Filter] = {}
        self._compressor = Compressor(rate)
        self._seen: object = None
        self._master: dict[str, float] = {}
        self._matrix: Samples = np.eye(spec.channels, dtype=np.float32)
        self._gains: Samples = np.ones(spec.channels, np.float32)
        self._curves: dict[int, Curve] = {}

    def run(self, signal_of: Callable[[str], Samples]) -> Samples:
        if (values := [register.value for register in self._registers]) != self._seen:
            self._seen = values
            self._take_up([float(value or 0) for value in values])
        spec = self._spec
        if spec.is_mixer:
            return (self._matrix @ side_by_side(map(signal_of, spec.sources)).T).T
        signal = signal_of(spec.sources[int(self._master.get("input", 0))])
        if signal.shape[1] != spec.channels:
            signal = signal @ np.eye(signal.shape[1], spec.channels, dtype=np.float32)
        if spec.subtype is Process.COMPRESSOR and self._master.get("enable", 1):
            return self._compressor.run(signal, self._master)
        return self._feature(signal) if spec.type is BlockType.FEATURE else signal

    def _feature(self, signal: Samples) -> Samples:
        if not self._curves:
            return signal * self._gains
        signal = signal.copy("F")
        for channel, curve in self._curves.items():
            filter = self._filters.get(channel) or self._filters.setdefault(
                channel, Filter(self._rate)
            )
            signal[:, channel] = filter.run(signal[:, channel], curve)
        return signal * self._gains

    def _take_up(self, values: list[float]) -> None:
        settings = list(zip((r.address for r in self._registers), values, strict=True))
        channels: list[dict[str, float]] = [{} for _ in range(self._spec.channels + 1)]
        bands: list[list[tuple[float, float]]] = [[] for _ in channels]
        for address, value in () if self._spec.is_mixer else settings:
            if isinstance(address, BandAddress):
                bands[address.path[0]].append((address.hertz, value))
            else:
                channels[(*address.path, 0)[0]][address.kind.name] = value
        self._master = master = channels[0]
        if self._spec.is_mixer:  # its registers come row by row
            self._matrix = _gain(np.array(values)).reshape(-1, self._spec.channels).T
            return
        self._gains = _channel_gains(master, channels[1:])
        self._curves = {}
        for channel, own in enumerate(channels[1:]):
            tones = [master.get(n, 0) + own.get(n, 0) for n in ("bass", "mid", "treble")]
            points = tuple(bands[channel + 1] or bands[0])
            if any(tones) or any(gain for _, gain in points):
                self._curves[channel] = Curve(tones[0], tones[1], tones[2], points)


def _gain(decibels: np.ndarray | list[float]) -> Samples:
    return np.asarray(10 ** (np.asarray(decibels) / 20), np.float32)


def _channel_gains(master: dict[str, float], channels: list[dict[str, float]]) -> Samples:
    """A balance is positive to the left, and takes that much off the right."""
    muted = [bool(master.get("mute") or own.get("mute")) for own in channels]
    levels = _gain([master.get("volume", 0) + own.get("volume", 0) for own in channels])
    levels[muted] = 0
    for side, own in enumerate(channels[:2] if len(channels) > 1 else ()):
        for balance in (master.get("balance", 0), own.get("balance", 0)):
            levels[side] *= _gain([min(balance * (1 - 2 * side), 0)])[0]
    return levels
