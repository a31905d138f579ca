"""Saves the recall sheet, as a PDF or as CSV."""

import html
from collections.abc import Callable
from datetime import datetime
from functools import partial
from itertools import groupby
from pathlib import Path

from PySide6.QtCore import QBuffer, QLocale, QMarginsF, QSizeF
from PySide6.QtGui import QFont, QPageLayout, QPageSize, QPdfWriter, QTextDocument
from PySide6.QtWidgets import QMenu, QWidget

from firedesk.studio.recall_sheet import SheetRow, as_csv, studio_rows
from firedesk.studio.studio import Studio
from firedesk_ui.theme import font
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.dialogs import ask_where_to_save
from firedesk_ui.widgets.saving import save

_STYLE = """
    body { color: black; }
    th { text-align: left; background: #dddddd; }
    td, th { padding: 1px 6px; }
    td.id, p { color: #666666; }
"""


def fill_sheet_menu(studio: Studio, widget: QWidget, menu: QMenu) -> None:
    async def write(render: Callable[[list[SheetRow]], str | bytes], path: Path) -> None:
        save(widget, path, render(await studio_rows(studio)))

    def ask(render: Callable[[list[SheetRow]], str | bytes], suffix: str) -> None:
        name = f"recall-sheet-{datetime.now().astimezone():%Y-%m-%d}{suffix}"
        ask_where_to_save(
            widget, "Save a recall sheet", name, lambda to: tasks.start(widget, write(render, to))
        )

    menu.addAction("As PDF…", partial(ask, as_pdf, ".pdf"))
    menu.addAction("As CSV…", partial(ask, as_csv, ".csv"))


def as_pdf(rows: list[SheetRow]) -> bytes:
    (buffer := QBuffer()).open(QBuffer.OpenModeFlag.WriteOnly)
    writer, sizes = QPdfWriter(buffer), QPageSize.PageSizeId
    is_letter = QLocale().measurementSystem() == QLocale.MeasurementSystem.ImperialUSSystem
    writer.setPageSize(QPageSize(sizes.Letter if is_letter else sizes.A4))
    writer.setPageMargins(QMarginsF(15, 15, 15, 15), QPageLayout.Unit.Millimeter)
    writer.setTitle("Recall sheet")
    writer.setCreator("Firedesk")
    writer.setResolution(96)
    face = font(11)
    # Shaping gives a minus sign or a colon another glyph, which is lost when the text is copied.
    face.setStyleStrategy(QFont.StyleStrategy.PreferNoShaping)
    document = QTextDocument(defaultStyleSheet=_STYLE, defaultFont=face)
    document.setHtml(_as_html(rows))
    document.setPageSize(QSizeF(writer.width(), writer.height()))
    document.print_(writer)
    return bytes(buffer.data().data())


def _as_html(rows: list[SheetRow]) -> str:
    parts = [f"<body><h1>Recall sheet</h1><p>{datetime.now().astimezone():%Y-%m-%d %H:%M}</p>"]
    for (device, guid), own in groupby(rows, lambda row: (row.device, row.guid)):
        parts.append(f"<h2>{html.escape(device)}</h2><p>{guid}</p><table width=100% cellspacing=0>")
        for strip, settings in groupby(own, lambda row: row.strip):
            parts.append(f"<tr><th colspan=3>{html.escape(strip)}</th></tr>")
            for row in settings:
                value = f"{row.value:g}" if isinstance(row.value, float) else str(row.value)
                cells = map(html.escape, (row.setting, f"{value} {row.unit}", row.id))
                parts.append("<tr><td>{}</td><td>{}</td><td class=id>{}</td></tr>".format(*cells))
        parts.append("</table>")
    return "".join(parts)
