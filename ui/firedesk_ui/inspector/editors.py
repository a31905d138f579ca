"""The widgets for the controls of one block, chosen by what the control table says of each."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QWidget

from firedesk.console.console import Console
from firedesk.console.parameter import Parameter
from firedesk.device.controls.candidates import channel_label
from firedesk.device.controls.control import Control
from firedesk.device.graph import GraphNode
from firedesk.wire.coding import Switch
from firedesk.wire.controls import (
    ENABLE,
    GAIN,
    MAX_AMPLITUDE,
    MUTE,
    RATIO,
    THRESHOLD,
    VOLUME,
    Scope,
)
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets.buttons import ChoiceBox, SwitchButton, switch_role
from firedesk_ui.widgets.chooser import Chooser
from firedesk_ui.widgets.equalizer import EqualizerCurve
from firedesk_ui.widgets.labelled import Readout, fader_bank, labelled_knob, large_knob
from firedesk_ui.widgets.layout import (
    STRETCH,
    Item,
    column,
    holder,
    in_rows,
    panel,
    replace_child,
    row,
)
from firedesk_ui.widgets.matrix import Matrix
from firedesk_ui.widgets.text import LEFT, Caption
from firedesk_ui.widgets.transfer_curve import TransferCurve
from firedesk_ui.widgets.value_field import ValueField


class BlockEditor(QWidget):
    def __init__(
        self, console: Console, node: GraphNode, wanted: Control | None, faders: bool
    ) -> None:
        """Opens on the channel of the `wanted` control. `faders` adds its volumes and mutes."""
        super().__init__()
        self._console, self._node = console, node
        controls = console.device.controls_of(node.id)
        levels = [c for c in controls if c.kind in (VOLUME, MUTE) and not c.choices]
        cells = [c for c in controls if len(c.path) == 3 and c.kind is not GAIN]
        levels = [control for control in levels if control not in cells]
        self._whole = [control for control in controls if control.kind.scope is Scope.BLOCK]
        self._by_channel: dict[int, list[Control]] = {}
        for control in sorted(controls, key=lambda control: control.path[:1]):
            if control.kind.scope is Scope.CHANNEL and control not in (*levels, *cells):
                self._by_channel.setdefault(control.path[0], []).append(control)

        own = [channel for channel in self._by_channel if channel]
        self._pages: dict[str, list[int]] = {"Linked": own} if len(own) > 1 else {}
        self._pages |= {channel_label(node.channels, channel): [channel] for channel in own}
        self._chooser = Chooser("Channel", list(self._pages))
        self._page = QWidget()
        on_channel = (
            wanted is not None and wanted.path[:1] != (0,) and wanted.kind.scope is Scope.CHANNEL
        )
        if wanted and on_channel and wanted in self._by_channel.get(wanted.path[0], ()):
            self._chooser.choose(list(self._pages.values()).index([wanted.path[0]]))

        items = self._editors([[control] for control in self._whole + self._by_channel.get(0, [])])
        if console.device.controls_of(node.id, GAIN):
            matrix = Matrix(console, node)
            matrix.setFixedHeight(min(matrix.verticalHeader().length() + 42, 520))
            items.append(matrix)
        items += self._cell_rows(cells)
        channel_faders = self._faders(levels) if levels and faders else None
        self.setLayout(column(*items, self._chooser, self._page, channel_faders, spacing=8))
        self._chooser.setVisible(len(self._pages) > 1)
        self._chooser.chosen.connect(self._show_page)
        self._show_page(self._chooser.index)

    def _show_page(self, index: int) -> None:
        channels = list(self._pages.values())[index] if self._pages else []
        alike: dict[object, list[Control]] = {}
        for control in (control for channel in channels for control in self._by_channel[channel]):
            alike.setdefault((control.kind, _hertz(control)), []).append(control)
        page = holder(column(*self._editors(list(alike.values())), spacing=8))
        self._page = replace_child(self._page, page)
        page.setVisible(bool(alike))

    def _editors(self, groups: Sequence[list[Control]]) -> list[Item]:
        """Each group is one control, or the same control on several channels."""
        bands: dict[float, Parameter] = {}
        by_kind: dict[object, Parameter] = {}
        switches: list[Item] = []
        menus: list[Item] = []
        knobs: list[Item] = []
        readouts: list[Item] = []
        for first, *others in groups:
            parameter = by_kind[first.kind] = self._console.parameter(first, "", *others)
            label = first.kind.label
            if hertz := _hertz(first):
                bands[hertz] = parameter
            elif not first.description.writable and (
                first.kind.selector or first.traits.is_vendors
            ):
                readouts.append(row(Caption(label, align=LEFT), Readout(parameter)))
            elif isinstance(first.coding, Switch) or first.is_on_off:
                switches.append(SwitchButton(parameter, label.upper(), switch_role(first)))
            elif first.choices:
                menus.append(column(Caption(label, align=LEFT), ChoiceBox(parameter), spacing=3))
            else:
                knobs.append(large_knob(parameter, label, COLOURS.effects))
        curves: list[Item] = [_equalizer(bands)] if bands else []
        if THRESHOLD in by_kind and RATIO in by_kind:
            enable = next(
                (self._console.parameter(c) for c in self._whole if c.kind is ENABLE), None
            )
            curves.append(
                TransferCurve(
                    by_kind[THRESHOLD], by_kind[RATIO], by_kind.get(MAX_AMPLITUDE), enable
                )
            )
        knob_columns = 5 if len(knobs) == 5 else 4 if len(knobs) > 3 else 3
        return [
            in_rows(switches, 2),
            *menus,
            *curves,
            in_rows(knobs, knob_columns),
            in_rows(readouts, 1),
        ]

    def _cell_rows(self, cells: list[Control]) -> list[Item]:
        """Some mixers have a mute, a pan and a solo of their own for each input."""
        rows: dict[str, list[Item]] = {}
        for control in cells:
            parameter, text = self._console.parameter(control), control.kind.label.upper()
            rows.setdefault(control.description.headings[0], []).append(
                SwitchButton(parameter, text, "mute" if control.kind is MUTE else "solo")
                if isinstance(control.coding, Switch)
                else labelled_knob(parameter, text, COLOURS.text)
            )
        return [in_rows([Caption(name, align=LEFT), *own], 4) for name, own in rows.items()]

    def _faders(self, levels: list[Control]) -> QLayout | None:
        volumes, mutes = (
            {c.path[0]: self._console.parameter(c) for c in levels if c.kind is kind}
            for kind in (VOLUME, MUTE)
        )
        frames: list[Item] = []
        for channel in sorted(volumes.keys() | mutes.keys()):
            strip = column(
                Caption(
                    channel_label(self._node.channels, channel), bold=True, colour=COLOURS.text
                ),
                SwitchButton(mutes[channel], "MUTE", "mute") if channel in mutes else None,
                margins=6,
            )
            bank = fader_bank([volumes[channel]], COLOURS.accent) if channel in volumes else None
            strip.addLayout(bank or column(STRETCH), 1)
            frames.append(frame := panel("strip", strip))
            frame.setMinimumHeight(240 if volumes else 0)
        return in_rows(frames, 4)


def _hertz(control: Control) -> float:
    return control.description.hertz or 0


def _equalizer(bands: dict[float, Parameter]) -> QLayout:
    curve = EqualizerCurve(bands)
    band = Caption(f"{curve.hertz:g} Hz", colour=COLOURS.text, align=Qt.AlignmentFlag.AlignRight)
    curve.refreshed.connect(lambda: band.set_text(f"{curve.hertz:g} Hz"))
    field = ValueField(curve, with_unit=True)
    field.setFixedWidth(70)
    return column(curve, row(band, field, spacing=8), spacing=4)
