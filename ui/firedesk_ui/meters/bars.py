"""A row of meters. The face has every bar fully lit, and each frame covers what is not."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import (
    QBrush,
    QColor,
    QLinearGradient,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
)

from firedesk.console.scale import readout
from firedesk.device.graph import Point
from firedesk.metering.meter import BOTTOM, Meter, height
from firedesk.metering.meters import Meters
from firedesk_ui.meters.live import LiveWidget
from firedesk_ui.theme import COLOURS, METER_COLOURS, faded
from firedesk_ui.widgets.text import plain_tooltip

LAMP, LAMP_GAP = 5, 2
NO_DATA = "No data"
DERIVED = "Worked out from a meter upstream and the gains since"

_NO_DATA, _MEASURED, _DERIVED = range(3)
_STEPS_PER_DB = 10
#: From 0 dBFS down.
_HEIGHTS = [height(-step / _STEPS_PER_DB) for step in range(1 - BOTTOM * _STEPS_PER_DB)]


@dataclass(frozen=True)
class Bar:
    name: str
    point: Point
    left: int
    width: int


class MeterBars(LiveWidget):
    """The RMS is bright, the peak above it dimmer. Derived is striped, and no data is hatched."""

    def __init__(self, meters: Meters, bars: Sequence[Bar], ground: str, inset: int = 0) -> None:
        super().__init__()
        self.bars = bars
        self.meters = [meters.at(bar.point) for bar in bars]
        self._source, self._ground, self._inset = meters, ground, inset
        self._kinds = [_NO_DATA] * len(bars)
        #: For each bar: the pixels of its peak, its RMS and its hold, and whether it has clipped.
        self._levels = [(0, 0, 0, False)] * len(bars)
        #: Moving a rectangle costs far less than making one.
        self._covers = [(QRect(), QRect(), QRect()) for _ in bars]
        self._face: QPixmap | None = None
        self._pixels = [0] * len(_HEIGHTS)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setFixedWidth(max((bar.left + bar.width for bar in bars), default=0))
        self.setAccessibleDescription(NO_DATA)
        self.setMouseTracking(True)

    @property
    def well(self) -> QRect:
        """From 0 dBFS down."""
        top = self._inset + LAMP + LAMP_GAP
        return QRect(0, top, self.width(), max(self.height() - top - self._inset, 1))

    def meters_shown(self) -> list[Meters]:
        return [self._source]

    def advance(self, now: float) -> None:
        kinds, levels, pixels = [], [], self._pixels
        for meter in self.meters:  # written out, because this runs 8,000 times a second
            if (peak := meter.peak(now)) is None:
                kinds.append(_NO_DATA)
                levels.append((0, 0, 0, meter.has_clipped))
                continue
            rms, hold = meter.rms, meter.hold(now)
            top = 0 if peak <= BOTTOM else pixels[int(-peak * _STEPS_PER_DB) if peak < 0 else 0]
            held = 0 if hold <= BOTTOM else pixels[int(-hold * _STEPS_PER_DB) if hold < 0 else 0]
            body = top
            if rms is not None and rms < peak:
                body = 0 if rms <= BOTTOM else pixels[int(-rms * _STEPS_PER_DB) if rms < 0 else 0]
            kinds.append(_DERIVED if meter.is_derived else _MEASURED)
            levels.append((top, body, held, meter.has_clipped))
        if kinds != self._kinds:
            self._kinds, self._face = kinds, None
            self.setAccessibleDescription(
                {_NO_DATA: NO_DATA, _DERIVED: DERIVED}.get(max(kinds), "")
            )
        if levels != self._levels or self._face is None:
            self._levels = levels
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        well, dark, dim, lamps = self.well, [], [], []
        top, span = well.top(), well.height()
        for bar, kind, (peak, body, hold, clipped), (above, under_hold, crest) in zip(
            self.bars, self._kinds, self._levels, self._covers, strict=True
        ):
            left, width = bar.left, bar.width
            if clipped:
                lamps.append(QRect(left, self._inset, width, LAMP))
            if kind == _NO_DATA:
                continue
            if hold > peak + 2:  # the face shows through, as the line
                above.setRect(left, top, width, span - hold)
                under_hold.setRect(left, top + span - hold + 2, width, hold - peak - 2)
                dark.append(under_hold)
            else:
                above.setRect(left, top, width, span - peak)
            dark.append(above)
            if peak > body:
                crest.setRect(left, top + span - peak, width, peak - body)
                dim.append(crest)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._face or self._make_face())
            painter.setPen(Qt.PenStyle.NoPen)
            covers = (QColor(COLOURS.meter), faded(COLOURS.meter, 0.5), QColor(COLOURS.danger))
            for colour, rectangles in zip(covers, (dark, dim, lamps), strict=True):
                if rectangles:
                    painter.setBrush(colour)
                    painter.drawRects(rectangles)

    def resizeEvent(self, event: QResizeEvent) -> None:
        span = self.well.height()
        self._face, self._pixels = None, [round(share * span) for share in _HEIGHTS]

    def mousePressEvent(self, event: QMouseEvent) -> None:
        """Clears the latches of that name, or with Shift, all of the device's."""
        if event.button() != Qt.MouseButton.LeftButton:
            event.ignore()
            return
        if event.modifiers():
            self._source.reset()
        for meter in self._meters_near(event.position().x())[1]:
            meter.reset()
        self.advance(asyncio.get_event_loop().time())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        name, meters = self._meters_near(event.position().x())
        self.setToolTip(plain_tooltip("\n".join([name, *dict.fromkeys(map(_in_words, meters))])))

    def paint_ground(self, painter: QPainter) -> None:
        """What lies behind the bars."""

    def _meters_near(self, x: float) -> tuple[str, list[Meter]]:
        name = min(self.bars, key=lambda bar: abs(bar.left + bar.width / 2 - x)).name
        return name, [m for bar, m in zip(self.bars, self.meters, strict=True) if bar.name == name]

    def _make_face(self) -> QPixmap:
        ratio, well = self.devicePixelRatioF(), self.well
        self._face = face = QPixmap(self.size() * ratio)
        face.setDevicePixelRatio(ratio)
        face.fill(QColor(self._ground))
        lit = QLinearGradient(0, well.bottom() + 1, 0, well.top())
        for level, colour in METER_COLOURS:
            lit.setColorAt(height(level), QColor(colour))
        with QPainter(face) as painter:
            self.paint_ground(painter)
            for bar, kind in zip(self.bars, self._kinds, strict=True):
                box = QRect(bar.left, well.top(), bar.width, well.height())
                if kind == _NO_DATA:
                    painter.fillRect(box, QBrush(QColor(COLOURS.faint), Qt.BrushStyle.BDiagPattern))
                    continue
                painter.fillRect(bar.left, self._inset, bar.width, LAMP, QColor(COLOURS.meter))
                painter.fillRect(box, lit)
                for y in range(well.bottom() - 2, well.top(), -4) if kind == _DERIVED else ():
                    painter.fillRect(bar.left, y, bar.width, 1, QColor(COLOURS.meter))
        return face


def _in_words(meter: Meter) -> str:
    if (peak := meter.peak(asyncio.get_event_loop().time())) is None:
        return f"{NO_DATA}: nothing measures this point"
    levels = {"Peak": peak, "RMS": meter.rms, "Highest": meter.highest}
    text = ", ".join(f"{n} {readout(db, 'dB')}" for n, db in levels.items() if db is not None)
    return f"{text} dBFS" + (f"\n{DERIVED}" if meter.is_derived else "")
