"""Colours, fonts and icons."""

from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from string import Template

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QFont, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from firedesk.console.paths import Section
from firedesk_resources import ICONS

_ICON_STROKE = b"#9aa3b2"  # the colour that the icon files are drawn in


@dataclass(frozen=True)
class Colours:
    well: str = "#0d0f12"
    window: str = "#15171b"
    panel: str = "#1b1e23"
    strip: str = "#24282f"
    raised: str = "#323741"
    line: str = "#3a404b"
    text: str = "#e3e7ee"
    dim: str = "#9aa3b2"
    faint: str = "#646d7c"
    accent: str = "#ffa63d"
    danger: str = "#f2564d"
    inputs: str = "#58a9f5"
    playback: str = "#4fc98f"
    outputs: str = "#ff8a5c"
    effects: str = "#b48cf2"
    routing: str = "#e3c65a"
    #: An unlit meter.
    meter: str = "#0d0f12"


COLOURS = Colours()
SECTION_COLOURS = {
    Section.INPUTS: COLOURS.inputs,
    Section.PLAYBACK: COLOURS.playback,
    Section.OUTPUTS: COLOURS.outputs,
    Section.SENDS: COLOURS.routing,
    Section.OTHER: COLOURS.dim,
    Section.CLOCK: COLOURS.effects,
}
#: From the bottom up, by dBFS.
METER_COLOURS = (
    (-70, "#2f9e63"),
    (-18.1, "#3fc878"),
    (-18, "#6fdc6a"),
    (-9.1, "#8fe05c"),
    (-9, "#e9d84e"),
    (-3.1, "#f0cf45"),
    (-3, "#ff9a36"),
    (0, "#ff7a33"),
)
STRIP_COLOURS = {
    "red": "#f2564d",
    "orange": "#ff9f3c",
    "yellow": "#e8d05a",
    "green": "#5fcf6b",
    "teal": "#3cc9c0",
    "blue": "#58a9f5",
    "violet": "#b48cf2",
    "pink": "#f585c0",
    "grey": "#9aa3b2",
}


def apply_theme(application: QApplication) -> None:
    application.setStyle("Fusion")
    application.setFont(font(12))
    application.setWindowIcon(QIcon(str(ICONS / "firedesk.svg")))
    palette = QPalette(QColor(COLOURS.raised), QColor(COLOURS.window))
    palette.setColor(QPalette.ColorRole.Base, QColor(COLOURS.well))
    palette.setColor(QPalette.ColorRole.Highlight, QColor(COLOURS.accent))
    palette.setColor(QPalette.ColorRole.HighlightedText, QColor(COLOURS.well))
    palette.setColor(QPalette.ColorRole.PlaceholderText, QColor(COLOURS.faint))
    application.setPalette(palette)
    sheet = Template(Path(__file__).with_name("style.qss").read_text(encoding="utf-8"))
    application.setStyleSheet(sheet.substitute(asdict(COLOURS), icons=ICONS.as_posix()))


def font(pixels: int, bold: bool = False) -> QFont:
    chosen = QFont(["Inter", "Noto Sans", "Cantarell", "DejaVu Sans"])
    chosen.setPixelSize(pixels)
    chosen.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    return chosen


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


@cache
def icon_renderer(name: str, colour: str) -> QSvgRenderer:
    drawing = (ICONS / f"{name}.svg").read_bytes().replace(_ICON_STROKE, colour.encode())
    return QSvgRenderer(QByteArray(drawing))


@cache
def icon(name: str, colour: str = COLOURS.dim, checked: str = COLOURS.accent) -> QIcon:
    result = QIcon()
    for state, stroke in ((QIcon.State.Off, colour), (QIcon.State.On, checked)):
        for size in (16, 32, 48, 96):
            pixmap = QPixmap(size, size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                icon_renderer(name, stroke).render(painter)
            for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):
                result.addPixmap(pixmap, mode, state)
    return result
