"""Whether each stream's clock is healthy, and what the stream carries."""

from collections.abc import Callable

from PySide6.QtWidgets import QProgressBar, QStackedWidget

from firedesk.metering.meters import Meters
from firedesk.studio.studio import Studio
from firedesk_ui.meters.live import LiveWidget
from firedesk_ui.timing.actions import fill_saving, fill_sources
from firedesk_ui.timing.contents import ContentsPanel
from firedesk_ui.timing.figures import FiguresPanel
from firedesk_ui.timing.plots import Plots
from firedesk_ui.timing.stream_list import StreamList, colour_of, verdict_on
from firedesk_ui.widgets.buttons import menu_button, tool_button
from firedesk_ui.widgets.chooser import Chooser
from firedesk_ui.widgets.layout import STRETCH, column, holder, page_header, panel, row
from firedesk_ui.widgets.notice import Notice
from firedesk_ui.widgets.studio_page import StudioPage
from firedesk_ui.widgets.text import LEFT, Caption, label

_NO_STREAM = (
    "Linux lets only one program receive a stream. Under Sources, trace the packets of a running "
    "DAW, receive from a device while no program uses it, or open a log."
)


class _Demand(LiveWidget):
    """Keeps the virtual units sending while the page is on show."""

    def __init__(self, meters: Callable[[], list[Meters]]) -> None:
        super().__init__()
        self._meters = meters
        self.setFixedSize(1, 1)

    def meters_shown(self) -> list[Meters]:
        return self._meters()

    def advance(self, now: float) -> None:
        """It has nothing to paint."""


class TimingPage(StudioPage):
    """This page lists the streams with their verdicts, and plots the one that is chosen."""

    period = 0.5

    def __init__(self, studio: Studio) -> None:
        super().__init__(studio)
        self.streams, self.plots = StreamList(), Plots()
        self.figures, self.contents = FiguresPanel(), ContentsPanel()
        self.verdict = Caption("", size=13, bold=True, align=LEFT)
        self._recording = label("", size=11, tone="danger")
        self._progress = QProgressBar(textVisible=False, maximum=1000)
        self._progress.setFixedWidth(120)
        self._pause = tool_button("pause", "Pause", text=True)
        self._pause.setCheckable(True)
        self._pause.toggled.connect(lambda is_paused: None if is_paused else self.plots.fit())
        self._demand = _Demand(lambda: [] if studio.bus.is_real else self._all_meters())
        self._shown: object = None
        self._looks_at_all = False
        chooser, self._views = Chooser("View", ["Jitter", "Contents"]), QStackedWidget()
        self._views.addWidget(holder(row(self.plots, self.figures)))
        self._views.addWidget(self.contents)
        chooser.chosen.connect(self._views.setCurrentIndex)
        chooser.chosen.connect(lambda: self._show(again=True))
        self.streams.currentRowChanged.connect(self.plots.fit)
        self.streams.itemSelectionChanged.connect(self.refresh_soon)
        side = panel("card", column(self.streams, margins=4))
        side.setFixedWidth(166)
        banner = panel("card", row(self.verdict, self._recording, margins=(10, 7, 10, 7)))
        self._body = QStackedWidget()
        self._body.addWidget(Notice("timing", "No stream to measure", _NO_STREAM))
        self._body.addWidget(holder(row(side, column(banner, self._views), margins=8)))
        header = page_header(
            "Timing",
            chooser,
            self._demand,
            STRETCH,
            self._progress,
            self._pause,
            menu_button("stream", "Sources", lambda menu: fill_sources(menu, self, studio)),
            menu_button("save", "Save", lambda menu: fill_saving(menu, self, self.streams.chosen)),
        )
        self.setLayout(column(header, self._body, spacing=0))

    def refresh(self) -> None:
        self._demand.review_meters()
        self._show()

    async def look(self) -> None:
        # Of the other streams only a verdict is on show, so every second look is enough for them.
        self._looks_at_all = not self._looks_at_all
        for stream in self.studio.analyzed_streams.all() if not self._pause.isChecked() else ():
            if self._looks_at_all or stream is self.streams.chosen:
                await stream.refresh()
        self._show()

    def _all_meters(self) -> list[Meters]:
        return [unit.meter_sources.meters for unit in self.studio.units]

    def _show(self, again: bool = False) -> None:
        progress = self.studio.analyzed_streams.progress
        self._progress.setVisible(progress is not None)
        self._progress.setValue(round(1000 * progress[1]) if progress else 0)
        self.streams.show_streams(self.studio.analyzed_streams.all())
        stream = self.streams.chosen
        self._body.setCurrentIndex(stream is not None)
        if stream is None:
            return
        self._recording.setText(f"Recording {stream.recording.name}" if stream.recording else "")
        if again or self._shown is not (stream.report or stream):
            self._shown, verdict = stream.report or stream, verdict_on(stream)
            self.verdict.colour = colour_of(verdict.health)
            self.verdict.set_text(verdict.text)
            if self._views.currentWidget() is self.contents:
                self.contents.show_stream(stream)
            else:
                self.figures.show_stream(stream)
                self.plots.show_report(stream.report, stream.flow)
