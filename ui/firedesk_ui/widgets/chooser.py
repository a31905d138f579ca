"""Picks one of several things: by buttons while they fit, and otherwise from a menu."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QButtonGroup, QComboBox, QToolButton, QWidget

from firedesk_ui.widgets.layout import STRETCH, row


class Chooser(QWidget):
    """A Chooser picks one option from a row of buttons, or from a menu if there are many."""

    chosen = Signal(int)

    def __init__(self, name: str, options: Sequence[str], most_buttons: int = 4) -> None:
        super().__init__()
        self._name, self._options = name, options
        self._menu = QComboBox(self)
        self._menu.setAccessibleName(name)
        self._menu.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._menu.addItems(options)
        self._buttons = QButtonGroup(self)
        for index, option in enumerate(options if len(options) <= most_buttons else ()):
            button = QToolButton()
            button.setAccessibleName(option)
            button.setCheckable(True)
            button.setChecked(index == 0)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            self._buttons.addButton(button, index)
        self._menu.setVisible(not self._buttons.buttons())
        self._buttons.idClicked.connect(self.choose)
        self._menu.currentIndexChanged.connect(self.chosen)
        self.setLayout(row(self._menu, *self._buttons.buttons(), STRETCH, spacing=2))
        self.relabel(options)

    @property
    def index(self) -> int:
        return self._menu.currentIndex()

    def choose(self, index: int) -> None:
        if button := self._buttons.button(index):
            button.setChecked(True)
        self._menu.setCurrentIndex(index)

    def remember_in(self, choices: dict[str, str]) -> None:
        """It goes back to what an earlier chooser of its name has left there."""
        name, options = self._name, self._options
        if choices.get(name) in options:
            self.choose(options.index(choices[name]))
        self.chosen.connect(lambda index: choices.update({name: options[index]}))

    def relabel(self, options: Sequence[str]) -> None:
        for index, option in enumerate(options):
            text = self.fontMetrics().elidedText(option, Qt.TextElideMode.ElideRight, 240)
            self._menu.setItemText(index, text)
            if button := self._buttons.button(index):
                button.setText(text.replace("&", "&&"))
