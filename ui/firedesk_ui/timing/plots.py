"""Time error, its histogram and its spectrum; the rate's history; and the flow buffer's fill."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from firedesk.stream import flow, jitter
from firedesk.stream.analyzer import Report
from firedesk.stream.flow import FlowBuffer
from firedesk.stream.timing import Window
from firedesk_ui.theme import COLOURS, faded, font
from firedesk_ui.widgets.layout import STRETCH, column, grid, panel, row
from firedesk_ui.widgets.text import label

_BINS = 41
#: In ns: the bottom of the spectrum.
_QUIETEST = 0.01


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """Drag pans, the wheel zooms, and a double click fits."""

    def __init__(self, name: str, units: str) -> None:
        super().__init__(background=COLOURS.panel, enableMenu=False)
        self.setAccessibleName(name)
        self.setMinimumSize(200, 110)
        self.hideButtons()
        self.showGrid(x=True, y=True, alpha=0.18)
        for side in ("left", "bottom"):
            axis = self.getAxis(side)
            axis.setPen(COLOURS.line)
            axis.setTextPen(COLOURS.dim)
            axis.setTickFont(font(10))
            axis.setTickPen(COLOURS.dim)
            axis.setStyle(maxTickLevel=1, maxTextLevel=0)
        self.getAxis("left").setWidth(40)
        self.scene().sigMouseClicked.connect(lambda click: self.fit() if click.double() else None)
        title = row(label(name, size=11, bold=True), label(units, size=11, tone="dim"), STRETCH)
        self.card = panel("card", column(title, self, spacing=2, margins=(8, 6, 8, 4)))

    def fit(self) -> None:
        self.enableAutoRange()

    def curve(self, colour: str | QColor, **options: object) -> pg.PlotDataItem:
        return self.plot(pen=pg.mkPen(colour, width=1), **options)

    def mark(self, level: float) -> None:
        pen = pg.mkPen(COLOURS.faint, style=Qt.PenStyle.DashLine)
        self.addItem(pg.InfiniteLine(level, angle=0, pen=pen))


class Plots(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.error = Plot("Time error", "ns against seconds; yellow is above 700 Hz")
        self.histogram = Plot("Histogram", "% of stamps against ns")
        self.spectrum = Plot("Spectrum", "ns RMS against Hz")
        self.rate = Plot("Rate", "ppm against seconds")
        self.buffer = Plot("Flow buffer", "ms against seconds")
        self._all = self.error, self.histogram, self.spectrum, self.rate, self.buffer
        thinned = {"autoDownsample": True, "downsampleMethod": "peak"}
        self.raw = self.error.curve(COLOURS.inputs, **thinned)
        self.filtered = self.error.curve(faded(COLOURS.routing, 0.6), **thinned)
        for curve in (self.raw, self.filtered):
            curve.opts["autoDownsampleFactor"] = 1.0  # one peak to a pixel is all that shows
        self._bars = self.histogram.curve(
            COLOURS.inputs, stepMode="center", fillLevel=0, brush=faded(COLOURS.inputs, 0.35)
        )
        self._lines = self.spectrum.curve(COLOURS.effects)
        self.spectrum.setLogMode(x=True, y=True)
        for side, values in (
            ("bottom", (1, 10, 100, 1000)),
            ("left", (0.01, 0.1, 1, 10, 100, 1000)),
        ):
            self.spectrum.getAxis(side).setTicks([[(np.log10(v), f"{v:g}") for v in values]])
        self._history = self.rate.curve(COLOURS.playback, symbol="o", symbolSize=3, symbolPen=None)
        self._history.setSymbolBrush(COLOURS.playback)
        self.rate.setLimits(minYRange=2)
        self.fill = self.buffer.curve(COLOURS.outputs)
        for level in (0, flow.LOW, flow.HIGH, flow.SIZE):
            self.buffer.mark(1000 * level)
        self.error.mark(0)
        layout = grid(6)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.error.card, 0, 0, 1, 2)
        layout.addWidget(self.histogram.card, 1, 0)
        layout.addWidget(self.spectrum.card, 1, 1)
        layout.addLayout(row(self.rate.card, self.buffer.card), 2, 0, 1, 2)
        for number, stretch in enumerate((4, 4, 3)):
            layout.setRowStretch(number, stretch)
        self.setLayout(layout)
        self._past: object = None
        self._waiting: list[Callable[[], None]] = []
        self._turns = QTimer(self, singleShot=True, interval=35)
        self._turns.timeout.connect(self._take_turn)

    def fit(self) -> None:
        for plot in self._all:
            plot.fit()

    def show_report(self, report: Report | None, buffer: FlowBuffer | None) -> None:
        self.buffer.card.setVisible(buffer is not None)
        self._waiting = [partial(self._show_fill, buffer)] if buffer else []
        if report and (window := report.window):
            self._show_errors(window)
            self._waiting += (
                partial(f, window) for f in (self._show_histogram, self._show_spectrum)
            )
            self._waiting.append(partial(self._show_rate, report, window))
        else:
            for curve in (self.raw, self.filtered, self._bars, self._lines, self._history):
                curve.clear()
            self._past = None
        self._turns.start()

    def _take_turn(self) -> None:
        """One plot at a time: painting all at once would hold up the faders and the meters."""
        if self._waiting:
            self._waiting.pop(0)()
            self._turns.start()

    def _show_fill(self, buffer: FlowBuffer) -> None:
        seconds, fills = np.array(buffer.history).T
        self.fill.setData(seconds, 1000 * fills)

    def _show_rate(self, report: Report, window: Window) -> None:
        past = report.history or ((report.seconds, window.figures.ppm, 0.0),)
        if past != self._past:  # it has a new point only every two seconds
            self._past = past
            self._history.setData(*np.array(past).T[:2])

    def _show_errors(self, window: Window) -> None:
        # No line is drawn across a break.
        breaks = list(window.bounds[1:-1])
        seconds = np.insert(window.seconds, breaks, window.seconds[breaks])
        for curve, errors in ((self.raw, window.errors), (self.filtered, window.filtered)):
            curve.setData(seconds, np.insert(errors, breaks, np.nan), connect="finite")

    def _show_histogram(self, window: Window) -> None:
        reach = max(float(np.abs(window.errors).max()), jitter.NS_PER_TICK)
        counts, edges = np.histogram(window.errors, _BINS, (-reach, reach))
        self._bars.setData(edges, 100 * counts / len(window.errors))

    def _show_spectrum(self, window: Window) -> None:
        hertz, amplitudes = window.spectrum()
        # A screen has far fewer points than the spectrum. Each shows the highest line near it.
        starts = np.unique(np.geomspace(1, len(hertz), 400).astype(int) - 1)
        highest = np.maximum.reduceat(amplitudes, starts)
        self._lines.setData(hertz[starts], np.maximum(highest, _QUIETEST))
