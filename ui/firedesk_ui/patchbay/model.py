"""What the two views of the patchbay share: the rows on show, and what a gesture does."""

from collections.abc import Sequence

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from firedesk.patchbay.jacks import Cable, Jack, Pair
from firedesk.patchbay.patchbay import Patchbay
from firedesk.wire.music_status import MusicPlugType
from firedesk_ui.patchbay.rows import Fold, JackRow, rows_of
from firedesk_ui.theme import COLOURS
from firedesk_ui.widgets import tasks

_TYPE_COLOURS: dict[int, str] = {
    MusicPlugType.AUDIO: "inputs",
    MusicPlugType.MIDI: "effects",
    MusicPlugType.TIMECODE: "outputs",
    MusicPlugType.SAMPLE_COUNT: "dim",
    MusicPlugType.SYNC: "text",
}
#: A program with more ports than this on one side starts folded.
_MANY_PORTS = 64


def colour_of(jack: Jack) -> str:
    if jack.owner.is_program and jack.type == MusicPlugType.AUDIO:
        return COLOURS.playback
    return COLOURS.named("routing" if jack.is_inside else _TYPE_COLOURS.get(jack.type, "dim"))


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
        #: The GUID of the device that is unfolded unless the user says otherwise.
        self.chosen_device = ""
        self._page = page
        self._words: list[str] = []
        self._folds: dict[Fold, bool] = {}

    def search(self, text: str) -> None:
        self._words = text.casefold().split()
        self._arrange()

    def refresh(self) -> None:
        self.layout = self.patchbay.layout()
        self._arrange()

    def toggle(self, heading: JackRow) -> None:
        if heading.fold:
            self._folds[heading.fold] = not heading.hidden
            self._arrange()

    def fold_all(self, is_folded: bool) -> None:
        for jack in (*self.layout.outputs, *self.layout.inputs):
            self._folds[jack.is_output, jack.owner, None] = is_folded
            self._folds[jack.is_output, jack.owner, jack.group] = False
        self._arrange()

    def pairs(self, outputs: Sequence[Jack], input: Jack) -> list[Pair]:
        """Several outputs go to as many inputs, from that one down. A pair takes its neighbour."""
        if self.in_pairs and len(outputs) == 1:
            outputs = _run(self.layout.outputs, outputs[0], 2)
        return list(zip(outputs, _run(self.layout.inputs, input, len(outputs)), strict=False))

    def is_legal(self, outputs: Sequence[Jack], input: Jack) -> bool:
        return bool(outputs) and self.layout.maker_of(outputs[0], input) is not None

    def why_dark(self, outputs: Sequence[Jack], input: Jack | None) -> str:
        """For the input under a dragged cable. Before it is over one, a program's is meant."""
        if not outputs:
            return ""
        if input is None:
            inputs = [j for j in self.layout.inputs if j.owner.is_program]
            inputs = [j for j in inputs if j.type == outputs[0].type]
            if not inputs or any(self.is_legal(outputs, each) for each in inputs):
                return ""
            return f"No program can take it: {self.layout.why_not(outputs[0], inputs[0])}"
        reason = self.layout.why_not(outputs[0], input)
        return f"It cannot go there: {reason}" if reason else ""

    def connect_jacks(self, outputs: Sequence[Jack], input: Jack) -> None:
        tasks.start(self._page, self.patchbay.connect(self.pairs(outputs, input)))

    def unplug(self, cables: Sequence[Cable]) -> None:
        if self.in_pairs and len(cables) == 1:
            pairs = self.pairs([cables[0].output], cables[0].input)
            cables = list(filter(None, (self.layout.cable(*pair) for pair in pairs)))
        tasks.start(self._page, self.patchbay.disconnect(cables))

    def why_fixed(self, input: Jack | None) -> str:
        cables = self.layout.cables_at(input) if input else ()
        return next((f"This cable is fixed: {cable.fixed}" for cable in cables if cable.fixed), "")

    def describe(self, jack: Jack) -> str:
        cables = self.layout.cables_at(jack)
        lines = [
            jack.name,
            f"{jack.channel.label} in a DAW" if jack.channel else "",
            *(line for each in (jack, *self.layout.stood_for(jack)) for line in each.details),
            *(
                f"To {c.input.name}" if jack.is_output else f"From {c.output.name}"
                for c in cables[:8]
            ),
            "" if jack.is_output else self.why_fixed(jack),
        ]
        return "\n".join(filter(None, lines))

    def _arrange(self) -> None:
        before = self.outputs, self.inputs
        self.outputs, self.inputs = self._rows(self.layout.outputs), self._rows(self.layout.inputs)
        (self.repatched if before == (self.outputs, self.inputs) else self.rearranged).emit()

    def _rows(self, jacks: list[Jack]) -> list[JackRow]:
        """A side that the search finds nothing in stays whole, so that there is still an end."""
        found = [
            jack
            for jack in (jacks if self._words else ())
            if all(w in f"{jack.name} {jack.group} {jack.key}".casefold() for w in self._words)
        ]
        ordered = sorted(found or jacks, key=self._rank)
        return list(rows_of(ordered, (lambda *_: False) if found else self._is_folded))

    def _rank(self, jack: Jack) -> tuple[int, str]:
        """Recording then runs level across the top, and playback across the bottom."""
        if jack.owner.is_program:
            return 1, jack.owner.name.casefold() + jack.owner.id
        is_chosen = jack.owner.id == self.chosen_device
        return 0 if is_chosen and jack.is_output else 2 if is_chosen else 3, ""

    def _is_folded(self, fold: Fold, jacks: Sequence[Jack]) -> bool:
        _, owner, group = fold
        if group is not None:
            usual = all(jack.is_minor for jack in jacks)
        elif owner.is_program:
            usual = len(jacks) > _MANY_PORTS
        else:
            usual = self.chosen_device not in ("", owner.id)
        return self._folds.get(fold, usual)


def _run(jacks: list[Jack], first: Jack, count: int) -> list[Jack]:
    """That one, and those of its kind that follow it in its group."""
    if first not in jacks or first.is_inside:
        return [first]
    kind = first.owner, first.group, first.type
    return [j for j in jacks[jacks.index(first) :][:count] if (j.owner, j.group, j.type) == kind]
