"""Lists the surfaces and their mappings, and adds and removes them."""

import asyncio
from contextlib import suppress
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QTreeWidget, QTreeWidgetItem, QWidget

from firedesk.errors import FiredeskError
from firedesk.remote.midi.surfaces import Surfaces
from firedesk.storage.surfaces import LEARN, MACKIE, Mapping, SurfaceSetup
from firedesk.studio.studio import Studio
from firedesk.wire.text import plain_text
from firedesk_ui.widgets.binding import coalesced, until_destroyed
from firedesk_ui.widgets.buttons import push_button
from firedesk_ui.widgets.complaint import complain
from firedesk_ui.widgets.dialogs import show_dialog
from firedesk_ui.widgets.layout import STRETCH, column, row
from firedesk_ui.widgets.text import label

_KINDS = {MACKIE: "Mackie Control", LEARN: "Any controller (MIDI learn)"}
_HINT = (
    "A Mackie Control works the device that is chosen when you add it. "
    "Add its extenders from left to right."
)


class SurfaceList(QWidget):
    def __init__(self, studio: Studio, guid: str) -> None:
        super().__init__()
        self._studio, self._guid, self._surfaces = studio, guid, Surfaces.of(studio)
        self._tree = QTreeWidget()
        self._tree.setAccessibleName("Surfaces")
        self._tree.setHeaderLabels(["Surface or control", "Works as", "State"])
        for place, width in enumerate((280, 200)):
            self._tree.setColumnWidth(place, width)
        self._ports = QComboBox(placeholderText="No MIDI port is free")
        self._ports.setAccessibleName("MIDI port")
        self._kinds = QComboBox()
        self._kinds.setAccessibleName("Kind of surface")
        self._kinds.addItems(list(_KINDS.values()))
        self._free: list[SurfaceSetup] = []
        self._rows: dict[QTreeWidgetItem, tuple[SurfaceSetup, Mapping | None]] = {}
        self._trouble = label("", size=11, tone="warning", wrap=True)
        adding = row(self._ports, self._kinds, push_button("Add", self._add, "primary"))
        adding.setStretch(0, 1)
        ending = row(
            label(_HINT, size=11, tone="dim"), STRETCH, push_button("Remove", self._remove)
        )
        self.setLayout(column(adding, self._trouble, self._tree, ending, spacing=8, margins=12))
        looking = asyncio.ensure_future(self._look())
        until_destroyed(
            self, [self._surfaces.changed.connect(coalesced(self, self._show)), looking.cancel]
        )

    async def _look(self) -> None:
        async with self._surfaces.running(looks_at_ports=True):
            await asyncio.Event().wait()

    def _show(self) -> None:
        setups, systems = self._surfaces.store.setups, self._surfaces.systems
        taken = {(setup.system, setup.port) for setup in setups}
        free = [
            SurfaceSetup(name, port.name, LEARN, port.feedback * (port.feedback != port.name))
            for name, system in systems.items()
            for port in system.ports()
            if (name, port.name) not in taken
        ]
        if free != self._free:
            self._free = free
            self._ports.clear()
            self._ports.addItems(
                [f"{plain_text(each.port)} ({each.system.upper()})" for each in free]
            )
            self._ports.setCurrentIndex(0)
        self._trouble.setText(" ".join(f"{s.problem}." for s in systems.values() if s.problem))
        self._trouble.setVisible(bool(self._trouble.text()))
        self._tree.clear()
        self._rows = {}
        for setup in setups:
            texts = [plain_text(setup.port), _KINDS[setup.kind], self._surfaces.state_of(setup)]
            self._rows[item := QTreeWidgetItem(self._tree, texts)] = setup, None
            for each in setup.mappings:
                texts = [str(each.control), each.mode.replace("-", " "), self._target_of(each)]
                self._rows[QTreeWidgetItem(item, texts)] = setup, each
        self._tree.expandAll()

    def _target_of(self, mapping: Mapping) -> str:
        for unit in (u for u in self._studio.units if mapping.device in ("", u.identity.guid)):
            with suppress(FiredeskError):
                return self._studio.desk(unit).find(mapping.address).address
        return f"Not there: {plain_text(mapping.address)}"

    def _add(self) -> None:
        if self._ports.currentIndex() >= 0:
            kind, store = list(_KINDS)[self._kinds.currentIndex()], self._surfaces.store
            setup = replace(
                self._free[self._ports.currentIndex()],
                kind=kind,
                device=self._guid * (kind == MACKIE),
            )
            self._save([*store.setups, setup])

    def _remove(self) -> None:
        if (item := self._tree.currentItem()) in self._rows:
            setup, mapping = self._rows[item]
            rest = replace(
                setup, mappings=tuple(each for each in setup.mappings if each != mapping)
            )
            setups = self._surfaces.store.setups
            self._save(
                [rest if each == setup else each for each in setups if mapping or each != setup]
            )

    def _save(self, setups: list[SurfaceSetup]) -> None:
        self._surfaces.store.set(setups)
        if problem := self._surfaces.store.file.problem:
            complain(self.window().parentWidget() or self, problem)


def show_surfaces(window: QWidget, studio: Studio, guid: str) -> None:
    show_dialog(window, "Control surfaces", column(SurfaceList(studio, guid)), 760, 380)
