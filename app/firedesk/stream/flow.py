"""The buffer of a receiver that paces its sender by commands (Rate Control, Annex C)."""

from collections import deque

from firedesk.wire.rate import Flow

_PHASE_ERROR, _FAST_OR_SLOW = 0.009, 0.011
_ISOCHRONOUS_DELAY = 0.00073
#: Seconds: reselection after a reset, our own pace, the command's way, and the sender's reaction.
_CONTROL_DELAY = 15 + 1.1 + 0.007875 + 1 + _ISOCHRONOUS_DELAY

#: In seconds of sound: B1, B2 and B3, and B4. B5 is B2 and B3 together.
_BELOW = _PHASE_ERROR * _CONTROL_DELAY + _ISOCHRONOUS_DELAY
_HALF = (_PHASE_ERROR + _FAST_OR_SLOW) * _CONTROL_DELAY
_ABOVE = _PHASE_ERROR * _CONTROL_DELAY
LOW, MIDDLE, HIGH = _BELOW, _BELOW + _HALF, _BELOW + 2 * _HALF
SIZE = HIGH + _ABOVE

_PLOT_STEP, _PLOT_POINTS = 0.5, 2400


class FlowBuffer:
    """A FlowBuffer models a receiver's buffer, to decide when its sender must change pace.

    It is drained at the nominal rate by the bus's clock, and starts half full.
    """

    def __init__(self) -> None:
        self.fill = MIDDLE
        self.underruns = self.overruns = 0
        #: Seconds since the start, and the fill then.
        self.history: deque[tuple[float, float]] = deque([(0.0, MIDDLE)], _PLOT_POINTS)
        self._seconds = 0.0

    def account(self, received: float, elapsed: float) -> None:
        """Both in seconds."""
        fill = self.fill + received - elapsed
        self.underruns += fill <= 0 < self.fill
        self.overruns += fill >= SIZE > self.fill
        self.fill = min(max(fill, 0.0), SIZE)
        self._seconds += elapsed
        if self._seconds - self.history[-1][0] >= _PLOT_STEP:
            self.history.append((self._seconds, self.fill))

    def wanted(self, present: Flow) -> Flow:
        if self.fill <= LOW or (present is Flow.FAST and self.fill < MIDDLE):
            return Flow.FAST
        if self.fill >= HIGH or (present is Flow.SLOW and self.fill > MIDDLE):
            return Flow.SLOW
        return Flow.STANDARD
