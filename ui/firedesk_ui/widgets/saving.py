"""Writes an export, and says in the status bar how that went."""

from pathlib import Path

from PySide6.QtCore import QBuffer
from PySide6.QtWidgets import QWidget

from firedesk.text_files import write_atomically
from firedesk_ui.widgets.complaint import complain, inform


def save(widget: QWidget, path: Path, content: str | bytes, what: str = "") -> None:
    try:
        write_atomically(path, content)
        inform(widget, f"Saved {what}{path}.")
    except OSError as error:
        complain(widget, f"{path} cannot be written: {error.strerror}.")


def png_of(widget: QWidget) -> bytes:
    buffer = QBuffer()
    widget.grab().save(buffer, "PNG")
    return bytes(buffer.data().data())
