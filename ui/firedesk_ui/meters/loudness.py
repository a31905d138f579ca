"""Loudness, true peak, correlation and a goniometer, for one stereo pair."""

import asyncio
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHideEvent, QPainter, QPaintEvent, QPen, QPolygonF, QShowEvent
from PySide6.QtWidgets import QComboBox, QWidget

from firedesk.console.console import Console
from firedesk.console.meter_bridge import Group
from firedesk.metering.meters import Meters, Source
from firedesk.metering.pair_analysis import PairAnalysis
from firedesk_ui.meters.live import LiveWidget
from firedesk_ui.theme import COLOURS, faded, font
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.layout import STRETCH, column, grid, panel, row
from firedesk_ui.widgets.text import label

if TYPE_CHECKING:
    from firedesk.stream.r128 import Loudness

_FIGURES = {
    "Momentary": ("momentary", "LUFS"),
    "Short-term": ("short_term", "LUFS"),
    "Integrated": ("integrated", "LUFS"),
    "Range": ("range_lu", "LU"),
    "Highest momentary": ("highest_momentary", "LUFS"),
    "True peak": ("true_peak_dbtp", "dBTP"),
}
_ONLY_A_METER = (
    "This pair has only the unit's own peak meter. "
    "Loudness needs its samples, so it cannot be measured."
)
_NO_SAMPLES = "No samples of this pair come now."
#: In dBTP, by EBU R 128.
_HIGHEST_PEAK = -1.0
_BAR = 34


class Goniometer(QWidget):
    """Mono is upright, and a signal that is only on the left leans left. Correlation is beneath."""

    def __init__(self) -> None:
        super().__init__()
        self.reading: Loudness | None = None
        self._reach = 1.0
        self.setFixedSize(232, 232 + _BAR)
        self.setFont(font(9))
        self.setAccessibleName("Goniometer")

    def paintEvent(self, event: QPaintEvent) -> None:
        radius = self.width() / 2 - 2
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_correlation(painter)
            painter.translate(self.width() / 2, self.width() / 2)
            painter.setPen(QColor(COLOURS.line))
            painter.setBrush(QColor(COLOURS.meter))
            painter.drawEllipse(QPointF(), radius, radius)
            for name, x, y in (
                ("L", -0.707, -0.707),
                ("M", 0, -1),
                ("R", 0.707, -0.707),
                ("", 1, 0),
            ):
                painter.setPen(faded("#9aa3b2", 0.25))
                painter.drawLine(QPointF(x, y) * radius, QPointF(x, y) * -radius)
                painter.setPen(QColor("#9aa3b2"))
                painter.drawText(QPointF(x, y) * (radius - 14) + QPointF(3, 4), name)
            if self.reading and len(trace := self.reading.trace[::2]):
                # It zooms out at once and back in slowly, so that quiet music fills it too.
                self._reach = max(float(abs(trace).max()), self._reach * 0.95, 0.003)
                scale = radius * 0.46 / self._reach
                points = [QPointF((r - l) * scale, -(l + r) * scale) for l, r in trace.tolist()]  # noqa: E741
                painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
                painter.setPen(QPen(faded("#6fdc6a", 0.8), 0))
                painter.drawPolyline(QPolygonF(points))

    def _paint_correlation(self, painter: QPainter) -> None:
        bar = QRectF(2, self.width() + 10, self.width() - 4, 8)
        painter.fillRect(bar, QColor(COLOURS.meter))
        painter.setPen(QColor(COLOURS.dim))
        value = self.reading.correlation if self.reading else None
        middle = (
            "Correlation: no data"
            if value is None
            else f"Correlation {value:+.2f}".replace("-", "−")
        )
        sides = (
            Qt.AlignmentFlag.AlignLeft,
            Qt.AlignmentFlag.AlignHCenter,
            Qt.AlignmentFlag.AlignRight,
        )
        for text, side in zip(("−1", middle, "+1"), sides, strict=True):
            painter.drawText(bar.adjusted(0, 11, 0, 16), side, text)
        if value is not None:
            colour = (
                COLOURS.playback
                if value > 0.5
                else COLOURS.danger
                if value < -0.5
                else COLOURS.routing
            )
            part = QRectF(bar.center().x(), bar.y(), value * bar.width() / 2, bar.height())
            painter.fillRect(part.normalized().adjusted(-1, 0, 1, 0), QColor(colour))


class LoudnessPanel(LiveWidget):
    """It measures only while it is on show, from when the pair was chosen or reset."""

    frames_per_step = 3

    def __init__(self) -> None:
        super().__init__()
        self._pairs: Sequence[tuple[Console, Group]] = ()
        self._analysis: PairAnalysis | None = None
        self._stop: Callable[[], object] = lambda: None
        self._menu = QComboBox(maxVisibleItems=24)
        self._menu.setAccessibleName("Stereo pair")
        self._menu.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._menu.activated.connect(self._choose)
        self._scope, self._note = Goniometer(), label("", size=11, tone="dim", wrap=True)
        self._values = {
            name: label("", size=18 if name == "Integrated" else 13, bold=True) for name in _FIGURES
        }
        table = grid(7)
        for line, (name, value) in enumerate(self._values.items()):
            value.setAccessibleName(name)
            value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
            for place, each in enumerate(
                (label(name, tone="dim"), value, label(_FIGURES[name][1], size=10, tone="dim"))
            ):
                table.addWidget(each, line, place)
        table.setColumnStretch(1, 1)
        top = row(self._menu, tool_button("rescan", "Measure afresh", self._choose))
        top.setStretch(0, 1)
        card = column(top, table, self._scope, self._note, STRETCH, spacing=12, margins=12)
        self.setLayout(column(panel("card", card), margins=8))
        self.setFixedWidth(274)
        until_destroyed(self, [lambda: self._stop()])

    def offer(self, pairs: Sequence[tuple[Console, Group]]) -> None:
        chosen = self._menu.currentText()
        self._pairs = pairs
        is_alone = len({console for console, _ in pairs}) == 1
        self._menu.clear()
        self._menu.addItems(
            [("" if is_alone else f"{c.device.identity.model} · ") + g.title for c, g in pairs]
        )
        self._menu.view().setMinimumWidth(self._menu.view().sizeHintForColumn(0) + 30)
        monitors = (
            n
            for n, (c, g) in enumerate(pairs)
            if any(s.points == g.points for s in c.monitors.strips())
        )
        self._menu.setCurrentIndex(
            self._menu.findText(chosen) if self._menu.findText(chosen) >= 0 else next(monitors, 0)
        )
        is_same = (
            self._analysis
            and self._chosen
            and self._analysis.is_of(self._chosen[0].device, self._chosen[1].points)
        )
        if not is_same:
            self._choose()

    def meters_shown(self) -> list[Meters]:
        return [self._chosen[0].meters] if self._chosen else []

    def advance(self, now: float) -> None:
        analysis = self._analysis
        self._scope.reading = reading = analysis.reading(now) if analysis else None
        self._scope.update()
        for name, (field, _) in _FIGURES.items():
            value = getattr(reading, field) if reading else -math.inf
            self._values[name].setText(f"{value:.1f}".replace("-", "−") if value > -120 else "–")
        is_over = reading is not None and reading.true_peak_dbtp > _HIGHEST_PEAK
        self._values["True peak"].setStyleSheet(f"color: {COLOURS.danger}" * is_over)
        self._note.setText(self._remark(now, reading is not None))

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._choose()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._stop()

    @property
    def _chosen(self) -> tuple[Console, Group] | None:
        return self._pairs[self._menu.currentIndex()] if self._pairs else None

    def _choose(self) -> None:
        self._stop()
        self._analysis = None
        if (chosen := self._chosen) and self.isVisible():
            self._analysis = PairAnalysis(chosen[0].device, chosen[1].points)
            self._stop = chosen[0].meters.sampled.connect(self._analysis.offer)
        self.review_meters()
        self.advance(asyncio.get_event_loop().time())

    def _remark(self, now: float, has_samples: bool) -> str:
        if not ((chosen := self._chosen) and self._analysis):
            return "There is no stereo pair."
        if has_samples or self._analysis.problem:
            derived = "Worked out from the samples upstream and the gains since."
            return self._analysis.problem or derived * self._analysis.is_derived
        meters = chosen[0].meters
        is_metered = meters.at(chosen[1].points[0]).peak(now) is not None
        return (
            _ONLY_A_METER
            if is_metered and Source.HARDWARE in meters.sources(now)
            else f"{_NO_SAMPLES} {meters.hint}"
        )
