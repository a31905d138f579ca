"""What the two views of the patchbay share: the rows on show, and what a gesture does."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from firedesk.patchbay.jacks import Jack, Sort, refusal
from firedesk.patchbay.patchbay import Pair, Patchbay
from firedesk.wire.music_status import MusicPlugType
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets import tasks

_TYPE_COLOURS: dict[int, str] = {
    MusicPlugType.AUDIO: "inputs",
    MusicPlugType.MIDI: "effects",
    MusicPlugType.TIMECODE: "outputs",
    MusicPlugType.SAMPLE_COUNT: "playback",
    MusicPlugType.SYNC: "text",
}


@dataclass(frozen=True)
class JackRow:
    """A jack, or the heading of a device."""

    title: str
    jack: Jack | None = None
    starts_group: bool = False


def colour_of(jack: Jack) -> str:
    is_inside = jack.sort not in (Sort.MUSIC_PLUG, Sort.POSITION)
    return COLOURS.named("routing" if is_inside else _TYPE_COLOURS.get(jack.type, "dim"))


class PatchbayModel(QObject):
    """This model holds the rows that both views of the patchbay show, and does their patching."""

    #: Other rows are on show; only the cables have changed.
    rearranged = Signal()
    repatched = Signal()

    def __init__(self, patchbay: Patchbay, page: QWidget) -> None:
        super().__init__(page)
        self.patchbay = patchbay
        self.outputs: list[JackRow] = []
        self.inputs: list[JackRow] = []
        self.layout = patchbay.layout()
        self.in_pairs = False
        self._page = page
        self._words: list[str] = []

    def search(self, text: str) -> None:
        self._words = text.casefold().split()
        self.refresh()

    def refresh(self) -> None:
        self.layout = layout = self.patchbay.layout()
        before = self.outputs, self.inputs
        self.outputs, self.inputs = self._rows(layout.outputs), self._rows(layout.inputs)
        (self.repatched if before == (self.outputs, self.inputs) else self.rearranged).emit()

    def pairs(self, outputs: Sequence[Jack], input: Jack) -> list[Pair]:
        """Several outputs go to as many inputs, from that one down. A pair takes its neighbour."""
        if self.in_pairs and len(outputs) == 1:
            outputs = _run(self.layout.outputs, outputs[0], 2)
        return list(zip(outputs, _run(self.layout.inputs, input, len(outputs)), strict=False))

    def is_legal(self, outputs: Sequence[Jack], input: Jack) -> bool:
        return bool(outputs) and refusal(outputs[0], input) is None

    def connect_jacks(self, outputs: Sequence[Jack], input: Jack) -> None:
        tasks.start(self._page, self.patchbay.connect(self.pairs(outputs, input)))

    def disconnect_jacks(self, inputs: Sequence[Jack]) -> None:
        if self.in_pairs and len(inputs) == 1:
            inputs = _run(self.layout.inputs, inputs[0], 2)
        tasks.start(
            self._page, self.patchbay.disconnect([j for j in inputs if j in self.layout.cables])
        )

    def why_fixed(self, input: Jack | None) -> str:
        cable = self.layout.cables.get(input) if input else None
        return f"This cable is fixed: {cable.fixed}" if cable and cable.fixed else ""

    def describe(self, jack: Jack) -> str:
        cable, socket = self.layout.cables.get(jack), jack.socket
        lines = [
            jack.name,
            f"Position {jack.position}" if jack.position else "",
            f"{socket.id} {socket.format}".strip() if socket else "",
            f"From {cable.output.name}" if cable else "",
            self.why_fixed(jack),
        ]
        return "\n".join(filter(None, lines))

    def _rows(self, jacks: list[Jack]) -> list[JackRow]:
        """A side that the search finds nothing in stays whole, so that there is still an end."""
        found = [
            j
            for j in jacks
            if all(w in f"{j.name} {j.group} {j.key}".casefold() for w in self._words)
        ]
        rows: list[JackRow] = []
        last = None
        for jack in found or jacks:
            if is_new := last is None or jack.device is not last.device:
                rows.append(JackRow(jack.device.identity.model))
            rows.append(
                JackRow(jack.label, jack, is_new or last is None or jack.group != last.group)
            )
            last = jack
        return rows


def _run(jacks: list[Jack], first: Jack, count: int) -> list[Jack]:
    """That one, and those of its kind that follow it on its device."""
    run = jacks[jacks.index(first) :][
        : count if first.sort in (Sort.MUSIC_PLUG, Sort.POSITION) else 1
    ]
    return [j for j in run if (j.device, j.sort, j.type) == (first.device, first.sort, first.type)]
