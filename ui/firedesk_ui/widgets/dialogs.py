"""Dialogs that do not hold up the event loop, and so the devices."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLayout,
    QMessageBox,
    QWidget,
)


def show_dialog(
    parent: QWidget, title: str, layout: QLayout, width: int, height: int, is_form: bool = False
) -> QDialog:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setObjectName("form" if is_form else "")
    dialog.setModal(is_form)
    dialog.setLayout(layout)
    dialog.resize(width, height)
    dialog.show()
    return dialog


def ask(
    parent: QWidget, title: str, fields: Mapping[str, QWidget], accept: Callable[[], object]
) -> None:
    form, kinds = QFormLayout(), QDialogButtonBox.StandardButton
    form.setContentsMargins(16, 16, 16, 14)
    form.setSpacing(10)
    for name, field in fields.items():
        field.setAccessibleName(name.strip())
        form.addRow(name, field)
    form.addRow(buttons := QDialogButtonBox(kinds.Ok | kinds.Cancel))
    dialog = show_dialog(parent.window(), title, form, 400, 0, is_form=True)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    dialog.accepted.connect(lambda: accept())


def confirm(parent: QWidget, title: str, text: str, action: Callable[[], object]) -> None:
    buttons = QMessageBox.StandardButton
    question = QMessageBox(
        QMessageBox.Icon.NoIcon, title, text, buttons.Ok | buttons.Cancel, parent
    )
    question.setTextFormat(Qt.TextFormat.PlainText)
    question.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    question.setDefaultButton(buttons.Cancel)
    question.button(buttons.Ok).clicked.connect(lambda: action())
    question.open()


def ask_where_to_save(
    parent: QWidget,
    title: str,
    suggestion: str,
    save: Callable[[Path], object],
    may_replace: bool = True,
) -> None:
    """The suggestion may hold a device's name, and its suffix is the kind of file."""
    name = "".join(c if c.isalnum() or c in "._" else "-" for c in suggestion).lstrip(".-")
    dialog = QFileDialog(parent.window(), title, "", f"*{Path(suggestion).suffix}")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not may_replace)
    dialog.setDefaultSuffix(Path(suggestion).suffix)
    dialog.selectFile(name)
    dialog.fileSelected.connect(lambda chosen: save(Path(chosen)))
    dialog.open()


def ask_what_to_open(
    parent: QWidget, title: str, load: Callable[[Path], object], pattern: str = "*"
) -> None:
    dialog = QFileDialog(parent.window(), title, "", pattern)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.fileSelected.connect(lambda chosen: load(Path(chosen)))
    dialog.open()
