"""Asks "why can't I hear it?", shows the answer, and offers the fix."""

import asyncio
from collections.abc import Sequence

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QFrame

from firedesk.console.console import Console
from firedesk.console.ends import PathEnd
from firedesk.device.controls.control import Control
from firedesk.errors import FiredeskError
from firedesk.studio.studio import Studio
from firedesk.studio.why.answer import Answer
from firedesk.studio.why.tracer import PathTracer
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.binding import coalesced, shows, until_destroyed
from firedesk_ui.widgets.buttons import push_button, set_style_flag, tool_button
from firedesk_ui.widgets.layout import STRETCH, column, row
from firedesk_ui.widgets.text import label


class _EndMenu(QComboBox):
    def __init__(self, name: str) -> None:
        super().__init__(placeholderText=f"Choose {name}", maxVisibleItems=24)
        self.setAccessibleName(name.split()[-1].title())
        self.setMinimumWidth(110)
        self.setMaximumWidth(190)
        self.ends: Sequence[PathEnd] = ()

    def sizeHint(self) -> QSize:
        return QSize(self.maximumWidth(), super().sizeHint().height())

    @property
    def chosen(self) -> PathEnd | None:
        return self.ends[self.currentIndex()] if self.currentIndex() >= 0 else None

    def offer(self, ends: Sequence[PathEnd]) -> None:
        if ends != self.ends:
            chosen, self.ends = self.chosen, ends
            self.clear()
            self.addItems([end.name for end in ends])
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 500))
            self.choose(chosen)

    def choose(self, end: PathEnd | None) -> None:
        alike = (
            n for n, e in enumerate(self.ends) if end and (e.owner, e.id) == (end.owner, end.id)
        )
        self.setCurrentIndex(next(alike, -1))


class WhyBar(QFrame):
    """The bar keeps its answer up to date for as long as it is on show."""

    #: The answer, or None.
    answered = Signal(object)
    closed = Signal()

    def __init__(self, studio: Studio, console: Console) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.answer: Answer | None = None
        self._studio, self._console, self._tracer = studio, console, PathTracer(studio)
        self._source, self._output = _EndMenu("a source"), _EndMenu("an output")
        self._verdict = label("", size=13, bold=True, wrap=True)
        self._findings = label("", wrap=True)
        self._small_print = label("", size=11, tone="dim", wrap=True)
        self._fix = push_button("Open the path", self._carry_out, "primary")
        self._watched: list[Control] = []
        self._following: asyncio.Task[None] | None = None
        close = tool_button("close", "Close the question", self.closed.emit)
        ends = label("From"), self._source, label("to"), self._output
        question = row(*ends, STRETCH, self._fix, close)
        answer = self._verdict, self._findings, self._small_print
        self.setLayout(column(question, *answer, spacing=4, margins=(12, 6, 6, 8)))
        for menu in (self._source, self._output):
            menu.activated.connect(self._ask)
        shows(self, lambda: self._watched)
        self.review = review = coalesced(self, self._review, 80)
        device = console.device
        events = [device.rewired, device.clock.lock_changed, console.preferences.changed]
        events += studio.servers.changed, studio.opened, console.monitors.changed
        events += (control.changed for control in device.controls.values())
        until_destroyed(self, [*(event.connect(review) for event in events), self._stop_following])

    def ask_about(self, source: PathEnd | None, output: PathEnd | None) -> None:
        """An end that is None stays as it is."""
        self._offer_ends()
        self._source.choose(source or self._source.chosen)
        self._output.choose(output or self._output.chosen)
        self._ask()

    def showEvent(self, event: QShowEvent) -> None:
        self._following = self._following or asyncio.ensure_future(self._follow_servers())
        self._review()

    def hideEvent(self, event: QHideEvent) -> None:
        self._stop_following()

    def _stop_following(self) -> None:
        if self._following:
            self._following.cancel()
        self._following = None

    async def _follow_servers(self) -> None:
        async with self._studio.servers.followed():
            await asyncio.Event().wait()

    def _offer_ends(self) -> None:
        self._source.offer(self._tracer.ends(self._console, False))
        self._output.offer(self._tracer.ends(self._console, True))

    def _ask(self) -> None:
        if (source := self._source.chosen) and (output := self._output.chosen):
            self._watched = self._tracer.controls_between(source, output)
            tasks.start(self, self._tracer.ask(source, output))  # what it reads brings a review
        self._review()

    def _review(self) -> None:
        if not self.isVisible():
            return
        self._offer_ends()
        source, output, trouble = self._source.chosen, self._output.chosen, ""
        try:
            self.answer = self._tracer.answer(source, output) if source and output else None
        except FiredeskError as error:
            self.answer, trouble = None, str(error)
        answer = self.answer
        self._verdict.setText(answer.verdict if answer else trouble)
        set_style_flag(self._verdict, "tone", "danger" if answer and answer.causes else "")
        self._findings.setText(" ".join([*answer.findings, *answer.remarks]) if answer else "")
        self._small_print.setText(
            " ".join([answer.offer, *answer.unknown]).strip() if answer else ""
        )
        for text in (self._findings, self._small_print):
            text.setVisible(bool(text.text()))
        self._fix.setVisible(bool(answer and answer.can_be_fixed))
        self.answered.emit(answer)

    def _carry_out(self) -> None:
        if self.answer:
            tasks.start(self, self._tracer.fix(self.answer))
