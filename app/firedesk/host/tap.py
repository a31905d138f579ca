"""A recorder that writes samples to a pipe, and the thread that meters them."""

import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from firedesk.host.programs import end, start

_READS_PER_SECOND = 50
#: Gives each channel's peak and power, for samples in a column each.
Measure = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


@dataclass(frozen=True)
class TapPlan:
    """A TapPlan gives the command that records a device's channels from an audio server."""

    server: str
    #: The recorder writes interleaved floats, `width` to a frame.
    command: tuple[str, ...]
    width: int
    rate: int
    #: For each of the device's channels: the recorder's channels that add up to it.
    sums: tuple[tuple[int, ...], ...] = ()


class Tap:
    """A Tap runs the recorder of a TapPlan, and measures its levels on a thread."""

    def __init__(
        self, plan: TapPlan, measure: Measure, environment: Mapping[str, str] | None = None
    ) -> None:
        """Raises OSError."""
        self.plan, self._measure = plan, measure
        self._levels: deque[np.ndarray] = deque(maxlen=_READS_PER_SECOND // 4)
        #: By channel: what its level is multiplied by, or None if it tells nothing.
        self.gains: Sequence[float | None] = ()
        #: While it is set, `take_samples` has something to give.
        self.keeps_samples = False
        self._samples: deque[np.ndarray] = deque(maxlen=_READS_PER_SECOND)
        self._process = start(plan.command, environment)
        self._reader = threading.Thread(target=self._read, name="tap", daemon=True)
        self._reader.start()

    @property
    def is_alive(self) -> bool:
        return self._reader.is_alive()

    def take(self) -> list[tuple[float, float] | None]:
        """Each channel's peak and power since the last call. Empty if nothing has come."""
        if not (taken := [self._levels.popleft() for _ in range(len(self._levels))]):
            return []
        levels = np.stack(taken)
        peaks, powers = levels[:, 0].max(0).tolist(), levels[:, 1].mean(0).tolist()
        return [
            None if gain is None else (peak * gain, power * gain**2)
            for peak, power, gain in zip(peaks, powers, self.gains or repeat(1.0), strict=False)
        ]

    def take_samples(self) -> list[np.ndarray | None]:
        """Each channel's since the last call, as they are on the FireWire cable."""
        taken = [self._samples.popleft() for _ in range(len(self._samples))]
        columns = zip(
            np.concatenate(taken).T if taken else (), self.gains or repeat(1.0), strict=False
        )
        return [None if gain is None else column * gain for column, gain in columns]

    def close(self) -> None:
        end(self._process)
        self._reader.join()

    def _read(self) -> None:
        plan, pipe = self.plan, self._process.stdout
        assert pipe
        adder = np.zeros((plan.width, len(plan.sums)), np.float32)
        for channel, parts in enumerate(plan.sums):
            adder[list(parts), channel] = 1
        size = 4 * plan.width * (plan.rate // _READS_PER_SECOND)
        with pipe:
            while len(data := pipe.read(size)) == size:
                samples = np.nan_to_num(np.frombuffer(data, np.float32)).clip(-1e6, 1e6)
                samples = samples.reshape(-1, plan.width)
                samples = samples @ adder if plan.sums else samples
                self._levels.append(np.stack(self._measure(samples)))
                if self.keeps_samples:
                    self._samples.append(samples)
