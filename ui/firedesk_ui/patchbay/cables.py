"""Outputs on the left, inputs on the right, and cables between."""

from collections.abc import Iterator
from functools import partial

from PySide6.QtCore import QEvent, QObject, QPoint, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
)
from PySide6.QtWidgets import QMenu

from firedesk.device.device import Device
from firedesk.metering.meters import Meters
from firedesk.patchbay.jacks import Cable, Jack
from firedesk.patchbay.units.jacks import UnitJack
from firedesk.studio.studio import Studio
from firedesk_ui.meters.glow import FRAMES_PER_STEP, STEPS, glow_of, halo
from firedesk_ui.meters.live import LiveWidget
from firedesk_ui.patchbay.jack_list import JackList
from firedesk_ui.patchbay.model import PatchbayModel, colour_of
from firedesk_ui.theme import COLOURS, faded
from firedesk_ui.widgets.complaint import complain
from firedesk_ui.widgets.layout import STRETCH, row

_DRAG_DISTANCE, _SCROLL_MARGIN = 8, 24
#: With more cables than this in view, they are drawn thin, which is several times faster.
_MOST_THICK = 48
_MOST_IN_A_MENU, _TICKS_TO_UNFOLD = 24, 18
_FOLDING_KEYS = (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter)


class CableView(LiveWidget):
    """This view shows the patchbay as two lists of jacks with cables between them."""

    frames_per_step = FRAMES_PER_STEP
    #: Why the cable in the hand cannot go where it is heading. It is empty if nothing is amiss.
    objected = Signal(str)

    def __init__(self, model: PatchbayModel, studio: Studio) -> None:
        super().__init__()
        self._model, self._studio = model, studio
        #: For the cables that are drawn thick.
        self.glows: dict[Cable, int] = {}
        self.outputs, self.inputs = JackList(model, True), JackList(model, False)
        self._placed: list[tuple[Cable, tuple[int, int]]] = []
        self._dragged: list[Jack] = []
        self._pressed_at: QPoint | None = None
        self._hand = QPoint()
        self._objection = ""
        #: The row under the hand, and for how many ticks of the scroller it has been there.
        self._rested = -1, 0
        self._scroller = QTimer(self, interval=30)
        self._scroller.timeout.connect(self._scroll_towards_hand)
        self.setLayout(row(self.outputs, STRETCH, self.inputs, spacing=0))
        for side in (self.outputs, self.inputs):
            side.verticalScrollBar().valueChanged.connect(self.update)
            side.selectionModel().selectionChanged.connect(self.update)
            side.installEventFilter(self)
            side.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            side.customContextMenuRequested.connect(partial(self._offer_cables_of, side))
        self.outputs.viewport().installEventFilter(self)
        model.rearranged.connect(lambda: self._take(rearranged=True))
        model.repatched.connect(lambda: self._take(rearranged=False))

    def meters_shown(self) -> list[Meters]:
        return [unit.meter_sources.meters for unit in self._studio.units]

    def advance(self, now: float) -> None:
        meters = {s.device: s.meter_sources.meters for s in self._studio.units if s.device}
        glows = {cable: _glow_of(cable, meters, now) for cable in self.glows}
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
        for cable, rows in self._placed:
            ends = outputs.middle_of_row(rows[0]), inputs.middle_of_row(rows[1])
            if in_view := sum(0 <= end <= height for end in ends):
                is_folded = not (outputs.rows[rows[0]].jack and inputs.rows[rows[1]].jack)
                shown.append((cable.input, cable, ends, 1 if is_folded else in_view))
        glowing = shown if len(shown) <= _MOST_THICK and not self._dragged else []
        self.glows = {cable: self.glows.get(cable, 0) for _, cable, _, ends in glowing if ends == 2}
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for input, cable, (start, end), in_view in shown:
                stands_out = input in chosen or cable.output in chosen
                opacity = 1.0 if stands_out else 0.2 if self._dragged or in_view == 1 else 0.7
                width = 3.0 if stands_out else 2.0 if len(shown) <= _MOST_THICK else 1.0
                pen = QPen(faded(colour_of(input), opacity), width)
                if cable.fixed:
                    pen.setDashPattern([2, 2])
                near = [min(max(y, -height), 2 * height) for y in (start, end)]
                if glow := self.glows.get(cable):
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
        self._placed = list(self._place_cables())
        if gone := next((jack for jack in self._dragged if jack not in self._model.layout), None):
            self._let_go()
            complain(self, f"{gone.name} has gone.")
        self.review_meters()
        self.update()

    def _place_cables(self) -> Iterator[tuple[Cable, tuple[int, int]]]:
        """With the rows at their ends. Those between the same two rows are drawn as one."""
        outputs, inputs, seen = self.outputs, self.inputs, set()
        for cable in self._model.layout.cables:
            if cable.output in outputs.places and cable.input in inputs.places:
                rows = outputs.places[cable.output], inputs.places[cable.input]
                is_shown = outputs.shows(cable.output) or inputs.shows(cable.input)
                if rows not in seen and (is_shown or cable.output.owner != cable.input.owner):
                    seen.add(rows)
                    yield cable, rows

    def _unplug(self) -> None:
        """Where an input has several cables, the user says which."""
        own = [self._model.layout.cables_at(input) for input in self.inputs.chosen]
        if any(cables[1:] for cables in own):
            at = self.inputs.visualRect(self.inputs.currentIndex()).center()
            self._offer_cables_of(self.inputs, at)
        else:
            self._model.unplug([cables[0] for cables in own if cables])

    def _offer_cables_of(self, side: JackList, at: QPoint) -> None:
        cables = [
            c for jack in side.chosen for c in self._model.layout.cables_at(jack) if not c.fixed
        ]
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for cable in cables[:_MOST_IN_A_MENU]:
            text = f"Unplug {cable.output.name} from {cable.input.name}".replace("&", "&&")
            menu.addAction(text, partial(self._model.unplug, [cable]))
        if cables[1:]:
            menu.addAction(f"Unplug all {len(cables):,}", partial(self._model.unplug, cables))
        if cables:
            menu.popup(side.viewport().mapToGlobal(at))

    def _press(self, key: int) -> bool:
        input, side = self.inputs.current, self.inputs if self.inputs.hasFocus() else self.outputs
        if key in _FOLDING_KEYS and side.fold_at(side.currentIndex().row()):
            return True
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            (self.inputs if key == Qt.Key.Key_Right else self.outputs).setFocus(
                Qt.FocusReason.TabFocusReason
            )
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and input and self.outputs.chosen:
            self._model.connect_jacks(self.outputs.chosen, input)
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self.inputs.hasFocus():
            self._unplug()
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
            self._pressed_at = at if outputs.jack_at(outputs.indexAt(at).row()) else None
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
                self._objection = self._model.why_dark(self._dragged, None)
            target = self.inputs.jack_at(self._row_under_hand())
            self.objected.emit(
                self._model.why_dark(self._dragged, target) if target else self._objection
            )
            self.update()
            return True
        if event.type() == QEvent.Type.MouseButtonRelease and self._pressed_at is not None:
            dragged, target = self._dragged, self.inputs.jack_at(self._row_under_hand())
            self._let_go()
            if dragged and target:
                self._model.connect_jacks(dragged, target)
            return bool(dragged)
        return False

    def _row_under_hand(self) -> int:
        at = self.inputs.viewport().mapFrom(self, self._hand)
        return self.inputs.indexAt(QPoint(1, at.y())).row() if at.x() > -_SCROLL_MARGIN else -1

    def _let_go(self) -> None:
        if self._dragged:
            self.objected.emit("")
        self._dragged, self._pressed_at, self._objection = [], None, ""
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
        # A cable that rests on a folded heading opens it.
        place = self._row_under_hand()
        self._rested = (place, self._rested[1] + 1 if place == self._rested[0] else 0)
        if self._rested[1] == _TICKS_TO_UNFOLD and place >= 0 and self.inputs.rows[place].hidden:
            self.inputs.fold_at(place)

    @staticmethod
    def _came_by_key(event: QEvent) -> bool:
        return isinstance(event, QFocusEvent) and event.reason() == Qt.FocusReason.TabFocusReason


def _glow_of(cable: Cable, meters: dict[Device, Meters], now: float) -> int:
    """By the level at either of its ends."""
    ends = [end for end in (cable.input, cable.output) if isinstance(end, UnitJack)]
    ends = [end for end in ends if end.device in meters]
    for end in ends:
        if end.socket and end.is_output and (place := end.place) and place.index is not None:
            return STEPS * meters[end.device].midi_is_active(place.position or 0, place.index, now)
    return glow_of((meters[end.device].at(point) for end in ends for point in end.points), now)
