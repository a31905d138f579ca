"""The widgets for the controls of one block."""

from PySide6.QtWidgets import QLayout

from firedesk.console.console import Console
from firedesk.device.control_plans import channel_label
from firedesk.device.graph import Node
from firedesk.wire.controls import GAIN, INPUT, MUTE, VOLUME
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.buttons import ChoiceBox, SwitchButton
from firedesk_ui.widgets.labelled import fader_bank
from firedesk_ui.widgets.layout import STRETCH, Item, column, grid, panel
from firedesk_ui.widgets.matrix import Matrix
from firedesk_ui.widgets.text import Caption

_CHANNELS_IN_A_ROW = 3


def editors_for(console: Console, node: Node) -> list[Item]:
    controls_of = console.device.controls_of
    editors: list[Item] = [ChoiceBox(console.parameter(c)) for c in controls_of(node.id, INPUT)]
    if controls_of(node.id, GAIN):
        matrix = Matrix(console, node)
        matrix.setFixedHeight(min(matrix.verticalHeader().length() + 42, 520))
        editors.append(matrix)
    if controls_of(node.id, VOLUME) or controls_of(node.id, MUTE):
        editors.append(_channels(console, node))
    return editors


def _channels(console: Console, node: Node) -> QLayout:
    volumes, mutes = (
        {c.path[0]: console.parameter(c) for c in console.device.controls_of(node.id, kind)}
        for kind in (VOLUME, MUTE)
    )
    table = grid(4)
    for index, channel in enumerate(sorted(volumes.keys() | mutes.keys())):
        strip = column(
            Caption(channel_label(node.channels, channel), bold=True, colour=COLOURS.text),
            SwitchButton(mutes[channel], "MUTE", "mute") if channel in mutes else None,
            margins=6,
        )
        bank = fader_bank([volumes[channel]], COLOURS.accent) if channel in volumes else None
        strip.addLayout(bank or column(STRETCH), 1)
        frame = panel("strip", strip)
        frame.setMinimumHeight(260 if volumes else 0)
        table.addWidget(frame, *divmod(index, _CHANNELS_IN_A_ROW))
    for place in range(_CHANNELS_IN_A_ROW):
        table.setColumnStretch(place, 1)
    return table
