"""The figures beside the plots, and the list of what has gone wrong."""

from datetime import datetime

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QListWidget

from firedesk.metering.analyzed_stream import AnalyzedStream
from firedesk.stream import summary
from firedesk.stream.incidents import Incident
from firedesk.stream.verdict import WHAT_IS_MEASURED
from firedesk_ui.theme import font
from firedesk_ui.widgets.layout import column, grid
from firedesk_ui.widgets.text import label

_ROWS = 12


class FiguresPanel(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setFixedWidth(290)
        self._rows = [
            (label("", size=11, tone="dim"), label("", size=11, wrap=True)) for _ in range(_ROWS)
        ]
        table = grid(5)
        table.setColumnStretch(1, 1)
        for number, (name, text) in enumerate(self._rows):
            table.addWidget(name, number, 0, Qt.AlignmentFlag.AlignTop)
            table.addWidget(text, number, 1)
        self.incidents = QListWidget()
        self.incidents.setAccessibleName("Dropouts and breaks")
        self.incidents.setFont(font(11))
        self.incidents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._listed: list[str] = []
        layout = column(table, 6, label("Dropouts and breaks", size=11, bold=True), margins=10)
        layout.addWidget(self.incidents, 1)
        layout.addWidget(label(WHAT_IS_MEASURED, size=10, tone="dim", wrap=True))
        self.setLayout(layout)

    @property
    def facts(self) -> dict[str, str]:
        return {name.text(): text.text() for name, text in self._rows if name.text()}

    def show_stream(self, stream: AnalyzedStream) -> None:
        facts, lines = [], []
        if report := stream.report:
            facts = [*summary.timing_facts(report, stream.nodes), *summary.stream_facts(report)]
            if report.quirks:
                facts.append(("Quirks", "\n".join(q.value for q in report.quirks)))
            lines = [_line(incident) for incident in reversed(report.incidents)]
        if flow := stream.flow:
            faults = f"{flow.underruns} times empty, {flow.overruns} full"
            facts.append(("Flow buffer", f"{1000 * flow.fill:.0f} ms; {faults}"))
        for labels, texts in zip(self._rows, [*facts, *[("", "")] * _ROWS], strict=False):
            for each, text in zip(labels, texts, strict=True):
                each.setText(text)
                each.setVisible(bool(text))
        if (lines := lines or ["None"]) != self._listed:
            self._listed = lines
            self.incidents.clear()
            self.incidents.addItems(lines)


def _line(incident: Incident) -> str:
    when = f"{incident.seconds:.3f} s"
    if incident.date is not None:
        when = f"{datetime.fromtimestamp(incident.date):%d %b %H:%M:%S}"
    return f"{when}  {incident.trouble.value}: {incident.detail}"
