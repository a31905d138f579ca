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


@dataclass
class Colours:
    """As they are in the dark theme."""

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
    #: Text on a lit button.
    lit_text: str = "#0d0f12"

    def named(self, role: str) -> str:
        """For tables, which are made before the theme is known."""
        colour: str = getattr(self, role)
        return colour


_THEMES = {
    "dark": Colours(),
    "light": Colours(
        well="#cfd4dc",
        window="#dfe2e8",
        panel="#eceef2",
        strip="#fafbfc",
        raised="#d6dae2",
        line="#b9c0cb",
        text="#171a20",
        dim="#4d5665",
        faint="#7d8695",
        accent="#b85a00",
        danger="#c62f27",
        inputs="#176bc0",
        playback="#13804f",
        outputs="#c4501c",
        effects="#7445c4",
        routing="#8c7000",
        meter="#22262d",
        lit_text="#ffffff",
    ),
}
#: Those of the theme in use.
COLOURS = Colours()
_SECTION_ROLES = {
    Section.INPUTS: "inputs",
    Section.PLAYBACK: "playback",
    Section.OUTPUTS: "outputs",
    Section.SENDS: "routing",
    Section.OTHER: "dim",
    Section.CLOCK: "effects",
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


def section_colour(section: Section) -> str:
    return COLOURS.named(_SECTION_ROLES[section])


def apply_theme(name: str) -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    if application.styleSheet() and _THEMES[name] == COLOURS:
        return
    vars(COLOURS).update(asdict(_THEMES[name]))
    application.setStyle("Fusion")
    application.setFont(font(12))
    application.setWindowIcon(QIcon(str(ICONS / "firedesk.svg")))
    palette = QPalette(QColor(COLOURS.raised), QColor(COLOURS.window))
    palette.setColor(QPalette.ColorRole.Base, QColor(COLOURS.well))
    palette.setColor(QPalette.ColorRole.Highlight, QColor(COLOURS.accent))
    palette.setColor(QPalette.ColorRole.HighlightedText, QColor(COLOURS.lit_text))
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


def icon(name: str, colour: str = "") -> QIcon:
    return _icon(name, colour or COLOURS.dim, COLOURS.accent, COLOURS.line)


@cache
def _icon(name: str, colour: str, checked: str, disabled: str) -> QIcon:
    result = QIcon()
    modes, states = QIcon.Mode, QIcon.State
    for stroke, state, used_in in (
        (colour, states.Off, (modes.Normal, modes.Selected)),
        (checked, states.On, (modes.Normal, modes.Selected)),
        (disabled, states.Off, (modes.Disabled,)),
    ):
        for size in (16, 32, 48, 96) if stroke == colour else (16, 32):
            pixmap = QPixmap(size, size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                icon_renderer(name, stroke).render(painter)
            for mode in used_in:
                result.addPixmap(pixmap, mode, state)
    return result
