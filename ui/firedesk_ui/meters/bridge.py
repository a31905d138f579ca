"""Every meter of the studio on one page."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QWidget

from firedesk.console.console import Console
from firedesk.console.meter_bridge import Group, groups, midi_ports
from firedesk.console.scale import readout
from firedesk.device.device import Device
from firedesk.events import Event
from firedesk.metering.meter import Meter, height
from firedesk.metering.meters import Meters
from firedesk.studio.studio import Studio
from firedesk_ui.meters.bars import Bar, MeterBars
from firedesk_ui.meters.live import LiveWidget
from firedesk_ui.meters.loudness import LoudnessPanel
from firedesk_ui.meters.sources import SourceLabel
from firedesk_ui.theme import COLOURS, font, section_colour
from firedesk_ui.widgets.buttons import seconds_menu, tool_button
from firedesk_ui.widgets.layout import STRETCH, Item, column, holder, page_header, row, scrolling
from firedesk_ui.widgets.studio_page import StudioPage
from firedesk_ui.widgets.text import label, wrapped

HOLDS = (0.0, 0.5, 1.5, 4.0, 10.0)
_SCALE_WIDTH, _CELL, _BAR, _SECTION_GAP = 24, 62, 12, 12
_MARKS = (0, -10, -20, -30, -40, -60)
_LEGEND = "Bright is RMS, dim is peak. Striped is worked out from upstream. Hatched is no data"
_CENTRE = Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop

#: A group, with its left edge and its width.
_Cell = tuple[Group, int, int]


def lay_out(shown: Sequence[Group]) -> list[_Cell]:
    cells: list[_Cell] = []
    left = _SCALE_WIDTH
    for group in shown:
        left += _SECTION_GAP * bool(cells and cells[-1][0].heading != group.heading)
        is_short = len(group.name) <= 5 and len(group.points) <= 2
        cells.append((group, left, max(_CELL - 18 * is_short, len(group.points) * (_BAR + 2) + 6)))
        left += cells[-1][2]
    return cells


class BridgeBars(MeterBars):
    def __init__(self, meters: Meters, cells: Sequence[_Cell]) -> None:
        bars = [
            Bar(
                f"{group.heading}: {group.name}",
                point,
                left + (width - len(group.points) * (_BAR + 2)) // 2 + n * (_BAR + 2) + 1,
                _BAR,
            )
            for group, left, width in cells
            for n, point in enumerate(group.points)
        ]
        super().__init__(meters, bars, COLOURS.panel)
        self.setFixedWidth(cells[-1][1] + cells[-1][2])
        self.setMinimumHeight(78)

    def paint_ground(self, painter: QPainter) -> None:
        well, last = self.well, -100
        painter.setFont(font(9))
        for level in _MARKS:
            y = well.bottom() + 1 - round(height(level) * well.height())
            if y - last >= 11:
                painter.fillRect(_SCALE_WIDTH, y, self.width(), 1, QColor(COLOURS.strip))
                painter.setPen(QColor(COLOURS.dim))
                box = QRect(0, min(y - 6, self.height() - 11), _SCALE_WIDTH - 4, 12)
                painter.drawText(box, Qt.AlignmentFlag.AlignRight, f"{level}".replace("-", "−"))
                last = y


class _Names(QWidget):
    def __init__(self, cells: Sequence[_Cell]) -> None:
        super().__init__()
        self._cells = cells
        self.setFont(font(10))
        self.setFixedHeight(30)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for _, same in groupby(self._cells, lambda cell: cell[0].heading):
                (group, left, _), *_ = cells = list(same)
                span = cells[-1][1] + cells[-1][2] - left
                painter.fillRect(left + 3, 1, span - 6, 2, QColor(section_colour(group.section)))
            painter.setPen(QColor(COLOURS.text))
            for group, left, width in self._cells:
                side = {"To the computer": "In ", "From the computer": "Out "}.get(
                    group.heading, ""
                )
                lines = wrapped(side + group.name, QFontMetricsF(self.font()), width - 1, 2)
                painter.drawText(QRect(left, 4, width, 26), _CENTRE, "\n".join(lines))


class _Highest(LiveWidget):
    """The highest peak since the last reset."""

    frames_per_step = 30

    def __init__(self, meters: Meters, cells: Sequence[_Cell]) -> None:
        super().__init__()
        self._source, self._cells = meters, cells
        self._meters = [list(map(meters.at, group.points)) for group, _, _ in cells]
        self.texts: list[tuple[str, bool]] = []
        self.setFont(font(10))
        self.setFixedHeight(13)

    def meters_shown(self) -> list[Meters]:
        return [self._source]

    def advance(self, now: float) -> None:
        if (texts := [_highest(meters, now) for meters in self._meters]) != self.texts:
            self.texts = texts
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for (_, left, width), (text, has_clipped) in zip(self._cells, self.texts, strict=False):
                painter.setPen(QColor(COLOURS.danger if has_clipped else COLOURS.dim))
                painter.drawText(QRect(left, 0, width, 13), _CENTRE, text)


def _highest(meters: list[Meter], now: float) -> tuple[str, bool]:
    if all(meter.peak(now) is None for meter in meters):
        return "no data", False
    text = readout(max(meter.highest for meter in meters), "dB")
    mark = "≈" if any(meter.is_derived for meter in meters) else ""
    return mark + text, any(meter.has_clipped for meter in meters)


class MidiLight(LiveWidget):
    frames_per_step = 2

    def __init__(self, meters: Meters, name: str, port: tuple[int, int]) -> None:
        super().__init__()
        self.is_lit = False
        self._source, self._port = meters, port
        self.setAccessibleName(f"{name} activity")
        self.setFixedSize(9, 9)

    def meters_shown(self) -> list[Meters]:
        return [self._source]

    def advance(self, now: float) -> None:
        if self.is_lit != self._source.midi_is_active(*self._port, now):
            self.is_lit = not self.is_lit
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(COLOURS.effects if self.is_lit else COLOURS.line))
            painter.drawEllipse(self.rect())


def _card(console: Console, shown: list[Group]) -> QFrame:
    device, meters = console.device, console.meters
    heading: list[Item] = [label(device.identity.model, bold=True), 8, SourceLabel(meters), 14]
    for port, name in midi_ports(device).items():
        heading += [MidiLight(meters, name, port), label(name, size=11, tone="dim"), 6]
    layout = column(row(*heading, STRETCH, spacing=4), spacing=2, margins=(10, 6, 10, 2))
    if cells := lay_out(shown):
        bars = BridgeBars(meters, cells)
        bars.setAccessibleName(f"{device.identity.model} meters")
        layout.addWidget(_Highest(meters, cells))
        layout.addWidget(bars, 1)
        layout.addWidget(_Names(cells))
    card = QFrame()
    card.setObjectName("card")
    card.setLayout(layout)
    card.setMaximumHeight(420)
    return card


class BridgePage(StudioPage):
    def __init__(self, studio: Studio) -> None:
        super().__init__(studio)
        self._built_for: object = None
        self._body = scrolling(column())
        options = studio.options
        hold = seconds_menu(
            "Hold", HOLDS, options.now.peak_hold, lambda s: options.set(peak_hold=s)
        )
        hold.setAccessibleName("Peak hold")
        reset = tool_button("rescan", "Reset peaks", self._reset, text=True)
        self._loudness = LoudnessPanel()
        loudness = tool_button("timing", "Loudness", text=True)
        loudness.setCheckable(True)
        loudness.toggled.connect(self._loudness.setVisible)
        header = page_header(
            "Meters", label(_LEGEND, size=11, tone="dim"), STRETCH, hold, 6, reset, loudness
        )
        self.setLayout(column(header, row(self._body, self._loudness, spacing=0), spacing=0))
        self._loudness.hide()

    def events_of(self, device: Device) -> Iterator[Event[[]]]:
        yield from (unit.changed for unit in self.studio.units if unit.device is device)

    def refresh(self) -> None:
        wanted = [(s.console, groups(s.console)) for s in self.studio.units if s.console]
        if wanted != self._built_for:
            self._built_for = wanted
            self._loudness.offer([(c, g) for c, own in wanted for g in own if len(g.points) == 2])
            layout = column(spacing=6, margins=8)
            for card in [_card(*each) for each in wanted] or [
                label("No device is open.", tone="dim")
            ]:
                layout.addWidget(card, 100)
            layout.addStretch(1)
            self._body.setWidget(holder(layout))

    def _reset(self) -> None:
        for unit in self.studio.units:
            unit.meter_sources.meters.reset()
