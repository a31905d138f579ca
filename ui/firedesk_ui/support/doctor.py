"""The doctor's findings, each with its remedy."""

from itertools import groupby

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QPushButton

from firedesk.studio.doctor import Finding, Severity, examine
from firedesk.studio.studio import Studio
from firedesk.words import counted
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.layout import (
    STRETCH,
    Item,
    column,
    grid,
    holder,
    page_header,
    panel,
    scrolling,
)
from firedesk_ui.widgets.studio_page import StudioPage
from firedesk_ui.widgets.text import LEFT, Caption, label

_MARKS = {
    Severity.OK: ("OK", "playback"),
    Severity.NOTE: ("NOTE", "routing"),
    Severity.PROBLEM: ("PROBLEM", "danger"),
}
_TOP = Qt.AlignmentFlag.AlignTop


class DoctorPage(StudioPage):
    opens_devices = False

    def __init__(self, studio: Studio) -> None:
        super().__init__(studio)
        self._summary = label("", tone="dim")
        self._body = scrolling(column())
        again = QPushButton("Check again")
        again.clicked.connect(self.refresh)
        self.setLayout(
            column(page_header("Doctor", self._summary, STRETCH, again), self._body, spacing=0)
        )

    def refresh(self) -> None:
        self._summary.setText("Checking…")
        tasks.start(self, self._show())

    async def _show(self) -> None:
        findings = await examine(self.studio)
        cards: list[Item] = []
        for unit, group in groupby(findings, lambda finding: finding.unit):
            title = f"{unit.identity.vendor} {unit.identity.model}" if unit else "This computer"
            card = column(
                label(title, size=13, bold=True), _table(list(group)), spacing=10, margins=14
            )
            cards.append(panel("card", card))
        self._body.setWidget(holder(column(*cards, STRETCH, spacing=10, margins=10)))
        count = sum(finding.verdict is Severity.PROBLEM for finding in findings)
        self._summary.setText(
            f"{counted(count, 'problem')} found" if count else "No problems found"
        )


def _table(findings: list[Finding]) -> QLayout:
    table = grid(8)
    for line, finding in enumerate(findings):
        word, role = _MARKS[finding.verdict]
        colour = COLOURS.named(role)
        mark = Caption(word, size=11, bold=True, colour=colour, align=LEFT)
        texts = [
            label(text, tone=tone, wrap=True)
            for text, tone in ((finding.text, ""), (finding.remedy, "dim"))
            if text
        ]
        for text in texts:
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        table.addWidget(mark, line, 0, _TOP)
        table.addWidget(label(finding.check.title(), tone="dim"), line, 1, _TOP)
        table.addLayout(column(*texts, spacing=2), line, 2)
    table.setColumnMinimumWidth(0, 70)
    table.setColumnMinimumWidth(1, 100)
    table.setColumnStretch(2, 1)
    return table
