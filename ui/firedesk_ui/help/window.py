"""The manual's window: the list of pages, the page, Back, Forward and Find."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QListWidget, QMainWindow, QWidget

from firedesk_ui.help.pages import ManualPlace, contents
from firedesk_ui.help.reader import ManualReader
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.layout import STRETCH, column, holder, page_header, panel, row
from firedesk_ui.widgets.text import label


class ManualWindow(QMainWindow):
    """This window shows the manual beside the desk, which goes on working meanwhile."""

    def __init__(self, owner: QWidget) -> None:
        super().__init__(owner)
        self.setWindowTitle("Manual – Firedesk")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.reader = reader = ManualReader()
        titles = contents()
        self._files = list(titles)
        self._list = QListWidget()
        self._list.setObjectName("choices")
        self._list.setAccessibleName("Pages")
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._list.ensurePolished()  # or the rows are measured without their padding
        self._list.addItems(list(titles.values()))
        self._back = tool_button("undo", "Back", reader.backward, text=True)
        self._forward = tool_button("redo", "Forward", reader.forward, text=True)
        self._words = QLineEdit(placeholderText="Find in the manual (Ctrl+F)")
        self._words.setAccessibleName("Find in the manual")
        self._words.setProperty("role", "search")
        self._words.setFixedWidth(240)
        self._verdict = label("", tone="warning")

        side = panel("sidebar", column(self._list, margins=7))
        side.setFixedWidth(196)
        tools = self._back, self._forward, STRETCH, self._verdict, 6, self._words
        body = row(side, reader, spacing=0)
        self.setCentralWidget(holder(column(page_header("Manual", *tools), body, spacing=0)))
        self.resize(QSize(1060, 720).boundedTo(self.screen().availableSize()))

        self._list.currentRowChanged.connect(self._choose)
        self._words.returnPressed.connect(self._find)
        self._words.textChanged.connect(self._verdict.clear)
        reader.moved.connect(self._follow_reader)
        for key, action in (
            ("Alt+Left", reader.backward),
            ("Alt+Right", reader.forward),
            ("Ctrl+F", self._start_finding),
            ("Esc", self.close),
        ):
            QShortcut(QKeySequence(key), self, action)

    def show_page(self, file: str) -> None:
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()  # first, so that the page is set to its real width
        self.reader.go_to(ManualPlace(file))
        self.reader.setFocus()
        self.raise_()
        self.activateWindow()

    def _choose(self, index: int) -> None:
        if index >= 0 and self._files[index] != self.reader.place.file:
            self.reader.go_to(ManualPlace(self._files[index]))

    def _follow_reader(self) -> None:
        file = self.reader.place.file
        self._list.setCurrentRow(self._files.index(file) if file in self._files else -1)
        self._back.setEnabled(bool(self.reader.behind))
        self._forward.setEnabled(bool(self.reader.ahead))

    def _start_finding(self) -> None:
        self._words.setFocus()
        self._words.selectAll()

    def _find(self) -> None:
        if (words := self._words.text().strip()) and not self.reader.find_next(words):
            self._verdict.setText("No page has that.")
