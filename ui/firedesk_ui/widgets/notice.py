"""A page that says why there is nothing else to show."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QLabel, QProgressBar, QWidget

from firedesk_ui.theme import COLOURS, icon
from firedesk_ui.widgets.binding import coalesced
from firedesk_ui.widgets.buttons import push_button
from firedesk_ui.widgets.layout import STRETCH, column, row
from firedesk_ui.widgets.text import label

_WIDTH = 460


class Notice(QWidget):
    """A Notice is a page that says why there is nothing else to show, and offers what to do."""

    def __init__(
        self,
        icon_name: str,
        title: str,
        text: str,
        actions: Mapping[str, Callable[[], object]] | None = None,
    ) -> None:
        """The first action is the one to suggest."""
        super().__init__()
        picture = QLabel()
        picture.setPixmap(icon(icon_name, COLOURS.faint).pixmap(QSize(48, 48)))
        self.title = label(title, size=18, bold=True, wrap=True)
        self.text = label(text, size=13, tone="dim", wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        for line in (picture, self.title, self.text):
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
            line.setFixedWidth(_WIDTH)
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self.progress.hide()
        self._draw_progress_soon = coalesced(self, self._draw_progress, 100)
        buttons = (
            push_button(name, action, "" if number else "primary")
            for number, (name, action) in enumerate((actions or {}).items())
        )
        choices = row(STRETCH, *buttons, STRETCH, spacing=10)
        body = column(
            STRETCH, picture, self.title, self.text, self.progress, 6, choices, STRETCH, spacing=10
        )
        self.setLayout(row(STRETCH, body, STRETCH))

    def show_progress(self, step: str, done: float) -> None:
        self._step, self._done = step, done
        self._draw_progress_soon()  # a progress bar paints at once, which would slow the work

    def _draw_progress(self) -> None:
        self.text.setText(self._step)
        self.progress.setValue(round(self._done * self.progress.maximum()))
        self.progress.show()
