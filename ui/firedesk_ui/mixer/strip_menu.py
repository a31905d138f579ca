"""What can be done to a strip itself: its name, colour, group, safety and visibility."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPixmap
from PySide6.QtWidgets import QInputDialog, QMenu, QWidget

from firedesk.console.console import Console
from firedesk.console.paths import Section
from firedesk.console.strips import Strip
from firedesk.storage.preferences import COLOUR_NAMES, GROUPS
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.theme import STRIP_COLOURS
from firedesk_ui.widgets.buttons import add_check


class StripMenu(QMenu):
    def __init__(
        self, console: Console, inspector: Inspector, strip: Strip, window: QWidget
    ) -> None:
        super().__init__(window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._console, self._strip, self._window = console, strip, window
        chosen, name = console.preferences.of_strip(strip.id), console.name_of(strip)

        blocks = [node for node in strip.blocks if console.device.controls_of(node.id)]
        self.addAction(
            "All controls", lambda: inspector.show_blocks(name, "In signal order", blocks, True)
        ).setEnabled(bool(blocks))
        self.addAction("Why can't I hear it?", lambda: inspector.why_wanted.emit(strip))
        self.addSeparator()
        self.addAction("Rename…\tR", self.rename)
        colours = self.addMenu("Colour")
        for colour in ("", *COLOUR_NAMES):
            action = add_check(
                colours,
                colour.title() or "By section",
                colour == chosen.colour,
                lambda _, c=colour: self._set(colour=c),
            )
            action.setIcon(_swatch(colour))
        groups = self.addMenu("Fader group")
        for group in ("", *GROUPS):
            add_check(
                groups,
                group or "None",
                group == chosen.group,
                lambda _, g=group: self._set(group=g),
            )
        if strip.section is Section.OUTPUTS:
            add_check(self, "Monitor output", console.is_monitor(strip), self._set_monitor)
        add_check(self, "Safe from recall", chosen.safe, lambda safe: self._set(safe=safe))
        self.addAction("Hide", lambda: self._set(hidden=True))

    def rename(self) -> None:
        preferences, strip = self._console.preferences, self._strip
        dialog = QInputDialog(self._window)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setWindowTitle("Rename")
        dialog.setLabelText("Name (leave it empty for the device's own):")
        dialog.setTextValue(self._console.name_of(strip))
        dialog.textValueSelected.connect(lambda name: preferences.set_strip(strip.id, name=name))
        dialog.open()
        self.deleteLater()

    def _set(self, **changes: str | bool) -> None:
        self._console.preferences.set_strip(self._strip.id, **changes)

    def _set_monitor(self, is_monitor: bool) -> None:
        self._set(monitor=is_monitor)


def _swatch(colour: str) -> QIcon:
    swatch = QPixmap(12, 12)
    swatch.fill(QColor(STRIP_COLOURS.get(colour, "transparent")))
    return QIcon(swatch)
