"""The graph with its tool bar. The selected block's controls go in the side panel."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from firedesk.console.console import Console
from firedesk.device.graph import Node
from firedesk.device.live_paths import live_edges
from firedesk.wire.controls import INPUT, MUTE
from firedesk_ui.flow.canvas import ZOOM_STEP, Canvas
from firedesk_ui.flow.diagram import make_diagram
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.widgets.binding import coalesced, shows, until_destroyed
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.layout import STRETCH, column, toolbar
from firedesk_ui.widgets.text import label


class FlowView(QWidget):
    def __init__(self, console: Console, inspector: Inspector) -> None:
        super().__init__()
        self._device = console.device
        self.canvas = canvas = Canvas()
        self._inspector = inspector
        self._plugs = tool_button("plug", "Show inner plugs", self._draw, text=True)
        self._plugs.setCheckable(True)
        tools = toolbar(
            self._plugs,
            STRETCH,
            label("Lit wires are the paths that are open now", size=11, tone="dim"),
            12,
            tool_button("zoom-out", "Zoom out", lambda: canvas.zoom_by(1 / ZOOM_STEP)),
            tool_button("zoom-in", "Zoom in", lambda: canvas.zoom_by(ZOOM_STEP)),
            tool_button("fit", "Fit the whole graph", canvas.fit),
        )
        self.setLayout(column(tools, canvas, spacing=0))
        switches = [c for c in self._device.controls.values() if c.kind in (INPUT, MUTE)]
        shows(canvas, lambda: switches)

        canvas.selected.connect(self._inspect)
        inspector.closed.connect(canvas.scene().clearSelection)
        relight = coalesced(self, self._light)
        until_destroyed(self, (c.changed.connect(relight) for c in self._device.controls.values()))
        until_destroyed(
            self,
            [event.connect(self._draw) for event in (self._device.completed, self._device.rewired)],
        )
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
            self._inspector.show_node(node)
        else:
            self._inspector.dismiss()
