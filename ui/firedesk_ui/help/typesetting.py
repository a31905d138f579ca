"""Sets a page of Markdown in the theme's fonts and colours. Qt applies no style sheet to it."""

from collections.abc import Iterator

from PySide6.QtGui import (
    QColor,
    QFont,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextLength,
    QTextTable,
)

from firedesk_ui.theme import COLOURS, font

_TEXT_PIXELS, _CODE_PIXELS = 14, 13
_HEADING_PIXELS = {1: 26, 2: 19, 3: 15}
_CODE_FAMILIES = ["DejaVu Sans Mono", "Noto Sans Mono", "monospace"]
_PROPERTY = QTextFormat.Property


def typeset(document: QTextDocument, markdown: str) -> None:
    document.setUndoRedoEnabled(False)
    document.setDefaultFont(font(_TEXT_PIXELS))
    document.setIndentWidth(26)
    document.setMarkdown(markdown)
    cursor = QTextCursor(document)
    cursor.beginEditBlock()  # so that the page is laid out once
    for block in blocks(document):
        _set_paragraph(block)
        _set_words(block)
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            _set_table(frame)
    cursor.endEditBlock()


def blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    block = document.begin()
    while block.isValid():
        yield block
        block = block.next()


def _is_code(block: QTextBlock) -> bool:
    return block.isValid() and block.blockFormat().hasProperty(_PROPERTY.BlockCodeLanguage)


def _set_paragraph(block: QTextBlock) -> None:
    cursor, form = QTextCursor(block), block.blockFormat()
    above, below, leading = 0, 10, 4
    if form.headingLevel():
        above = 22 if block.position() else 0
    elif _is_code(block):
        form.setBackground(QColor(COLOURS.well))
        form.setNonBreakableLines(False)
        form.setTextIndent(8)
        below, leading = 0 if _is_code(block.next()) else 12, 0
    elif cursor.currentTable() or not block.text():
        below, leading = 0, 2
    elif block.textList() and block.next().textList():
        below = 5
    form.setTopMargin(above)
    form.setBottomMargin(below)
    form.setLineHeight(leading, QTextBlockFormat.LineHeightTypes.LineDistanceHeight.value)
    cursor.setBlockFormat(form)


def _set_words(block: QTextBlock) -> None:
    cursor, level = QTextCursor(block), block.blockFormat().headingLevel()
    for run in block.textFormats():
        form = QTextCharFormat(run.format)
        is_code = _is_code(block) or form.fontFixedPitch()
        pixels = _HEADING_PIXELS.get(level, _CODE_PIXELS if is_code else _TEXT_PIXELS)
        form.clearProperty(_PROPERTY.FontSizeAdjustment)
        form.clearProperty(_PROPERTY.FontPointSize)
        form.setProperty(_PROPERTY.FontPixelSize, pixels)
        if is_code:
            form.setFontFamilies(_CODE_FAMILIES)
        if form.fontWeight() > QFont.Weight.Normal:
            form.setFontWeight(QFont.Weight.DemiBold)
        if form.isAnchor():
            form.setForeground(QColor(COLOURS.accent))
        cursor.setPosition(block.position() + run.start)
        cursor.setPosition(cursor.position() + run.length, QTextCursor.MoveMode.KeepAnchor)
        cursor.setCharFormat(form)


def _set_table(table: QTextTable) -> None:
    first = table.cellAt(0, 0)
    if (start := first.firstCursorPosition()).atBlockEnd() and start != first.lastCursorPosition():
        start.deleteChar()  # after a code block, Qt begins the table with an empty line
    form = table.format()
    form.setWidth(QTextLength(QTextLength.Type.PercentageLength, 100))
    form.setBorder(0)
    form.setBorderCollapse(True)
    form.setCellSpacing(0)
    form.setCellPadding(6)
    form.setTopMargin(4)
    form.setBottomMargin(14)
    table.setFormat(form)
    for row in range(table.rows()):
        for column in range(table.columns()):
            cell = table.cellAt(row, column)
            look = cell.format().toTableCellFormat()
            look.setBackground(QColor(COLOURS.panel if row else COLOURS.strip))
            look.setBottomBorder(1)
            look.setBottomBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            look.setBottomBorderBrush(QColor(COLOURS.raised))
            cell.setFormat(look)
