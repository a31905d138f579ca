"""Shows a slider's value, and takes a typed one."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QLineEdit, QSizePolicy

from firedesk.device.controls.values import BadValueError
from firedesk_ui.theme import font
from firedesk_ui.widgets.binding import show_state
from firedesk_ui.widgets.complaint import complain
from firedesk_ui.widgets.slider import Slider


class ValueField(QLineEdit):
    """A ValueField shows a slider's value as text, and takes a typed one."""

    def __init__(self, slider: Slider, bare: bool = False, with_unit: bool = False) -> None:
        super().__init__(alignment=Qt.AlignmentFlag.AlignCenter)
        self._slider = slider
        self._with_unit = with_unit
        self.setFont(font(10 if bare else 11))
        self.setProperty("role", "bare" if bare else "")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)  # the slider is the tab stop
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        slider.typing_started.connect(self._start_typing)
        slider.refreshed.connect(self._show)
        self._show()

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
        parameter = self._slider.parameter
        try:
            if self.isModified():
                parameter.ask_for(parameter.parse(self.text()))
        except BadValueError as error:
            complain(self, f"{parameter.name} {error.reason}")

    def _show(self) -> None:
        parameter = self._slider.parameter
        scale = parameter.scale
        text = (scale.text_with_unit if self._with_unit else scale.text)(parameter.value)
        show_state(self, parameter)
        if not self.isModified() and text != self.text():
            self.setText(text)
