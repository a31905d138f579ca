"""Shows a node of the graph, or the blocks of a strip, with all their controls."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QFrame, QScrollArea, QWidget

from firedesk.console.console import Console
from firedesk.device.controls.control import Control
from firedesk.device.graph import GraphNode, Kind
from firedesk_ui.inspector.editors import BlockEditor
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.binding import controls_shown_by
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.equalizer import EqualizerCurve
from firedesk_ui.widgets.layout import STRETCH, Item, column, grid, holder, row
from firedesk_ui.widgets.matrix import Matrix
from firedesk_ui.widgets.text import LEFT, Caption, label

WIDTH = 360
_MOST_ROWS = 64


class Inspector(QFrame):
    """The inspector is the side panel that shows every control of a block or a strip."""

    closed = Signal()
    #: A strip asks why it cannot be heard. Every view has the panel, so the question goes by it.
    why_wanted = Signal(object)

    def __init__(self, console: Console) -> None:
        super().__init__()
        self.setObjectName("inspector")
        self._console = console
        self._opener: QWidget | None = None
        self.title = Caption("", size=14, bold=True, colour=COLOURS.text, align=LEFT)
        self._subtitle = Caption("", align=LEFT)
        self._body = QScrollArea(widgetResizable=True)
        self._body.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        close = tool_button("close", "Close the panel", self.dismiss)
        heading = row(column(self.title, self._subtitle, spacing=2), close, margins=(14, 12, 6, 6))
        heading.setStretch(0, 1)
        self.setLayout(column(heading, self._body, spacing=0))
        self.setFixedWidth(WIDTH)
        self.hide()

    def show_node(self, node: GraphNode, wanted: Control | None = None) -> None:
        """The `wanted` control gets the keyboard."""
        graph = self._console.device.graph
        sources = [graph[source].name if source else "Not connected" for source in node.sources]
        channels = [channel.name or channel.speaker for channel in node.channels]
        items = [
            *self._block(node, wanted, faders=True),
            *_listing("Fed by", sources, first=0),
            *_listing("Channels", channels if any(channels) else [], first=1),
        ]
        self._show(node.name, f"{node.type_name} · {node.id}", items)
        if wanted:
            self._focus(wanted)

    def show_blocks(
        self, title: str, subtitle: str, nodes: Sequence[GraphNode], faders: bool
    ) -> None:
        items: list[Item] = []
        for node in nodes:
            name = Caption(node.name, size=12, bold=True, colour=COLOURS.text, align=LEFT)
            items += [name, *self._block(node, None, faders), 12]
        self._show(title, subtitle, items)
        self._focus(None)

    def dismiss(self) -> None:
        if self.isVisible():
            had_focus = self.isAncestorOf(QApplication.focusWidget() or self.window())
            self.hide()
            self._body.setWidget(QWidget())
            if had_focus and self._opener in self.window().findChildren(QWidget):
                (self._opener or self).setFocus()
            self.closed.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.setAccepted(event.key() == Qt.Key.Key_Escape)
        if event.isAccepted():
            self.dismiss()

    def _block(self, node: GraphNode, wanted: Control | None, faders: bool) -> list[Item]:
        facts = [
            label(f"{title}: {text}", size=11, tone="dim", wrap=True) for title, text in node.facts
        ]
        if self._console.device.controls_of(node.id):
            return [BlockEditor(self._console, node, wanted, faders), *facts]
        nothing = "Its levels are fixed." if node.kind is Kind.MIXER else "It has no controls."
        return [label(nothing, tone="dim", wrap=True), *facts]

    def _show(self, title: str, subtitle: str, items: list[Item]) -> None:
        if (focused := QApplication.focusWidget()) and not self.isAncestorOf(focused):
            self._opener = focused
        self.title.set_text(title)
        self._subtitle.set_text(subtitle)
        self._body.setWidget(holder(column(*items, STRETCH, spacing=8, margins=14)))
        self.show()

    def _focus(self, wanted: Control | None) -> None:
        """Without a control, the first widget that shows any."""
        for widget in self._body.findChildren(QWidget):
            if isinstance(widget, Matrix) and wanted and widget.go_to(wanted):
                widget.setFocus()
                return
            shown = list(controls_shown_by(widget))
            tab_stop = widget.focusPolicy() & Qt.FocusPolicy.TabFocus
            if (wanted in shown if wanted else shown) and tab_stop and widget.isVisibleTo(self):
                if (
                    wanted
                    and wanted.description.hertz is not None
                    and isinstance(widget, EqualizerCurve)
                ):
                    widget.choose(wanted.description.hertz)
                widget.setFocus()
                self._body.ensureWidgetVisible(widget)
                return


def _listing(title: str, names: list[str], first: int) -> list[Item]:
    table = grid(5)
    for line, name in enumerate(names[:_MOST_ROWS]):
        table.addWidget(label(str(first + line), size=11, tone="dim"), line, 0)
        table.addWidget(Caption(name, colour=COLOURS.text, align=LEFT), line, 1)
    table.setColumnStretch(1, 1)
    more = len(names) - _MOST_ROWS
    rest = label(f"and {more} more", size=11, tone="dim") if more > 0 else None
    return [8, label(title.upper(), size=10, bold=True, tone="dim"), table, rest] if names else []
