"""Strips side by side, section by section."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QApplication, QFrame, QLayout, QScrollArea, QWidget

from firedesk.console.console import Console
from firedesk.console.paths import Section
from firedesk.console.strips import Mix, Strip
from firedesk.device.topology.names import plain_name
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.mixer.strip import StripWidget
from firedesk_ui.theme import COLOURS, section_colour
from firedesk_ui.widgets.binding import coalesced, until_destroyed
from firedesk_ui.widgets.buttons import needed_width, switch_or_menu
from firedesk_ui.widgets.layout import STRETCH, Item, column, holder, panel, row, scrolling
from firedesk_ui.widgets.text import LEFT, Caption, label

MAX_STRIPS = 128


class Desk(QScrollArea):
    def __init__(self, console: Console, inspector: Inspector) -> None:
        super().__init__(widgetResizable=True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._console, self._inspector = console, inspector
        self._strips: Sequence[Strip] = ()
        self._mix: Mix | None = None
        self._widgets: list[StripWidget] = []
        # Not at once: the change may come from a widget that is about to be replaced.
        until_destroyed(
            self, [console.preferences.changed.connect(coalesced(self, self._build, 0))]
        )

    def show_strips(self, strips: Sequence[Strip], mix: Mix | None = None) -> None:
        """With a mix, the faders of the strips that feed it show what goes to it."""
        self._strips, self._mix = strips, mix
        self._build()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """The side panel must not cover the strip that it has just been opened for."""
        super().resizeEvent(event)
        for widget in self._widgets if self._inspector.isVisible() else ():
            if widget.accessibleName() == self._inspector.title.text:
                self.ensureWidgetVisible(widget, 10, 0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Left and Right go from fader to fader."""
        faders = [f for widget in self._widgets for f in widget.faders if f.isEnabled()]
        focused = next((index for index, fader in enumerate(faders) if fader.hasFocus()), None)
        if focused is None or event.key() not in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            event.ignore()
            return
        fader = faders[(focused + (1 if event.key() == Qt.Key.Key_Right else -1)) % len(faders)]
        fader.setFocus()
        self.ensureWidgetVisible(fader, 60, 0)

    def _build(self) -> None:
        console, mix = self._console, self._mix
        focus = self._focused_place()
        shown = [s for s in self._strips if not console.preferences.of_strip(s.id).hidden]
        shown, left_out = shown[:MAX_STRIPS], len(shown) - MAX_STRIPS
        self._widgets = [
            StripWidget(console, self._inspector, strip, mix if mix in strip.sends else None)
            for strip in shown
            if strip.has_level
        ]
        for tier in zip(*(widget.tiers for widget in self._widgets), strict=True):
            height = max(part.sizeHint().height() for part in tier)
            for part in tier:
                part.setFixedHeight(height)
                part.setVisible(height > 0)
        sections: list[Item] = []
        for section in Section:
            if widgets := [w for w in self._widgets if w.strip.section is section]:
                title = section.value
                sections.append(_titled(title, section_colour(section), *widgets))
        for title, is_clock, colour in (
            ("Routing", False, COLOURS.routing),
            ("Clock", True, COLOURS.effects),
        ):
            if routed := [
                s for s in shown if not s.has_level and (s.section is Section.CLOCK) == is_clock
            ]:
                sections.append(_titled(title, colour, self._routing(routed)))
        if left_out > 0:
            sections.append(
                label(f"{left_out} more strips.\nCtrl+F finds their controls.", tone="dim")
            )
        scrolled = self.horizontalScrollBar().value()
        self.setWidget(holder(row(*sections, STRETCH, spacing=10, margins=(10, 6, 10, 8))))
        self.horizontalScrollBar().setValue(scrolled)
        for widget in self._widgets:
            if focus and widget.strip is focus[0]:
                children = widget.findChildren(QWidget)
                children[min(focus[1], len(children) - 1)].setFocus()

    def _focused_place(self) -> tuple[Strip, int] | None:
        focused = self.window().focusWidget() or QApplication.focusWidget()
        for widget in self._widgets:
            if focused and widget.isAncestorOf(focused):
                return widget.strip, widget.findChildren(QWidget).index(focused)
        return None

    def _routing(self, strips: list[Strip]) -> QFrame:
        """A path with nothing but a selector or a switch needs no strip of its own."""
        items: list[Item] = []
        width = 120
        graph = self._console.device.graph
        for strip in strips:
            sources = [(plain_name(graph[c.node_id]), " source", c) for c in strip.sources]
            for name, word, control in sources + [(n, "", c) for n, c in strip.switches.items()]:
                caption = Caption(name, bold=True, colour=COLOURS.text, align=LEFT)
                menu = switch_or_menu(self._console.parameter(control, name + word), "ON")
                width = max(width, caption.sizeHint().width() + 2, needed_width(menu))
                items += [caption, menu, 8]
        frame = panel("strip", column(scrolling(column(*items, STRETCH, spacing=3, margins=10))))
        frame.setFixedWidth(min(width + 20, 260))
        return frame


def _titled(title: str, colour: str, *widgets: QWidget) -> QLayout:
    heading = Caption(title.upper(), size=10, bold=True, colour=colour, align=LEFT)
    layout = column(heading, spacing=4)
    layout.addLayout(row(*widgets, spacing=3), 1)
    return layout
