"""The stream inspector: what each position carries, and the latest MIDI messages."""

from PySide6.QtWidgets import QWidget

from firedesk.metering.analyzed_stream import AnalyzedStream
from firedesk.stream import summary
from firedesk_ui.widgets.layout import column, panel, row
from firedesk_ui.widgets.table import Table

_MOST_MESSAGES = 30


class ContentsPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        first, *others = summary.CONTENT_HEADINGS
        self.positions = Table("Positions", (first, "Name", *others))
        self.midi = Table("MIDI messages", ("Port", "Latest MIDI messages"))
        self._midi_card = panel("card", column(self.midi, margins=6))
        self._midi_card.setFixedWidth(260)
        self.setLayout(row(panel("card", column(self.positions, margins=6)), self._midi_card))

    def show_stream(self, stream: AnalyzedStream) -> None:
        rows = summary.content_rows(stream.report) if stream.report else []
        labels = stream.labels()
        named = [(at, labels.get(int(at), ""), *rest) for at, *rest in rows]
        self.positions.show_rows(named or [("", "", "Only headers, and no data", "", "", "")])
        ports = summary.midi_lines(stream.report, _MOST_MESSAGES) if stream.report else []
        self.midi.show_rows([(port, line) for port, lines in ports for line in reversed(lines)])
        self._midi_card.setVisible(bool(ports))
