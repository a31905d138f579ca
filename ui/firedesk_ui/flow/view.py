"""The graph with its tool bar, and the selected block's controls beside it."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from firedesk.console.console import Console
from firedesk.device.graph import Node
from firedesk.device.live_paths import live_edges
from firedesk_ui.flow.canvas import ZOOM_STEP, Canvas
from firedesk_ui.flow.diagram import make_diagram
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.widgets.binding import coalesced, until_destroyed
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.layout import STRETCH, column, panel, row
from firedesk_ui.widgets.text import label


class FlowView(QWidget):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self._device = console.device
        self.canvas = canvas = Canvas()
        self.inspector = Inspector(console)
        self._plugs = tool_button("plug", "Show inner plugs", self._draw, text=True)
        self._plugs.setCheckable(True)
        tools = row(
            self._plugs,
            STRETCH,
            label("Lit wires are the paths that are open now", size=11, tone="dim"),
            12,
            tool_button("zoom-out", "Zoom out", lambda: canvas.zoom_by(1 / ZOOM_STEP)),
            tool_button("zoom-in", "Zoom in", lambda: canvas.zoom_by(ZOOM_STEP)),
            tool_button("fit", "Fit the whole graph", canvas.fit),
            spacing=2,
            margins=(8, 4, 8, 4),
        )
        graph = column(panel("toolbar", tools), canvas, spacing=0)
        self.setLayout(row(graph, self.inspector, spacing=0))
        self.inspector.hide()

        canvas.selected.connect(self._inspect)
        self.inspector.close_requested.connect(canvas.scene().clearSelection)
        relight = coalesced(self, self._light)
        until_destroyed(self, (c.changed.connect(relight) for c in self._device.controls.values()))
        self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        self._light()

    def _draw(self) -> None:
        self.canvas.show_diagram(make_diagram(self._device.graph, self._plugs.isChecked()))
        self._light()

    def _light(self) -> None:
        if self.isVisible():
            self.canvas.show_live(live_edges(self._device))

    def _inspect(self, node: Node | None) -> None:
        if node:
            self.inspector.show_node(node)
        self.inspector.setVisible(node is not None)
