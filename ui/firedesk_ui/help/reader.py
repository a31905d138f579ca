"""Shows one page of the manual at a time, follows its links, and searches through all pages."""

from PySide6.QtCore import QByteArray, QEvent, QPoint, Qt, QUrl, Signal
from PySide6.QtGui import QImage, QResizeEvent, QTextCursor, QTextDocument
from PySide6.QtWidgets import QFrame, QTextBrowser

from firedesk_ui.help import pages
from firedesk_ui.help.pages import ManualPlace, anchor_of, contents, read_page
from firedesk_ui.help.typesetting import blocks, typeset
from firedesk_ui.theme import COLOURS

_MARGIN, _WIDEST = 24, 900
_PICTURE = QTextDocument.ResourceType.ImageResource.value

#: A place, and how far it was scrolled.
_Visit = tuple[ManualPlace, int]


class ManualReader(QTextBrowser):
    """This keeps its own history, since Qt's would scroll to a place before the page is set."""

    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.place = ManualPlace("")
        self.behind: list[_Visit] = []
        self.ahead: list[_Visit] = []
        self._pictures: list[QUrl] = []
        self._typeset_in = ""
        self.setAccessibleName("Page")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setStyleSheet("QTextBrowser { background: transparent; }")
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setOpenLinks(False)
        self.anchorClicked.connect(lambda url: self.go_to(self.place.follow(url.toString())))

    def go_to(self, place: ManualPlace) -> None:
        if self.place.file and place != self.place:
            self.behind.append(self._visit())
            self.ahead.clear()
        self._show(place)

    def backward(self) -> None:
        self._retrace(self.behind, self.ahead)

    def forward(self) -> None:
        self._retrace(self.ahead, self.behind)

    def find_next(self, words: str) -> bool:
        """Looks down this page, then through the other pages, and then from this page's top."""
        if self._find_here(words):
            return True
        files, plain = list(contents()), QTextDocument()
        after = files.index(self.place.file) + 1 if self.place.file in files else 0
        for file in files[after:] + files[:after]:
            plain.setMarkdown(read_page(file))
            if not plain.find(words).isNull():
                self.go_to(ManualPlace(file))
                return self._find_here(words)
        return False

    def loadResource(self, type: int, name: QUrl | str) -> QImage | QByteArray:
        if type != _PICTURE:
            return QByteArray()
        self._pictures.append(QUrl(name))
        return self._fitted(QUrl(name))

    def resizeEvent(self, event: QResizeEvent) -> None:
        spare = max(0, self.width() - _WIDEST)  # longer lines are hard to read
        if self.viewportMargins().right() != spare:
            self.setViewportMargins(0, 0, spare, 0)
        # The lines break anew at another width, and the one that is being read must stay put.
        reading = self.cursorForPosition(QPoint(_MARGIN, _MARGIN))
        height = self.cursorRect(reading).top()
        if event.size().width() != event.oldSize().width():
            for name in self._pictures:
                self.document().addResource(_PICTURE, name, self._fitted(name))
        super().resizeEvent(event)
        self._scroll(reading, height)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and self._typeset_in not in ("", COLOURS.text):
            self._show(*self._visit())

    def _find_here(self, words: str) -> bool:
        """A match goes to the middle of the view, where the lines after it show too."""
        if is_found := self.find(words):
            self._scroll(self.textCursor(), self.viewport().height() // 2)
        return is_found

    def _scroll(self, cursor: QTextCursor, height: int) -> None:
        """Brings the cursor's line to that height in the view."""
        self.document().size()  # this finishes the layout, and so sets the scroll bar's range
        bar = self.verticalScrollBar()
        bar.setValue(bar.value() + self.cursorRect(cursor).top() - height)

    def _fitted(self, name: QUrl) -> QImage:
        picture = QImage(str(pages.FOLDER / self.place.follow(name.toString()).file))
        if picture.isNull():
            return picture
        ratio = self.devicePixelRatioF()
        width = min(picture.width(), self.viewport().width() - 2 * _MARGIN - 2)
        picture = picture.scaledToWidth(
            round(width * ratio), Qt.TransformationMode.SmoothTransformation
        )
        picture.setDevicePixelRatio(ratio)
        return picture

    def _visit(self) -> _Visit:
        return self.place, self.verticalScrollBar().value()

    def _retrace(self, source: list[_Visit], other: list[_Visit]) -> None:
        if source:
            other.append(self._visit())
            self._show(*source.pop())

    def _show(self, place: ManualPlace, scrolled: int | None = None) -> None:
        self.place, self._typeset_in, self._pictures = place, COLOURS.text, []
        document = self.document()
        document.clear()  # which forgets the last page's pictures too
        document.setDocumentMargin(_MARGIN)
        typeset(document, read_page(place.file))
        headings = (block for block in blocks(document) if block.blockFormat().headingLevel())
        start = next((h for h in headings if anchor_of(h.text()) == place.anchor), document.begin())
        self.setTextCursor(QTextCursor(start))
        self._scroll(self.textCursor(), _MARGIN)
        if scrolled is not None:
            self.verticalScrollBar().setValue(scrolled)
        self.moved.emit()
