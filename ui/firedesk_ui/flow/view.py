"""The block diagram with its tool bar. The selected block's controls go in the side panel."""

from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QMenu

from firedesk.console.console import Console
from firedesk.console.ends import Ends
from firedesk.console.strips import Strip
from firedesk.device.graph import GraphNode, Kind, Point
from firedesk.device.live_paths import live_edges
from firedesk.metering.meter import Meter
from firedesk.metering.meters import Meters
from firedesk.studio.studio import Studio
from firedesk.studio.why.answer import Answer
from firedesk.wire.controls import INPUT, MUTE, VOLUME
from firedesk_ui.flow.canvas import ZOOM_STEP, Canvas
from firedesk_ui.flow.diagram import Diagram, Wire, make_diagram
from firedesk_ui.flow.drawing import as_svg
from firedesk_ui.flow.items import Emphasis, WireItem
from firedesk_ui.flow.legends import selector_of
from firedesk_ui.flow.why_bar import WhyBar
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.meters.glow import FRAMES_PER_STEP, glow_of
from firedesk_ui.meters.live import LiveWidget
from firedesk_ui.widgets.binding import coalesced, shows, until_destroyed
from firedesk_ui.widgets.buttons import add_check, ask_with_care, tool_button
from firedesk_ui.widgets.dialogs import ask_where_to_save
from firedesk_ui.widgets.layout import STRETCH, column
from firedesk_ui.widgets.saving import save
from firedesk_ui.widgets.toolbar import Toolbar, hint


class FlowView(LiveWidget):
    """This view draws a device's signal flow as a block diagram."""

    frames_per_step = FRAMES_PER_STEP

    def __init__(self, console: Console, inspector: Inspector, studio: Studio) -> None:
        super().__init__()
        self._console, self._device, self._meters = console, console.device, console.meters
        self._wire_meters: dict[WireItem, list[Meter]] = {}
        self._diagram: Diagram | None = None
        self.canvas = canvas = Canvas(console)
        self._inspector = inspector
        self._why = WhyBar(studio, console)
        self._asking = tool_button("doctor", "Why can't I hear it?", self._toggle_why, text=True)
        self._plugs = tool_button("plug", "Show inner plugs", self._draw, text=True)
        self._loose = tool_button("add", "Show unconnected", self._draw, text=True)
        for button in (self._asking, self._plugs, self._loose):
            button.setCheckable(True)
        tools = Toolbar(
            self._asking,
            12,
            self._plugs,
            self._loose,
            STRETCH,
            hint("Lit wires are open now. A dot is a joint"),
            12,
            tool_button("zoom-out", "Zoom out", lambda: canvas.zoom_by(1 / ZOOM_STEP)),
            tool_button("zoom-in", "Zoom in", lambda: canvas.zoom_by(ZOOM_STEP)),
            tool_button("fit", "Fit the whole graph", canvas.fit),
            tool_button("save", "Save as SVG", self._save),
        )
        self.setLayout(column(tools, self._why, canvas, spacing=0))
        self._why.hide()
        self._why.closed.connect(self._asking.click)
        self._why.answered.connect(self._trace)
        on_blocks = [c for c in self._device.controls.values() if c.kind in (INPUT, MUTE, VOLUME)]
        shows(canvas, lambda: [control for control in on_blocks if len(control.path) < 3])
        canvas.selected.connect(self._inspect)
        canvas.menu_wanted.connect(self._offer_choices)
        inspector.closed.connect(canvas.scene().clearSelection)
        relight, redraw = coalesced(self, self._light), coalesced(self, self._draw)
        until_destroyed(self, (c.changed.connect(relight) for c in self._device.controls.values()))
        events = [self._device.completed, self._device.rewired, console.preferences.changed]
        events += (control.changed for control in on_blocks if control.kind is INPUT)
        until_destroyed(self, [event.connect(redraw) for event in events])
        self._draw()

    def ask_about(self, strip: Strip) -> None:
        """Opens the question with that strip's signal, or one that it passes, and the monitors."""
        ends, graph = Ends(self._console), self._device.graph
        name, monitors = self._console.name_of(strip), self._console.monitors.strips()
        above = {node.id for node in graph.upstream(strip.anchor)} | {strip.anchor}
        sources = [e for e in ends.sources if name in (e.name, *e.aliases)]
        sources += (end for end in ends.sources if end.id in above)
        outputs = [
            end for each in (strip, *monitors) for end in ends.outputs if end.id == each.anchor
        ]
        self._asking.setChecked(True)
        self._why.show()
        self._why.ask_about(next(iter(sources), None), next(iter([*outputs, *ends.outputs]), None))

    def meters_shown(self) -> list[Meters]:
        return [self._meters]

    def advance(self, now: float) -> None:
        for item, meters in self._wire_meters.items():
            is_lit = item.live and item.emphasis is not Emphasis.DIMMED
            item.set_glow(glow_of(meters, now) if is_lit else 0)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._light()

    def _toggle_why(self) -> None:
        self._why.setVisible(self._asking.isChecked())
        self._trace(self._why.answer if self._asking.isChecked() else None)

    def _trace(self, answer: Answer | None) -> None:
        guid = self._device.identity.guid
        steps = {(a, b) for owner, a, b in answer.path if owner == guid} if answer else set()
        cuts = {cause.node for cause in answer.causes if cause.guid == guid} if answer else set()
        self.canvas.trace(steps, cuts)

    def _save(self) -> None:
        name, scene = f"{self._device.identity.model}.svg", self.canvas.scene()
        ask_where_to_save(
            self, "Save the signal flow", name, lambda to: save(self, to, as_svg(scene))
        )

    def _draw(self) -> None:
        diagram = make_diagram(self._console, self._plugs.isChecked(), self._loose.isChecked())
        self._loose.setVisible(diagram.unconnected > 0)
        self._loose.setText(f"Show unconnected ({diagram.unconnected})")
        if diagram != self._diagram or self.canvas.has_other_titles:
            self._diagram = diagram
            self.canvas.show_diagram(diagram)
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

    def _offer_choices(self, node: GraphNode, at: QPoint) -> None:
        if control := selector_of(self._console, node):
            menu, parameter = QMenu(self), self._console.parameter(control)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            for value, name in parameter.choices.items():
                choose = partial(lambda value, _: ask_with_care(self, parameter, value), value)
                item = add_check(menu, name.replace("&", "&&"), value == control.shown, choose)
                item.setEnabled(parameter.problem is None)
            menu.popup(at)

    def _inspect(self, node: GraphNode | None) -> None:
        if node and node.id in self._device.graph:
            self._inspector.show_node(self._device.graph[node.id])
        else:
            self._inspector.dismiss()
