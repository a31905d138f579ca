"""Tells in the status line what a recall or a restore has done."""

from collections.abc import Awaitable

from PySide6.QtWidgets import QWidget

from firedesk.recall.plan import DELIBERATE, RecallPlan
from firedesk.words import counted
from firedesk_ui.widgets.complaint import inform


async def told(window: QWidget, title: str, recall: Awaitable[list[RecallPlan]]) -> None:
    plans = await recall
    reasons = [why for *_, why in plans[-1].skipped()]
    text = f"{title}: {sum(map(len, plans))} changed"
    text += f", {len(reasons)} left out." if reasons else "."
    if waiting := plans[-1].waiting:
        text += f" {counted(len(waiting), 'link')} will be made when both ends are there."
    inform(
        window, text + " Phantom power and the like go on only by hand." * (DELIBERATE in reasons)
    )
