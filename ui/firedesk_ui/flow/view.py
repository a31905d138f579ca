"""The graph with its tool bar. The selected block's controls go in the side panel."""

from PySide6.QtGui import QShowEvent

from firedesk.console.console import Console
from firedesk.device.graph import GraphNode, Kind, Point
from firedesk.device.live_paths import live_edges
from firedesk.metering.meter import Meter
from firedesk.metering.meters import Meters
from firedesk.wire.controls import INPUT, MUTE
from firedesk_ui.flow.canvas import ZOOM_STEP, Canvas
from firedesk_ui.flow.diagram import Wire, make_diagram
from firedesk_ui.flow.drawing import as_svg
from firedesk_ui.flow.items import WireItem
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.meters.glow import FRAMES_PER_STEP, glow_of
from firedesk_ui.meters.live import LiveWidget
from firedesk_ui.widgets.binding import coalesced, shows, until_destroyed
from firedesk_ui.widgets.buttons import tool_button
from firedesk_ui.widgets.dialogs import ask_where_to_save
from firedesk_ui.widgets.layout import STRETCH, column, toolbar
from firedesk_ui.widgets.saving import save
from firedesk_ui.widgets.text import label


class FlowView(LiveWidget):
    """This view draws a device's signal flow as a block diagram."""

    frames_per_step = FRAMES_PER_STEP

    def __init__(self, console: Console, inspector: Inspector) -> None:
        super().__init__()
        self._device, self._meters = console.device, console.meters
        self._wire_meters: dict[WireItem, list[Meter]] = {}
        self.canvas = canvas = Canvas()
        self._inspector = inspector
        self._plugs = tool_button("plug", "Show inner plugs", self._draw, text=True)
        self._plugs.setCheckable(True)
        tools = toolbar(
            self._plugs,
            STRETCH,
            label("Lit wires are open now, and glow with their signal", size=11, tone="dim"),
            12,
            tool_button("zoom-out", "Zoom out", lambda: canvas.zoom_by(1 / ZOOM_STEP)),
            tool_button("zoom-in", "Zoom in", lambda: canvas.zoom_by(ZOOM_STEP)),
            tool_button("fit", "Fit the whole graph", canvas.fit),
            tool_button("save", "Save as SVG", self._save),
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

    def meters_shown(self) -> list[Meters]:
        return [self._meters]

    def advance(self, now: float) -> None:
        for item, meters in self._wire_meters.items():
            item.set_glow(glow_of(meters, now) if item.live else 0)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._light()

    def _save(self) -> None:
        name, scene = f"{self._device.identity.model}.svg", self.canvas.scene()
        ask_where_to_save(
            self, "Save the signal flow", name, lambda to: save(self, to, as_svg(scene))
        )

    def _draw(self) -> None:
        self.canvas.show_diagram(make_diagram(self._device.graph, self._plugs.isChecked()))
        self._wire_meters = {item: self._meters_on(item.wire) for item in self.canvas.wires}
        self._light()

    def _meters_on(self, wire: Wire) -> list[Meter]:
        """Where it ends, unless that is a stream, of which it carries only a part."""
        graph = self._device.graph
        to_stream = graph[wire.target].kind is Kind.STREAM_OUT
        nodes = {graph[(first if to_stream else last).source] for first, last in wire.ends}
        channels = ((node.id, n) for node in nodes for n in range(len(node.channels) or 2))
        return [self._meters.at(Point(*channel)) for channel in channels]

    def _light(self) -> None:
        if self.isVisible():
            self.canvas.show_live(live_edges(self._device))

    def _inspect(self, node: GraphNode | None) -> None:
        if node:
            self._inspector.show_node(node)
        else:
            self._inspector.dismiss()
