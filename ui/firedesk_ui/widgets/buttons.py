"""Switches, menus and tool buttons."""

from collections.abc import Callable, Iterable
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeyEvent, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QMenu,
    QPushButton,
    QSizePolicy,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QToolButton,
    QWidget,
)

from firedesk.console.parameter import Mute, OnOff, Parameter
from firedesk.device.controls.control import Control
from firedesk.wire.coding import Value
from firedesk_ui.theme import font, icon
from firedesk_ui.widgets.binding import bind, show_state
from firedesk_ui.widgets.dialogs import confirm
from firedesk_ui.widgets.text import plain_tooltip

#: What a menu needs beside its text.
CHOICE_PADDING = 24


def small_button(text: str, name: str, role: str) -> QPushButton:
    button = QPushButton()
    _make_small(button, text, role)
    button.setAccessibleName(name)
    button.setToolTip(plain_tooltip(name))
    return button


def _make_small(button: QPushButton, text: str, role: str) -> None:
    button.setText(text)
    button.setFont(font(10, bold=True))
    button.setProperty("role", role)
    button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)


def ask_with_care(widget: QWidget, parameter: Parameter, value: Value) -> None:
    """A hazard takes a second step, which says what may happen."""
    if caution := parameter.caution(value):
        confirm(widget.window(), parameter.name, caution, lambda: parameter.ask_for(value))
    else:
        parameter.ask_for(value)


def _offer_both(button: "SwitchButton") -> None:
    """From unknown, off must be within reach without going through on."""
    menu = QMenu(button.window())
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for text, value in (("Switch off", False), ("Switch on…", True)):
        menu.addAction(text, partial(ask_with_care, button.window(), button.parameter, value))
    menu.popup(button.mapToGlobal(button.rect().bottomLeft()))


class SwitchButton(QPushButton):
    """A SwitchButton shows and toggles a parameter that is on or off."""

    def __init__(self, parameter: Parameter, text: str, role: str = "switch") -> None:
        super().__init__()
        self.parameter = parameter
        self._text = text
        self.setCheckable(True)
        _make_small(self, text, role)
        bind(self, [parameter], self._show)

    def nextCheckState(self) -> None:
        value = not self.parameter.value
        if self.parameter.value is None and self.parameter.caution(value):
            _offer_both(self)
        elif self.parameter.caution(value):
            ask_with_care(self, self.parameter, value)
        else:
            self.parameter.toggle()

    def _show(self) -> None:
        value = self.parameter.value
        show_state(self, self.parameter)
        self.setChecked(bool(value))
        self.setText(f"{self._text} ?" if value is None and self.isEnabled() else self._text)
        set_style_flag(self, "partly", isinstance(self.parameter, Mute) and self.parameter.partly)


class ChoiceBox(QComboBox):
    """A ChoiceBox is a drop-down menu that shows and sets a parameter with named values."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter = parameter
        self.setFont(font(11))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self._values, choices = list(parameter.choices), list(parameter.choices.values())
        self.addItems(choices)
        self.text_width = max(map(self.fontMetrics().horizontalAdvance, choices))
        self.view().setMinimumWidth(self.text_width + CHOICE_PADDING + 12)
        self.activated.connect(self._choose)
        bind(self, [parameter], self._show)

    def _choose(self, index: int) -> None:
        if self.parameter.caution(self._values[index]):
            self._show()  # the menu goes back until the user has agreed
        ask_with_care(self, self.parameter, self._values[index])

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling past a menu must not reroute a signal

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """A stray key must not change the clock or a preamp, so there it only opens the menu."""
        stepping = event.text().isalnum() or Qt.Key.Key_Home <= event.key() <= Qt.Key.Key_PageDown
        control = self.parameter.controls[0]
        if stepping and (control.disturbs_the_clock or control.traits.is_vendors):
            self.showPopup()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        value = self.parameter.value
        text = self.currentText() or ("?" if value is None else f"Value {value}")
        room = self.width() - CHOICE_PADDING + 2
        option.currentText = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, room)
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def _show(self) -> None:
        show_state(self, self.parameter)
        value, values = self.parameter.value, self._values
        self.setCurrentIndex(
            next((index for index, each in enumerate(values) if each == value), -1)
        )


def switch_or_menu(parameter: Parameter, text: str) -> SwitchButton | ChoiceBox:
    """For a control that has only a few settings."""
    control = parameter.controls[0]
    if isinstance(parameter, OnOff) or not control.choices:
        return SwitchButton(parameter, text, switch_role(control))
    return ChoiceBox(parameter)


def switch_role(control: Control) -> str:
    return "phantom" if control.id.endswith("/phantom") else "switch"


def needed_width(widget: SwitchButton | ChoiceBox) -> int:
    if isinstance(widget, ChoiceBox):
        return widget.text_width + CHOICE_PADDING
    return widget.fontMetrics().horizontalAdvance(widget.text().removesuffix(" ?") + " ?") + 10


def push_button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    button = QPushButton(text)
    button.setProperty("role", role)
    button.clicked.connect(lambda: action())
    return button


def seconds_menu(
    name: str, usual: Iterable[float], present: float, choose: Callable[[float], object]
) -> QComboBox:
    menu, times = QComboBox(), sorted({*usual, present})
    menu.setAccessibleName(name)
    menu.addItems([f"{name} {each:g} s" if each else f"No {name.lower()}" for each in times])
    menu.setCurrentIndex(times.index(present))
    menu.activated.connect(lambda index: choose(times[index]))
    return menu


def tool_button(
    icon_name: str,
    name: str,
    action: Callable[[], object] | None = None,
    text: bool = False,
    role: str = "",
) -> QToolButton:
    button = QToolButton()
    button.setIcon(icon(icon_name))
    button.setIconSize(QSize(16, 16))
    button.setText(name.replace("&", "&&"))
    button.setAccessibleName(name)
    button.setProperty("role", role)
    button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    else:
        button.setToolTip(plain_tooltip(name))
    if action:
        button.clicked.connect(lambda: action())
    return button


def menu_button(
    icon_name: str, name: str, fill: Callable[[QMenu], object], text: bool = True
) -> QToolButton:
    """Its menu is filled anew each time that it opens."""
    button = tool_button(icon_name, name, text=text)
    button.setMenu(menu := QMenu(button))
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    menu.aboutToShow.connect(menu.clear)
    menu.aboutToShow.connect(lambda: fill(menu))
    return button


def add_check(menu: QMenu, text: str, checked: bool, action: Callable[..., object]) -> QAction:
    item = menu.addAction(text)
    item.setCheckable(True)
    item.setChecked(checked)
    item.triggered.connect(lambda on=False: action(item.isChecked()))
    return item


def set_style_flag(widget: QWidget, name: str, value: object) -> None:
    """Style sheets do not notice a changed property by themselves."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
