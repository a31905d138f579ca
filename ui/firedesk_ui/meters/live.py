"""Widgets that follow meters. One that is hidden, or in a minimised window, costs nothing."""

import asyncio
from collections.abc import Callable, Iterable

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from firedesk.events import disconnect_all
from firedesk.metering.meter import STALE
from firedesk.metering.meters import Meters

_FRAME_MS = 16


class LiveWidget(QWidget):
    """A live widget is repainted for its meters while it is on screen."""

    #: It is advanced once in so many frames.
    frames_per_step = 1

    def meters_shown(self) -> Iterable[Meters]:
        raise NotImplementedError

    def advance(self, now: float) -> None:
        raise NotImplementedError

    def review_meters(self) -> None:
        """To be called when `meters_shown` has changed."""
        if self.isVisible():
            _pacer_of(self).add(self)

    def showEvent(self, event: QShowEvent) -> None:
        _pacer_of(self).add(self)

    def hideEvent(self, event: QHideEvent) -> None:
        _pacer_of(self).remove(id(self))


class _Pacer(QObject):
    """One timer for a whole window. It rests while no source has anything to tell."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self._window = window
        self._shown: dict[int, tuple[LiveWidget, list[Meters]]] = {}
        self._known: set[int] = set()
        self._looks: dict[Meters, list[Callable[[], object]]] = {}
        self._frame, self._last_news = 0, 0.0
        self._now = asyncio.get_event_loop().time
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self._review = QTimer(self, singleShot=True, interval=0)
        self._review.timeout.connect(self._look)
        window.installEventFilter(self)

    def add(self, widget: LiveWidget) -> None:
        self._shown[key := id(widget)] = widget, list(widget.meters_shown())
        if key not in self._known:
            self._known.add(key)
            widget.destroyed.connect(lambda: self._forget(key))
        self._review.start()

    def remove(self, key: int) -> None:
        self._shown.pop(key, None)
        self._review.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.WindowStateChange:
            self._review.start()
        return False

    def _forget(self, key: int) -> None:
        self._known.discard(key)
        if self._shown.pop(key, None):
            self._review.start()

    def _look(self) -> None:
        shown = () if self._window.isMinimized() else self._shown.values()
        wanted = {meters for _, each in shown for meters in each}
        for meters in self._looks.keys() - wanted:
            disconnect_all(self._looks.pop(meters))
        for meters in wanted - self._looks.keys():
            self._looks[meters] = [meters.look(), meters.updated.connect(self._wake)]
        self._wake() if wanted else self._timer.stop()

    def _wake(self) -> None:
        self._last_news = self._now()
        if not self._timer.isActive():
            self._timer.start()

    def _tick(self) -> None:
        now, self._frame = self._now(), self._frame + 1
        for widget, _ in list(self._shown.values()):
            if self._frame % widget.frames_per_step == 0:
                widget.advance(now)
        if now - self._last_news > 2 * STALE:
            self._timer.stop()


def _pacer_of(widget: QWidget) -> _Pacer:
    window = widget.window()
    if "_pacer" not in vars(window):
        vars(window)["_pacer"] = _Pacer(window)
    pacer: _Pacer = vars(window)["_pacer"]
    return pacer
