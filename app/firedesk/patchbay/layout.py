"""The jacks and cables of all providers as one patchbay, at one moment. No I/O."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from firedesk.host.card import CardChannel
from firedesk.patchbay.jacks import Cable, Jack, Pair, Panel, Provider


class BayLayout:
    """A layout joins the providers' panels. A unit's socket stands for its port on a server."""

    def __init__(self, panels: Mapping[Provider, Panel]) -> None:
        #: For a jack on show: what it stands for at each provider.
        self._twins: dict[Jack, dict[Provider, Jack]] = {}
        shown_as: dict[Jack, list[Jack]] = {}
        earlier: dict[tuple[CardChannel | None, bool], list[Jack]] = {}
        for provider, panel in panels.items():
            own = defaultdict(list)
            for jack in panel.jacks:
                at = jack.channel, jack.is_output
                shown_as[jack] = earlier.get(at) or [jack]
                for shown in shown_as[jack]:
                    self._twins.setdefault(shown, {})[provider] = jack
                if jack.channel and at not in earlier:
                    own[at].append(jack)
            earlier |= own
        #: Who made each cable, and between which of its own jacks.
        self._origins = {
            Cable(output, input, cable.fixed): (provider, (cable.output, cable.input))
            for provider, panel in panels.items()
            for cable in panel.cables
            for output in shown_as.get(cable.output, ())
            for input in shown_as.get(cable.input, ())
            if not (cable.is_placeholder and len(self._twins[input]) > 1)
        }
        self.cables = list(self._origins)
        self._at: defaultdict[Jack, list[Cable]] = defaultdict(list)
        for cable in self.cables:
            self._at[cable.output].append(cable)
            self._at[cable.input].append(cable)
        held = {c.output for panel in panels.values() for c in panel.cables if c.is_placeholder}
        jacks = [jack for jack in self._twins if jack not in held or jack in self._at]
        self.outputs = [jack for jack in jacks if jack.is_output]
        self.inputs = [jack for jack in jacks if not jack.is_output]

    def __contains__(self, jack: object) -> bool:
        return jack in self._twins

    def cables_at(self, jack: Jack) -> list[Cable]:
        return self._at.get(jack, [])

    def cable(self, output: Jack, input: Jack) -> Cable | None:
        return next((cable for cable in self.cables_at(input) if cable.output == output), None)

    def origin_of(self, cable: Cable) -> tuple[Provider, Pair] | None:
        return self._origins.get(cable)

    def stood_for(self, jack: Jack) -> list[Jack]:
        return [twin for twin in self._twins.get(jack, {}).values() if twin != jack]

    def why_not(self, output: Jack, input: Jack) -> str | None:
        return None if self.maker_of(output, input) else self._objection(output, input)

    def maker_of(self, output: Jack, input: Jack) -> tuple[Provider, Pair] | None:
        """The first provider that can join the two, with its own jacks for them."""
        able = (each for each in self._candidates(output, input) if not each[0].why_not(*each[1]))
        return next(able, None)

    def _candidates(self, output: Jack, input: Jack) -> Iterator[tuple[Provider, Pair]]:
        inputs = self._twins.get(input, {})
        for provider, own in self._twins.get(output, {}).items():
            # A slip of the hand must not feed a unit's inputs back into its own playback.
            is_loop = own != output and output.owner == input.owner
            if provider in inputs and not is_loop:
                yield provider, (own, inputs[provider])

    def _objection(self, output: Jack, input: Jack) -> str:
        for jack in (jack for jack in (output, input) if jack not in self):
            return f"{jack.label} has gone"
        for provider, pair in self._candidates(output, input):
            return provider.why_not(*pair) or ""
        for jack in (jack for jack in (output, input) if not jack.owner.is_program):
            if not jack.channel:
                return f"{jack.label} is none of the channels that the computer has"
            if jack.owner.is_virtual:
                return "a virtual unit has no ports on the audio server"
            return f"{jack.owner.name} has no port for {jack.label} on that audio server"
        return "the two programs are on different audio servers"
