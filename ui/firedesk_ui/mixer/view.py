"""The strips of a device, section by section."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLayout, QWidget

from firedesk.console.console import Console
from firedesk.console.paths import Section
from firedesk.console.strips import Strip
from firedesk.device.topology.names import signal_name
from firedesk_ui.mixer.strip import Rows, StripWidget
from firedesk_ui.theme import COLOURS, SECTION_COLOURS
from firedesk_ui.widgets.buttons import CHOICE_PADDING, ChoiceBox
from firedesk_ui.widgets.layout import STRETCH, Item, column, panel, row, scrolling
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.widgets.text import Caption, label


class MixerView(QWidget):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self._console = console
        full = [strip for strip in console.strips if strip.has_level]
        self._rows = Rows.for_strips(full)
        sections: list[Item] = []
        for section in Section:
            if strips := [strip for strip in full if strip.section is section]:
                widgets = (StripWidget(console, strip, self._rows) for strip in strips)
                sections.append(_titled(section.value, SECTION_COLOURS[section], *widgets))
        if routed := [s for s in console.strips if s.sources and not s.has_level]:
            sections.append(_titled("Routing", COLOURS.routing, self._routing(routed)))
        if sections:
            body: QWidget = scrolling(row(*sections, STRETCH, spacing=12, margins=(12, 8, 12, 10)))
        else:
            body = Notice(
                "mixer", "Nothing to mix", "This device describes no levels or selectors."
            )
        self.setLayout(column(body))

    def _routing(self, strips: list[Strip]) -> QFrame:
        """A path with nothing but a selector needs no strip of its own."""
        items: list[Item] = []
        width = 120
        for control in (control for strip in strips for control in strip.sources):
            name = signal_name(self._console.device.graph[control.plan.node_id].name)
            caption = Caption(
                name, bold=True, colour=COLOURS.text, align=Qt.AlignmentFlag.AlignLeft
            )
            menu = ChoiceBox(self._console.parameter(control, f"{name} source"))
            width = max(width, caption.sizeHint().width() + 2, menu.text_width + CHOICE_PADDING)
            items += [caption, menu, 8]
        frame = panel("strip", column(scrolling(column(*items, STRETCH, spacing=3, margins=10))))
        frame.setFixedWidth(min(width + 20, 260))
        return frame


def _titled(title: str, colour: str, *widgets: QWidget) -> QLayout:
    heading = label(title.upper(), size=10, bold=True)
    heading.setStyleSheet(f"color: {colour}")
    layout = column(heading, spacing=5)
    layout.addLayout(row(*widgets, STRETCH, spacing=3), 1)
    return layout
