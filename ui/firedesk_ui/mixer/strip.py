"""One channel strip."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QFontMetricsF,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import QFrame, QLayout, QPushButton, QWidget

from firedesk.console.console import Console
from firedesk.console.strips import Mix, Strip
from firedesk.device.graph import Kind
from firedesk.wire.controls import INPUT
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.meters.strip_meter import strip_meter
from firedesk_ui.mixer.inserts import insert_buttons
from firedesk_ui.mixer.stage import stage_buttons, stage_menus
from firedesk_ui.mixer.strip_menu import StripMenu
from firedesk_ui.surfaces.learnable import learnable
from firedesk_ui.theme import COLOURS, STRIP_COLOURS, section_colour
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.buttons import (
    SwitchButton,
    needed_width,
    small_button,
    switch_or_menu,
    tool_button,
)
from firedesk_ui.widgets.fader import Fader
from firedesk_ui.widgets.labelled import fader_bank, labelled_knob
from firedesk_ui.widgets.layout import STRETCH, Item, column, holder, in_rows, row
from firedesk_ui.widgets.text import Caption, wrapped_width

_MARGIN = 5
_MONO_WIDTH, _STEREO_WIDTH, _MAX_WIDTH = 80, 100, 150
_MOST_SEND_KNOBS = 2


class StripWidget(QFrame):
    """Given a mix, its fader and pan are those into that mix, and the rest is left out."""

    def __init__(
        self, console: Console, inspector: Inspector, strip: Strip, mix: Mix | None
    ) -> None:
        super().__init__()
        self.setObjectName("strip")
        self.strip = strip
        self._console, self._inspector, self._mix = console, inspector, mix
        self._chosen = console.preferences.of_strip(strip.id)
        self._name = console.name_of(strip)
        self._colour = STRIP_COLOURS.get(self._chosen.colour, section_colour(strip.section))
        self._keys: dict[int, Callable[[], object]] = {Qt.Key.Key_R: lambda: self._menu().rename()}
        self.setAccessibleName(self._name)

        self._caption = Caption(self._name, size=11, bold=True, colour=COLOURS.text, lines=2)
        menus = [
            switch_or_menu(
                console.parameter(c, "" if strip.sources[1:] else f"{self._name} source"), ""
            )
            for c in strip.sources
        ]
        menus += (
            switch_or_menu(console.parameter(c, name), name.upper())
            for name, c in strip.switches.items()
        )
        stage = [] if mix else stage_menus(console, strip)
        switches = None if mix else stage_buttons(console, strip)
        #: The view gives each of these the same height in every strip, so that rows line up.
        self.tiers = [
            holder(
                column(
                    self._unheard(),
                    *menus,
                    *stage,
                    switches,
                    STRETCH,
                    *self._gain_stage(),
                    spacing=4,
                )
            ),
            holder(column(None if mix else insert_buttons(console, inspector, strip), STRETCH)),
            holder(column(*self._sends(), STRETCH, spacing=4)),
            holder(column(*self._pans(), STRETCH, spacing=4)),
            holder(column(self._assigns(), STRETCH)),
        ]
        faders = console.levels.faders(strip, mix)
        layout = column(
            self._caption, *self.tiers, self._buttons(), spacing=4, margins=(_MARGIN, 7, _MARGIN, 3)
        )
        points = strip.sends[mix].points if mix else strip.points
        meter = strip_meter(console.meters, self._name, points)
        layout.addLayout(fader_bank(faders, self._colour, meter) if faders else row(meter), 1)
        layout.addLayout(self._footer(stereo=len(faders) == 2))
        self.setLayout(layout)

        captions = [caption for tier in self.tiers for caption in tier.findChildren(Caption)]
        needed = [wrapped_width(self._name, QFontMetricsF(self._caption.font()))]
        needed += map(needed_width, [*menus, *stage])
        needed += [30 + c.sizeHint().width() for c in captions]
        legends = (needed_width(b) for b in self.tiers[0].findChildren(SwitchButton) if switches)
        needed += (2 * width - 12 for width in legends)
        needed.append(48 + meter.width())
        least = _STEREO_WIDTH if len(faders) == 2 else _MONO_WIDTH
        self.setFixedWidth(min(max(least, round(max(needed)) + 2 * _MARGIN + 1), _MAX_WIDTH))

    @property
    def faders(self) -> list[Fader]:
        return self.findChildren(Fader)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(self._colour))
            painter.setClipRect(0, 0, self.width(), 4)
            painter.drawRoundedRect(QRectF(self.rect()), 5, 5)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        plain = event.modifiers() == Qt.KeyboardModifier.NoModifier
        event.setAccepted(plain and event.key() in self._keys)
        if event.isAccepted() and not event.isAutoRepeat():
            self._keys[event.key()]()

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self._menu().popup(event.globalPos())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._caption.geometry().contains(event.position().toPoint()):
            self._menu().rename()

    def _menu(self) -> StripMenu:
        return StripMenu(self._console, self._inspector, self.strip, self.window())

    def _unheard(self) -> QWidget | None:
        console, strip = self._console, self.strip
        if not any(block.kind is Kind.MIXER for block in strip.blocks):
            return None
        sign = small_button("NOT HEARD", f"{self._name} goes to no output. Ask why", "alarm")
        sign.clicked.connect(lambda: self._inspector.why_wanted.emit(strip))
        policy = sign.sizePolicy()
        policy.setRetainSizeWhenHidden(True)  # nothing moves under the hand when it comes or goes
        sign.setSizePolicy(policy)
        sign.setParent(self)
        selectors = [
            control for control in console.device.controls.values() if control.kind is INPUT
        ]

        def review() -> None:
            sign.setVisible(console.unheard_mix(strip) is not None)

        until_destroyed(sign, [control.changed.connect(review) for control in selectors])
        review()
        return sign

    def _gain_stage(self) -> list[Item]:
        console, strip = self._console, self.strip
        if self._mix:
            return []
        items: list[Item] = []
        if trim := console.levels.trim(strip):
            caption = "GAIN" if strip.trim[0].traits.is_vendors else "TRIM"
            items.append(labelled_knob(trim, caption, self._colour))
        if strip.overall:
            overall = console.parameter(strip.overall, f"{self._name} overall level")
            items.append(labelled_knob(overall, "ALL", self._colour))
        return items

    def _sends(self) -> list[Item]:
        strip, levels = self.strip, self._console.levels
        mixes = [
            mix for mix, send in list(strip.sends.items())[1:] if send.controls != strip.faders
        ]
        if self._mix or len(mixes) > _MOST_SEND_KNOBS:
            return []
        names = (mix.name.upper().removesuffix(" MIX") for mix in mixes)
        return [
            labelled_knob(levels.send(strip, mix), name, COLOURS.routing)
            for mix, name in zip(mixes, names, strict=True)
        ]

    def _pans(self) -> list[Item]:
        pans = self._console.levels.pans(self.strip, self._mix)
        sides = [" L", " R"] if len(pans) == 2 else [""]
        return [
            labelled_knob(pan, ("BAL" if pan.scale.unit == "dB" else "PAN") + side, COLOURS.text)
            for pan, side in zip(pans, sides, strict=False)
        ]

    def _assigns(self) -> QLayout | None:
        buttons = [
            SwitchButton(
                self._console.parameter(control, f"{self._name} to {mix}"),
                mix.upper().removeprefix("MIX "),
            )
            for mix, control in self.strip.assigns.items()
        ]
        return in_rows(buttons, min(len(buttons), 2), spacing=3)

    def _buttons(self) -> QWidget:
        strip, buttons = self.strip, list[QPushButton]()
        in_the_path = self._mix is None or strip.sends[self._mix].after_mute
        soloable = in_the_path and strip in self._console.solo.strips
        if mute := self._console.mute(strip, self._mix):
            buttons.append(SwitchButton(mute, "M" if soloable else "MUTE", "mute"))
            self._keys[Qt.Key.Key_M] = buttons[-1].click
        if soloable:
            buttons.append(self._solo_button())
            self._keys[Qt.Key.Key_S] = buttons[-1].click
        line = holder(row(*buttons, spacing=3))
        line.setFixedHeight(22)
        return line

    def _solo_button(self) -> QPushButton:
        solo, strip = self._console.solo, self.strip
        button = learnable(
            small_button("S", f"{self._name} solo", "solo"), f"strip/{strip.id}/solo"
        )
        button.setCheckable(True)
        button.setChecked(strip in solo.soloed)
        button.clicked.connect(lambda on: self._console.switch_solo(strip, on))
        until_destroyed(
            button, [solo.changed.connect(lambda: button.setChecked(strip in solo.soloed))]
        )
        return button

    def _footer(self, stereo: bool) -> QLayout:
        preferences, strip = self._console.preferences, self.strip
        group = Caption(self._chosen.group, size=10, bold=True, colour=COLOURS.accent)
        group.setFixedWidth(18)
        link = None
        if stereo:
            link = tool_button("link", f"Link {self._name} left and right", role="small")
            link.setCheckable(True)
            link.setChecked(self._chosen.linked)
            link.clicked.connect(lambda linked: preferences.set_strip(strip.id, linked=linked))
        more = tool_button("more", f"{self._name} options", role="small")
        more.clicked.connect(lambda: self._menu().popup(more.mapToGlobal(more.rect().bottomLeft())))
        return row(group, STRETCH, link, STRETCH, more, spacing=0)
