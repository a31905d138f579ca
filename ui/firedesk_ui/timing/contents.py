"""The stream inspector: what each position carries, and the latest MIDI messages."""

from PySide6.QtWidgets import QWidget

from firedesk.console.metering.watch import Watch
from firedesk.stream import summary
from firedesk_ui.widgets.layout import column, panel, row
from firedesk_ui.widgets.table import Table

_MOST_MESSAGES = 30


class Contents(QWidget):
    def __init__(self) -> None:
        super().__init__()
        first, *others = summary.CONTENT_HEADINGS
        self.positions = Table("Positions", (first, "Name", *others))
        self.midi = Table("MIDI messages", ("Port", "Latest MIDI messages"))
        self._midi_card = panel("card", column(self.midi, margins=6))
        self._midi_card.setFixedWidth(260)
        self.setLayout(row(panel("card", column(self.positions, margins=6)), self._midi_card))

    def show_watch(self, watch: Watch) -> None:
        rows = summary.content_rows(watch.report) if watch.report else []
        labels = watch.labels()
        named = [(at, labels.get(int(at), ""), *rest) for at, *rest in rows]
        self.positions.show_rows(named or [("", "", "Only headers, and no data", "", "", "")])
        ports = summary.midi_lines(watch.report, _MOST_MESSAGES) if watch.report else []
        self.midi.show_rows([(port, line) for port, lines in ports for line in reversed(lines)])
        self._midi_card.setVisible(bool(ports))
