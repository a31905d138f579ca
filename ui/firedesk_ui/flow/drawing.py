"""The graph as an SVG file."""

from PySide6.QtCore import QBuffer, QRectF
from PySide6.QtGui import QColor, QPainter
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QGraphicsScene

from firedesk_ui.theme import COLOURS


def as_svg(scene: QGraphicsScene) -> bytes:
    bounds = scene.itemsBoundingRect().adjusted(-14, -14, 14, 14)
    page = QRectF(0, 0, bounds.width(), bounds.height())
    buffer = QBuffer()
    generator = QSvgGenerator()
    generator.setOutputDevice(buffer)
    generator.setTitle("Signal flow")
    generator.setDescription("Drawn by Firedesk")
    generator.setSize(page.size().toSize())
    generator.setViewBox(page)
    generator.setResolution(96)
    with QPainter(generator) as painter:
        painter.fillRect(page, QColor(COLOURS.window))
        scene.render(painter, page, bounds)
    return bytes(buffer.data().data())
