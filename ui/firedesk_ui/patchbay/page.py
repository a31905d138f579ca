"""The patchbay's page: its tools, and its two views."""

from collections.abc import Callable, Coroutine, Iterator
from functools import partial

from PySide6.QtWidgets import QLineEdit, QMenu, QProgressBar, QStackedWidget

from firedesk.device.device import Device
from firedesk.events import Event
from firedesk.metering.server_feed import NO_SERVER
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit
from firedesk.wire.controls import CLOCK_RATE, INPUT
from firedesk.wire.plug_registers import TOTAL_BANDWIDTH
from firedesk.words import counted
from firedesk_ui.patchbay.cables import CableView
from firedesk_ui.patchbay.grid import GridView
from firedesk_ui.patchbay.model import PatchbayModel
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import until_destroyed
from firedesk_ui.widgets.buttons import add_check, menu_button, push_button, tool_button
from firedesk_ui.widgets.chooser import Chooser
from firedesk_ui.widgets.dialogs import confirm
from firedesk_ui.widgets.layout import STRETCH, column, page_header, panel, row
from firedesk_ui.widgets.studio_page import StudioPage
from firedesk_ui.widgets.text import label, plain_tooltip
from firedesk_ui.widgets.toolbar import Toolbar

_HINTS = (
    "Drag from an output to an input. Shift+click takes a range. Delete unplugs",
    "Click a cell to patch it. Shift+click patches a diagonal. Rings are fixed",
)


class PatchbayPage(StudioPage):
    """This page shows the patchbay of the whole studio, as cables or as a grid."""

    def __init__(self, studio: Studio) -> None:
        super().__init__(studio)
        self.model = model = PatchbayModel(studio.patchbay, self)
        views, chooser = QStackedWidget(), Chooser("View", ["Cables", "Grid"])
        views.addWidget(cables := CableView(model, studio))
        views.addWidget(GridView(model))
        hint = label(_HINTS[0], size=11, tone="dim")
        chooser.chosen.connect(views.setCurrentIndex)
        chooser.chosen.connect(lambda index: hint.setText(_HINTS[index]))
        cables.inputs.selectionModel().currentChanged.connect(
            lambda: hint.setText(model.why_fixed(cables.inputs.current) or _HINTS[0])
        )
        cables.objected.connect(lambda reason: hint.setText(reason or _HINTS[0]))
        hint.setMinimumWidth(1)  # a long reason must not widen the window under the hand
        pairs = tool_button("link", "Stereo pairs", text=True)
        pairs.setCheckable(True)
        pairs.toggled.connect(lambda on: setattr(model, "in_pairs", on))
        search = QLineEdit(placeholderText="Search (Ctrl+F)", clearButtonEnabled=True)
        search.setAccessibleName("Search the patchbay")
        search.setFixedWidth(200)
        search.setTextMargins(6, 0, 0, 0)
        search.textChanged.connect(model.search)
        self._search = search
        more = menu_button("settings", "Patchbay actions", self._fill, text=False)
        self._servers = label("", size=11, tone="dim")
        self._waiting = label("", size=11, tone="warning")
        forget = push_button("Forget them", studio.links.forget_waiting)
        self._banner = panel("banner", row(self._waiting, STRETCH, forget, margins=(12, 3, 8, 3)))
        self._share = label("", size=11, tone="dim")
        self._meter = QProgressBar(textVisible=False, maximum=TOTAL_BANDWIDTH)
        self._meter.setAccessibleName("Bus bandwidth in use")
        self._meter.setFixedWidth(120)
        tools = Toolbar(hint, STRETCH, self._servers, 16, self._share, 6, self._meter)
        header = page_header("Patchbay", chooser, STRETCH, pairs, 10, search, more)
        self.setLayout(column(header, tools, self._banner, views, spacing=0))
        events = studio.servers.changed, studio.links.changed
        until_destroyed(self, [event.connect(self.refresh_soon) for event in events])

    def follow(self, unit: StudioUnit | None) -> None:
        self.model.chosen_device = unit.identity.guid if unit else ""
        self.refresh_soon()

    async def keep_looking(self) -> None:
        async with self.studio.servers.followed():
            self.refresh_soon()
            await super().keep_looking()

    def events_of(self, device: Device) -> Iterator[Event[[]]]:
        yield from (device.rewired, device.streams.changed)
        yield from (u.preferences.changed for u in self.studio.units if u.device is device)
        yield from (c.changed for c in device.controls.values() if c.kind in (INPUT, CLOCK_RATE))

    def refresh(self) -> None:
        self.model.refresh()
        names, waiting = self.studio.servers.names, self.studio.links.waiting
        self._servers.setText(" and ".join(names) or "No audio server")
        self._servers.setToolTip("" if names else f"{NO_SERVER} Programs appear here once one is.")
        self._waiting.setText(
            f"{counted(len(waiting), 'link')} will be made when both ends are there."
        )
        self._waiting.setToolTip(plain_tooltip("\n".join(map(str, waiting[:30]))))
        self._banner.setVisible(bool(waiting))
        used = self.studio.wiring.streams.bandwidth()
        self._meter.setValue(min(used, TOTAL_BANDWIDTH))
        self._share.setText(f"Bus bandwidth {used / TOTAL_BANDWIDTH:.0%}")

    def search(self) -> bool:
        self._search.setFocus()
        return True

    async def look(self) -> None:
        await self.studio.wiring.read()
        await self.studio.wiring.explore()

    def _fill(self, menu: QMenu) -> None:
        menu.addAction("Unfold everything", partial(self.model.fold_all, False))
        menu.addAction("Fold everything", partial(self.model.fold_all, True))
        menu.addSeparator()
        for unit in self.studio.usable_units():
            text = f"Name the ports of {unit.identity.model} after its strips".replace("&", "&&")
            add_check(menu, text, unit.preferences.name_ports, partial(self._name_ports, unit))
        menu.addSeparator()
        patchbay = self.studio.wiring
        for device in [device for device in patchbay.devices() if device.patches.places]:
            own = menu.addMenu(device.identity.model.replace("&", "&&"))
            for name, change in (
                ("Disconnect all", patchbay.disconnect_all),
                ("Restore defaults", patchbay.restore_defaults),
            ):
                own.addAction(name, partial(self._ask, device, name, change))

    def _name_ports(self, unit: StudioUnit, on: bool) -> None:
        tasks.start(self, self.studio.port_names.switch(unit, on))

    def _ask(
        self, device: Device, name: str, change: Callable[[Device], Coroutine[object, object, None]]
    ) -> None:
        text = f"This changes every music input of {device.identity.model}."
        confirm(self, name, text, lambda: tasks.start(self, change(device)))
