"""One patchbay for the whole studio, whoever provides its jacks."""

from collections.abc import Sequence

from firedesk.device.intent import Intent
from firedesk.device.patching.patches import PatchError
from firedesk.patchbay.jacks import Cable, Pair, Provider, step_name
from firedesk.patchbay.layout import BayLayout


class Patchbay:
    """The patchbay hands each gesture to the providers that can carry it out.

    A gesture is one step of the history, under its own name unless it is given an intent.
    """

    def __init__(self, providers: Sequence[Provider]) -> None:
        """An earlier provider's jack stands for a later one's."""
        self._providers = providers

    def layout(self) -> BayLayout:
        return BayLayout({provider: provider.panel() for provider in self._providers})

    async def connect(self, pairs: Sequence[Pair], intent: Intent | None = None) -> None:
        layout, shares = self.layout(), dict[Provider, list[Pair]]()
        for output, input in pairs:
            if not (found := layout.maker_of(output, input)):
                reason = layout.why_not(output, input)
                raise PatchError(f"{output.name} cannot go to {input.name}: {reason}.")
            shares.setdefault(found[0], []).append(found[1])
        for provider, own in shares.items():
            intent = intent or Intent(step_name("Patch", [input for _, input in pairs]))
            await provider.connect(own, intent)

    async def disconnect(self, cables: Sequence[Cable], intent: Intent | None = None) -> None:
        """One that has gone meanwhile is passed over."""
        shares: dict[Provider, list[Pair]] = {}
        for provider, pair in dict.fromkeys(filter(None, map(self.layout().origin_of, cables))):
            shares.setdefault(provider, []).append(pair)
        for provider, own in shares.items():
            intent = intent or Intent(step_name("Unplug", [cable.input for cable in cables]))
            await provider.disconnect(own, intent)
