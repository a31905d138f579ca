"""The way in to the help. The rest is imported when it is first asked for, for a quick start."""

from functools import partial

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from firedesk_ui.widgets.buttons import menu_button

#: F1 is not among the keys, because it recalls a scene.
_ENTRIES = (
    ("Manual", "F12", "README.md"),
    ("Keys", "Ctrl+/", "docs/keys.md"),
    ("No sound, no device or crackles", "", "docs/questions.md"),
)


def help_button() -> QToolButton:
    def fill(menu: QMenu) -> None:
        for text, key, page in _ENTRIES:
            menu.addAction(f"{text}\t{key}".strip(), partial(_show, button, page))

    button = menu_button("help", "Help", fill, text=False)
    button.setProperty("role", "small")
    button.setFixedSize(28, 26)
    for _, key, page in _ENTRIES:
        if key:
            QShortcut(QKeySequence(key), button, partial(_show, button, page))
    return button


def _show(button: QWidget, page: str) -> None:
    from firedesk_ui.help.window import ManualWindow

    owner = button.window()
    (owner.findChild(ManualWindow) or ManualWindow(owner)).show_page(page)
