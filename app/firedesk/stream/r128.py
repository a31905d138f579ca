"""EBU R 128 loudness, true peak and correlation of a stereo pair. libebur128 does the loudness."""

import ctypes
import math
import weakref
from dataclasses import dataclass
from functools import cache

import numpy as np

from firedesk.errors import FiredeskError
from firedesk.wire.cip import Samples

#: Integrated loudness, its range, true peak, and a histogram so that memory stays fixed.
_MODES = 0b101 | 0b1011 | 0b110001 | 0b1000000
#: The highest momentary loudness is missed by up to half an LU if it is looked at less often.
_PIECES_PER_SECOND, _PIECES_PER_SHORT_TERM = 100, 5
#: The correlation meter's low-pass in Hz, and its time constant in seconds.
_CORRELATION_BAND, _CORRELATION_TIME = 2000, 0.3
_SILENT_POWER = 1e-10
_TRACE_POINTS = 1500


@dataclass(frozen=True)
class Loudness:
    """Levels are in LUFS, and are -inf until there has been enough sound."""

    momentary: float
    short_term: float
    integrated: float
    range_lu: float
    highest_momentary: float
    highest_short_term: float
    true_peak_dbtp: float
    #: From -1 to 1. None while a side is silent.
    correlation: float | None
    #: The latest samples, for a goniometer.
    trace: Samples


@cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL("libebur128.so.1")
    except OSError as error:
        raise FiredeskError("Loudness needs the libebur128 package.") from error
    library.ebur128_init.restype = ctypes.c_void_p
    return library


class LoudnessMeter:
    """This measures a pair from the moment that it is made."""

    def __init__(self, rate: int) -> None:
        self.rate, self._library = rate, _library()
        self._state = ctypes.c_void_p(self._library.ebur128_init(2, ctypes.c_ulong(rate), _MODES))
        if not self._state:
            raise FiredeskError(f"Loudness cannot be measured at {rate} Hz.")
        weakref.finalize(self, self._library.ebur128_destroy, ctypes.byref(self._state))
        self._waiting = self._trace = np.zeros((0, 2), np.float32)
        self._pieces = 0
        self._highest = {"momentary": -math.inf, "shortterm": -math.inf}
        self._products = np.zeros(3)
        decay = math.exp(-2 * math.pi * _CORRELATION_BAND / rate)
        self._low_pass = (1 - decay) * decay ** np.arange(math.ceil(rate / _CORRELATION_BAND))

    def feed(self, samples: Samples) -> None:
        """A row for each frame."""
        self._correlate(samples)
        self._trace = np.concatenate([self._trace, samples])[-_TRACE_POINTS:]
        waiting = np.ascontiguousarray(np.concatenate([self._waiting, samples]), np.float32)
        size = self.rate // _PIECES_PER_SECOND
        for start in range(0, len(waiting) - size + 1, size):
            piece = waiting[start : start + size].ctypes.data_as(ctypes.c_void_p)
            self._library.ebur128_add_frames_float(self._state, piece, ctypes.c_size_t(size))
            self._pieces += 1
            for window in list(self._highest)[: 1 + (self._pieces % _PIECES_PER_SHORT_TERM == 0)]:
                self._highest[window] = max(self._highest[window], self._ask(f"loudness_{window}"))
        self._waiting = waiting[len(waiting) // size * size :]

    def reading(self) -> Loudness:
        peak = max(self._ask("true_peak", side) for side in range(2))
        left, right, both = self._products
        is_heard = min(left, right) > _SILENT_POWER
        return Loudness(
            self._ask("loudness_momentary"),
            self._ask("loudness_shortterm"),
            self._ask("loudness_global"),
            self._ask("loudness_range"),
            self._highest["momentary"],
            self._highest["shortterm"],
            20 * math.log10(peak) if peak > 0 else -math.inf,
            float(both / math.sqrt(left * right)) if is_heard else None,
            self._trace,
        )

    def _ask(self, function: str, *arguments: int) -> float:
        result = ctypes.c_double()
        getattr(self._library, f"ebur128_{function}")(self._state, *arguments, ctypes.byref(result))
        return result.value

    def _correlate(self, samples: Samples) -> None:
        joined = np.concatenate([self._trace[1 - len(self._low_pass) :], samples])
        if len(samples) and len(joined) >= len(self._low_pass):
            left, right = (np.convolve(side, self._low_pass, "valid") for side in joined.T)
            # A dot product would wake BLAS's threads, which then spin on the DAW's cores.
            fresh = np.array([np.mean(left**2), np.mean(right**2), np.mean(left * right)])
            share = -math.expm1(-len(samples) / self.rate / _CORRELATION_TIME)
            self._products += (fresh - self._products) * share
