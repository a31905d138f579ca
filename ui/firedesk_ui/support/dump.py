"""Saves a dump of a device, while the mixer stays in use."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from firedesk.studio import dumping
from firedesk.studio.unit import StudioUnit
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.complaint import inform
from firedesk_ui.widgets.dialogs import ask_where_to_save


def save_dump(parent: QWidget, unit: StudioUnit) -> None:
    window, model = parent.window(), unit.identity.model

    async def save(path: Path) -> None:
        dump = await dumping.save_dump(
            unit, path, lambda step, _: inform(window, f"Recording {model}: {step}")
        )
        inform(window, " ".join([f"Saved {path}.", *dump.notes]))

    name = f"{model}-{unit.identity.guid[-4:]}.zip"
    ask_where_to_save(
        window, "Save a dump", name, lambda path: tasks.start(window, save(path)), may_replace=False
    )
