"""Outputs on the left, inputs on the right, and cables between."""

from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import (
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
)

from firedesk.device.device import Device
from firedesk.metering.meters import Meters
from firedesk.patchbay.jacks import Cable, Jack
from firedesk.studio.studio import Studio
from firedesk_ui.meters.glow import FRAMES_PER_STEP, STEPS, glow_of, halo
from firedesk_ui.meters.live import LiveWidget
from firedesk_ui.patchbay.jack_list import JackList
from firedesk_ui.patchbay.model import PatchbayModel, colour_of
from firedesk_ui.theme import COLOURS, faded
from firedesk_ui.widgets.layout import STRETCH, row

_DRAG_DISTANCE, _SCROLL_MARGIN = 8, 24
#: With more cables than this in view, they are drawn thin, which is several times faster.
_MOST_THICK = 48


class CableView(LiveWidget):
    """This view shows the patchbay as two lists of jacks with cables between them."""

    frames_per_step = FRAMES_PER_STEP

    def __init__(self, model: PatchbayModel, studio: Studio) -> None:
        super().__init__()
        self._model, self._studio = model, studio
        #: By input, for the cables that are drawn thick.
        self.glows: dict[Jack, int] = {}
        self.outputs, self.inputs = JackList(model, True), JackList(model, False)
        self._dragged: list[Jack] = []
        self._pressed_at: QPoint | None = None
        self._hand = QPoint()
        self._scroller = QTimer(self, interval=30)
        self._scroller.timeout.connect(self._scroll_towards_hand)
        self.setLayout(row(self.outputs, STRETCH, self.inputs, spacing=0))
        for side in (self.outputs, self.inputs):
            side.verticalScrollBar().valueChanged.connect(self.update)
            side.selectionModel().selectionChanged.connect(self.update)
            side.installEventFilter(self)
        self.outputs.viewport().installEventFilter(self)
        model.rearranged.connect(lambda: self._take(rearranged=True))
        model.repatched.connect(lambda: self._take(rearranged=False))

    def meters_shown(self) -> list[Meters]:
        return [unit.meter_sources.meters for unit in self._studio.units]

    def advance(self, now: float) -> None:
        meters = {s.device: s.meter_sources.meters for s in self._studio.units if s.device}
        glows = {
            input: _glow_of(input, self._model.layout.cables.get(input), meters, now)
            for input in self.glows
        }
        if glows != self.glows:
            self.glows = glows
            self.update(
                self.outputs.width(), 0, self.inputs.x() - self.outputs.width(), self.height()
            )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            return self._press(event.key())
        if isinstance(event, QMouseEvent) and watched is self.outputs.viewport():
            return self._drag(event)
        if event.type() in (QEvent.Type.FocusIn, QEvent.Type.FocusOut):
            by_keyboard = self.inputs.hasFocus() and self._came_by_key(event)
            self._light(self.outputs.chosen if by_keyboard else self._dragged)
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        outputs, inputs, height = self.outputs, self.inputs, self.height()
        chosen = {*outputs.chosen, *inputs.chosen}
        shown = []
        for input, cable in self._model.layout.cables.items():
            if input in inputs.places and cable.output in outputs.places:
                ends = outputs.middle_of(cable.output), inputs.middle_of(input)
                if in_view := sum(0 <= end <= height for end in ends):
                    shown.append((input, cable, ends, in_view))
        glowing = shown if len(shown) <= _MOST_THICK and not self._dragged else []
        self.glows = {input: self.glows.get(input, 0) for input, *_, ends in glowing if ends == 2}
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for input, cable, (start, end), in_view in shown:
                stands_out = input in chosen or cable.output in chosen
                opacity = 1.0 if stands_out else 0.15 if self._dragged or in_view == 1 else 0.6
                width = 3.0 if stands_out else 2.0 if len(shown) <= _MOST_THICK else 1.0
                pen = QPen(faded(colour_of(input), opacity), width)
                if cable.fixed:
                    pen.setDashPattern([2, 2])
                near = [min(max(y, -height), 2 * height) for y in (start, end)]
                if glow := self.glows.get(input):
                    width, opacity = halo(glow)
                    painter.setPen(QPen(faded(colour_of(input), opacity), width))
                    self._curve(painter, near[0], QPointF(inputs.x(), near[1]))
                painter.setPen(pen)
                self._curve(painter, near[0], QPointF(inputs.x(), near[1]))
            painter.setPen(QPen(faded(COLOURS.accent, 0.9), 2.5))
            for jack in (jack for jack in self._dragged if jack in outputs.places):
                below = outputs.middle_of(jack) - outputs.middle_of(self._dragged[0])
                hand = QPointF(min(self._hand.x(), inputs.x()), self._hand.y() + below)
                self._curve(painter, outputs.middle_of(jack), hand)

    def _curve(self, painter: QPainter, start_y: float, end: QPointF) -> None:
        start = QPointF(self.outputs.width(), start_y)
        pull = QPointF((end.x() - start.x()) / 2, 0)
        path = QPainterPath(start)
        path.cubicTo(start + pull, end - pull, end)
        painter.drawPath(path)

    def _take(self, rearranged: bool) -> None:
        for side in (self.outputs, self.inputs):
            side.take_rows(rearranged)
        if any(jack not in self.outputs.places for jack in self._dragged):
            self._let_go()
        self.review_meters()
        self.update()

    def _press(self, key: int) -> bool:
        input = self.inputs.current
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            (self.inputs if key == Qt.Key.Key_Right else self.outputs).setFocus(
                Qt.FocusReason.TabFocusReason
            )
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and input and self.outputs.chosen:
            self._model.connect_jacks(self.outputs.chosen, input)
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self.inputs.hasFocus():
            self._model.disconnect_jacks(self.inputs.chosen)
        elif key == Qt.Key.Key_Escape and self._dragged:
            self._let_go()
        else:
            return False
        return True

    def _drag(self, event: QMouseEvent) -> bool:
        """A press inside a selected range keeps it, so that the whole range can be dragged."""
        at, outputs = event.position().toPoint(), self.outputs
        self._hand = outputs.viewport().mapTo(self, at)
        if (
            event.type() == QEvent.Type.MouseButtonPress
            and event.button() == Qt.MouseButton.LeftButton
        ):
            self._pressed_at = at
            outputs.setFocus()
            return (
                not event.modifiers()
                and outputs.jack_at(outputs.indexAt(at).row()) in outputs.chosen
            )
        if event.type() == QEvent.Type.MouseMove and self._pressed_at is not None:
            if not self._dragged and (at - self._pressed_at).manhattanLength() > _DRAG_DISTANCE:
                self._dragged = outputs.chosen
                self._light(self._dragged)
                self._scroller.start()
            self.update()
            return True
        if event.type() == QEvent.Type.MouseButtonRelease and self._pressed_at is not None:
            dragged, target = self._dragged, self._input_under_hand()
            self._let_go()
            if dragged and target:
                self._model.connect_jacks(dragged, target)
            return bool(dragged)
        return False

    def _input_under_hand(self) -> Jack | None:
        at = self.inputs.viewport().mapFrom(self, self._hand)
        return (
            self.inputs.jack_at(self.inputs.indexAt(QPoint(1, at.y())).row())
            if at.x() > -_SCROLL_MARGIN
            else None
        )

    def _let_go(self) -> None:
        self._dragged, self._pressed_at = [], None
        self._scroller.stop()
        self._light([])

    def _light(self, outputs: list[Jack]) -> None:
        self.inputs.lights = (
            (lambda input: self._model.is_legal(outputs, input)) if outputs else None
        )
        self.inputs.viewport().update()
        self.update()

    def _scroll_towards_hand(self) -> None:
        y, bar = self._hand.y(), self.inputs.verticalScrollBar()
        beyond = min(y - _SCROLL_MARGIN, 0) + max(y - self.height() + _SCROLL_MARGIN, 0)
        if self._hand.x() > self.width() / 2:
            bar.setValue(bar.value() + beyond)

    @staticmethod
    def _came_by_key(event: QEvent) -> bool:
        return isinstance(event, QFocusEvent) and event.reason() == Qt.FocusReason.TabFocusReason


def _glow_of(input: Jack, cable: Cable | None, meters: dict[Device, Meters], now: float) -> int:
    """By the level at either of its ends."""
    ends = [end for end in (input, cable and cable.output) if end and end.device in meters]
    for end in ends:
        if end.socket and end.socket.is_output and (place := end.place) and place.index is not None:
            return STEPS * meters[end.device].midi_is_active(place.position or 0, place.index, now)
    return glow_of((meters[end.device].at(point) for end in ends for point in end.points), now)
