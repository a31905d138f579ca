"""The three ways to look at a mix: the desk, one submix on the faders, and the matrix."""

from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from firedesk.console.console import Console
from firedesk.console.room_actions import copy_mix
from firedesk.console.strips import Mix
from firedesk.device.graph import GraphNode, Kind
from firedesk.device.live_paths import may_reach_an_output
from firedesk.wire.controls import GAIN, INPUT
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.mixer.desk import Desk
from firedesk_ui.mixer.settings import settings_view
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import coalesced, until_destroyed
from firedesk_ui.widgets.buttons import menu_button
from firedesk_ui.widgets.chooser import Chooser
from firedesk_ui.widgets.layout import (
    STRETCH,
    column,
    holder,
    panel,
    replace_child,
    row,
    scrolling,
)
from firedesk_ui.widgets.matrix import Matrix
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.widgets.text import LEFT, Caption
from firedesk_ui.widgets.toolbar import Toolbar, hint


def mixer_view(console: Console, inspector: Inspector) -> QWidget:
    if not console.strips and console.settings:
        return settings_view(console, inspector)
    if not console.strips:
        return Notice(
            "mixer",
            "Nothing to mix",
            " ".join(console.device.notes) or "This device describes no controls.",
        )
    desk = Desk(console, inspector)
    desk.show_strips(console.strips)
    return desk


def submix_view(console: Console, inspector: Inspector) -> QWidget:
    if not console.mixes:
        return Notice("submix", "No mixes", "This device has no mixer with levels to set.")
    return SubmixView(console, inspector)


def matrix_view(console: Console, inspector: Inspector) -> QWidget:
    if not any(control.kind is GAIN for control in console.device.controls.values()):
        text = (
            "This device has no crosspoints. If it has a mixer, that is a fixed sum of its faders."
        )
        return Notice("matrix", "No matrix", text)
    device = console.device
    mixers = [
        node for node in device.graph.of_kind(Kind.MIXER) if device.controls_of(node.id, GAIN)
    ]
    if len(mixers) <= 4 and all(len(node.channels) <= 4 for node in mixers):
        return _side_by_side(console, mixers)
    return MatrixView(console, mixers)


def _side_by_side(console: Console, mixers: list[GraphNode]) -> QWidget:
    cards = []
    for node in mixers:
        matrix = Matrix(console, node)
        matrix.setFixedWidth(
            matrix.verticalHeader().sizeHint().width() + matrix.horizontalHeader().length() + 14
        )
        title = Caption(node.name, size=13, bold=True, colour=COLOURS.text, align=LEFT)
        cards.append(panel("card", column(title, matrix, margins=12)))
    grids = scrolling(row(*cards, STRETCH, spacing=10, margins=10))
    return holder(column(Toolbar(_matrix_hint(), STRETCH), grids, spacing=0))


def _matrix_hint() -> QWidget:
    return hint("Rows go to columns. Drag a level up or down, or type it. Click a switch")


class SubmixView(QWidget):
    def __init__(self, console: Console, inspector: Inspector) -> None:
        super().__init__()
        self._console = console
        self._desk = Desk(console, inspector)
        self._chooser = Chooser("Mix", [mix.name for mix in console.mixes])
        self._chooser.chosen.connect(self._show_mix)
        tools = Toolbar(
            hint("The faders show what goes to"),
            6,
            self._chooser,
            menu_button("sheet", "Copy from", self._offer_copies),
        )
        self.setLayout(column(tools, self._desk, spacing=0))
        relabel = coalesced(self, self._relabel)
        events = [c.changed for c in console.device.controls.values() if c.kind is INPUT]
        until_destroyed(self, [e.connect(relabel) for e in (*events, console.preferences.changed)])
        self._relabel()
        self._show_mix(0)

    def _offer_copies(self, menu: QMenu) -> None:
        console, target = self._console, self._console.mixes[self._chooser.index]

        def copy(source: Mix) -> None:
            tasks.start(self, copy_mix(console, source, target))

        for mix in (mix for mix in console.mixes if mix != target):
            menu.addAction(mix.name.replace("&", "&&"), partial(copy, mix))
        if menu.isEmpty():
            menu.addAction("There is no other mix").setEnabled(False)

    def _relabel(self) -> None:
        heard = {mix.name: self._console.heard_on(mix) for mix in self._console.mixes}
        for mix in self._console.mixes:
            if not may_reach_an_output(self._console.device, mix.node):
                heard[mix.name] = ["no output"]
        names = (mix.name for mix in self._console.mixes)
        self._chooser.relabel([f"{n} › {', '.join(heard[n])}" if heard[n] else n for n in names])

    def _show_mix(self, index: int) -> None:
        console, mix = self._console, self._console.mixes[index]
        outputs = console.outputs_for(mix)
        console.meters.forget_crosspoints()
        self._desk.show_strips([s for s in console.strips if mix in s.sends or s in outputs], mix)


class MatrixView(QWidget):
    def __init__(self, console: Console, mixers: list[GraphNode]) -> None:
        super().__init__()
        self._console, self._mixers = console, mixers
        chooser = Chooser("Mixer", [node.name for node in mixers])
        chooser.chosen.connect(self._show_mixer)
        self._matrix: QWidget = Matrix(console, mixers[0])
        self.setLayout(column(Toolbar(chooser, STRETCH, _matrix_hint()), self._matrix, spacing=0))

    def _show_mixer(self, index: int) -> None:
        self._matrix = replace_child(self._matrix, Matrix(self._console, self._mixers[index]))
