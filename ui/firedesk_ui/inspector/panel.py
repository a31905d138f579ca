"""Shows one node of the graph: what it is, what feeds it, and its controls."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QScrollArea

from firedesk.console.console import Console
from firedesk.device.graph import Kind, Node
from firedesk_ui.inspector.editors import editors_for
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.layout import STRETCH, Item, column, grid, holder, row
from firedesk_ui.widgets.text import Caption, label

WIDTH = 310
_MOST_ROWS = 64


class Inspector(QFrame):
    close_requested = Signal()

    def __init__(self, console: Console) -> None:
        super().__init__()
        self.setObjectName("inspector")
        self._console = console
        left = Qt.AlignmentFlag.AlignLeft
        self.title = Caption("", size=14, bold=True, colour=COLOURS.text, align=left)
        self._subtitle = Caption("", align=left)
        self._body = QScrollArea(widgetResizable=True)
        close = tool_button("close", "Close the panel", self.close_requested.emit)
        heading = row(column(self.title, self._subtitle, spacing=2), close, margins=(14, 12, 6, 6))
        heading.setStretch(0, 1)
        self.setLayout(column(heading, self._body, spacing=0))
        self.setFixedWidth(WIDTH)

    def show_node(self, node: Node) -> None:
        self.title.set_text(node.name)
        self._subtitle.set_text(f"{node.type_name} · {node.id}")
        editors = editors_for(self._console, node)
        if not editors:
            fixed = "Its levels are fixed." if node.kind is Kind.MIXER else "It has no controls."
            editors = [label(fixed, tone="dim", wrap=True)]
        sources = [
            self._console.device.graph[s].name if s else "Not connected" for s in node.sources
        ]
        channels = [channel.name or channel.speaker for channel in node.channels]
        body = column(
            *editors,
            *_listing("Fed by", sources, first=0),
            *_listing("Channels", channels if any(channels) else [], first=1),
            STRETCH,
            spacing=8,
            margins=14,
        )
        self._body.setWidget(holder(body))


def _listing(title: str, names: list[str], first: int) -> list[Item]:
    table = grid(5)
    for line, name in enumerate(names[:_MOST_ROWS]):
        table.addWidget(label(str(first + line), size=11, tone="dim"), line, 0)
        table.addWidget(
            Caption(name, colour=COLOURS.text, align=Qt.AlignmentFlag.AlignLeft), line, 1
        )
    table.setColumnStretch(1, 1)
    more = len(names) - _MOST_ROWS
    rest = label(f"and {more} more", size=11, tone="dim") if more > 0 else None
    return [8, label(title.upper(), size=10, bold=True, tone="dim"), table, rest] if names else []
