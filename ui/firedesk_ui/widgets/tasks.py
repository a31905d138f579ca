"""Runs what a click has started, and puts its failure in the status bar."""

import asyncio
from collections.abc import Coroutine

from PySide6.QtWidgets import QWidget

from firedesk.errors import FiredeskError
from firedesk_ui.widgets.complaint import complain

_running: set[asyncio.Task[None]] = set()


def start(widget: QWidget, work: Coroutine[object, object, object]) -> asyncio.Task[None]:
    """The work goes on even if the widget is replaced meanwhile."""
    window = widget.window()

    async def run() -> None:
        try:
            await work
        except FiredeskError as error:
            complain(window, str(error))

    task = asyncio.ensure_future(run())
    _running.add(task)
    task.add_done_callback(_running.discard)
    return task


async def all_finished() -> None:
    while _running:
        await asyncio.wait(_running)
