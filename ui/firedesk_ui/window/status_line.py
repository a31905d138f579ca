"""The bottom of the window: the last message, the meters' sources, OSC, and progress."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QWidget

from firedesk_ui.meters.sources import SourceLabel
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.layout import row
from firedesk_ui.widgets.text import LEFT, Caption, label

_MESSAGE_MS = 10_000


class StatusLine(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.message = Caption("", size=12, align=LEFT)
        self.meter_source = SourceLabel()
        self.osc, self._step = label("", size=11, tone="dim"), label("", size=11, tone="dim")
        self._timer = QTimer(self, singleShot=True, interval=_MESSAGE_MS)
        self._timer.timeout.connect(lambda: self.message.set_text(""))
        self._progress = QProgressBar(textVisible=False, maximum=1000)
        self._progress.hide()
        self._progress.setFixedWidth(140)
        parts = self.message, self.meter_source, self.osc, self._step, self._progress
        self.setLayout(line := row(*parts, spacing=10, margins=(10, 0, 0, 0)))
        line.setStretch(0, 1)

    def say(self, text: str, is_failure: bool = True) -> None:
        self.message.colour = COLOURS.danger if is_failure else COLOURS.text
        self.message.set_text(text)
        self._timer.start()

    def show_progress(self, progress: tuple[str, float] | None) -> None:
        step, done = progress or ("", 0.0)
        self._step.setText(step)
        self._progress.setValue(round(done * self._progress.maximum()))
        self._progress.setVisible(progress is not None)
