"""Shows a slider's value, and takes a typed one."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication, QLineEdit, QSizePolicy

from firedesk.device.values import BadValueError
from firedesk_ui.theme import font
from firedesk_ui.widgets.binding import bind
from firedesk_ui.widgets.slider import Slider
from firedesk_ui.widgets.text import readout


class Complaint(QEvent):
    """Carries a message from any widget to its window's status bar."""

    TYPE = QEvent.Type(QEvent.registerEventType())

    def __init__(self, text: str) -> None:
        super().__init__(self.TYPE)
        self.text = text

    def send(self, window: QObject) -> None:
        QApplication.sendEvent(window, self)


class ValueField(QLineEdit):
    def __init__(self, slider: Slider, bare: bool = False, with_unit: bool = False) -> None:
        super().__init__(alignment=Qt.AlignmentFlag.AlignCenter)
        self._slider = slider
        self._parameter = slider.parameter
        self._with_unit = with_unit
        self.setFont(font(10 if bare else 11))
        self.setProperty("role", "bare" if bare else "")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # the slider is the tab stop
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        slider.typing_started.connect(self._start_typing)
        bind(self, self._parameter, self._show)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._commit()
        elif event.key() != Qt.Key.Key_Escape:
            super().keyPressEvent(event)
            return
        self.setModified(False)
        self._slider.setFocus()
        self._show()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        if not self.isModified():
            self.selectAll()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        """Only Enter sends a value: a half-typed "-1" must not land on the way to "-18"."""
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.setModified(False)
            self._show()

    def _start_typing(self, text: str) -> None:
        self.setFocus()
        self.selectAll()
        if text:
            self.insert(text)

    def _commit(self) -> None:
        try:
            if self.isModified():
                self._parameter.set(self._parameter.parse(self.text()))
        except BadValueError as error:
            Complaint(f"{self._parameter.name} {error.reason}").send(self.window())

    def _show(self) -> None:
        unit = self._parameter.scale.unit
        text = readout(self._parameter.value, unit)
        text += f" {unit}" if self._with_unit and unit else ""
        if not self.isModified() and text != self.text():
            self.setText(text)
