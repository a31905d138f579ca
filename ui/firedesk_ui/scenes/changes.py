"""What a recall or a restore would change, and what it would leave out."""

from collections.abc import Sequence
from itertools import islice

from PySide6.QtWidgets import QWidget

from firedesk.recall.plan import RecallPlan
from firedesk.words import counted
from firedesk_ui.widgets.layout import column, panel
from firedesk_ui.widgets.table import Table
from firedesk_ui.widgets.text import label

_MOST_ROWS = 500


class Changes(QWidget):
    def __init__(self, then: str) -> None:
        """`then` heads the column of the new values."""
        super().__init__()
        self.summary = label("", tone="dim", wrap=True)
        self.changes = Table("Changes", ("Device", "Setting", "Now", then))
        self.skipped = Table("Left out", ("Device", "Left out", "Because"))
        self._skipped_card = panel("card", column(self.skipped, margins=6))
        self._skipped_card.setFixedHeight(150)
        self.setLayout(
            column(self.summary, panel("card", column(self.changes, margins=6)), self._skipped_card)
        )
        self.show_problem("")

    def show_plan(self, plan: RecallPlan) -> None:
        changes = [
            (each.console.device.identity.model, title, now, then)
            for each, _, title, now, then in islice(plan.changes(), _MOST_ROWS)
        ]
        text = f"{counted(len(plan), 'setting')} would change."
        if len(plan) > _MOST_ROWS:
            text += f" These are the first {_MOST_ROWS}."
        if any(each.differences.is_partial for each in plan.devices):
            text += " The levels of that configuration follow."
        self._show(text if changes else "Nothing differs.", changes, list(plan.skipped()))

    def show_problem(self, text: str) -> None:
        self._show(text, [], [])

    def _show(
        self, text: str, changes: Sequence[tuple[str, ...]], skipped: Sequence[tuple[str, ...]]
    ) -> None:
        self.summary.setText(text)
        self.changes.show_rows(list(changes))
        self.skipped.show_rows(list(skipped[:_MOST_ROWS]))
        self._skipped_card.setVisible(bool(skipped))
