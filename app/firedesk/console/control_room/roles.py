"""Which outputs are the loudspeakers and the phones, and which input is the talkback."""

import re
from collections.abc import Callable, Mapping, Sequence

from firedesk.console.monitors import likely_monitors
from firedesk.console.paths import Section
from firedesk.console.strips import Strip
from firedesk.storage.preferences import Preferences

MAIN, SPEAKER_B, PHONES, TALKBACK, NO_ROLE = "main", "b", "phones", "talkback", "none"

_GUESSES = {
    SPEAKER_B: re.compile(
        r"\b(speakers?|monitors?|main|mon) ?b\b|\balt\b|nearfield|auratone|ns-?10"
    ),
    PHONES: re.compile(r"phones?\b|\bhp\b|\bcue\b|\bcans\b"),
    TALKBACK: re.compile(r"talk|\btb\b"),
}


class Roles:
    """The roles are the user's where they have chosen, and are otherwise guessed from the names."""

    def __init__(
        self, strips: Sequence[Strip], preferences: Preferences, name_of: Callable[[Strip], str]
    ) -> None:
        self._strips, self._preferences, self._name_of = strips, preferences, name_of
        self._likely = likely_monitors(strips)
        self._known: tuple[int, dict[str, list[Strip]]] = -1, {}

    def candidates(self, role: str) -> list[Strip]:
        section = Section.INPUTS if role == TALKBACK else Section.OUTPUTS
        return [
            s
            for s in self._strips
            if (s.section is section and (s.has_level or s.sources))
            or (s in self._likely and role == MAIN)
        ]

    def all(self, role: str) -> list[Strip]:
        """They are worked out anew only when the preferences change, because dim asks often."""
        if self._known[0] != self._preferences.revision:
            self._known = self._preferences.revision, {}
        if role not in self._known[1]:
            self._known[1][role] = self._find(role)
        return list(self._known[1][role])

    def one(self, role: str) -> Strip | None:
        return next(iter(self.all(role)), None)

    def give(self, chosen: Mapping[str, Sequence[Strip]]) -> None:
        """Those that had one of these roles, even by a guess, then have none."""
        changes = {strip.id: {"role": NO_ROLE} for role in chosen for strip in self.all(role)}
        changes |= {strip.id: {"role": role} for role, strips in chosen.items() for strip in strips}
        self._preferences.set_strips(changes)

    def _find(self, role: str) -> list[Strip]:
        strips = self._strips if role == MAIN else self.candidates(role)
        own = {strip: self._preferences.of_strip(strip.id) for strip in strips}
        if chosen := [strip for strip, said in own.items() if said.role == role]:
            return chosen
        free = [strip for strip, said in own.items() if not said.role]
        if role == MAIN:
            is_main = {
                s: s in self._likely if own[s].monitor is None else own[s].monitor for s in free
            }
            mains = [strip for strip in free if is_main[strip]]
            return [strip for strip in mains if not self._sounds_like(strip, SPEAKER_B)] or mains
        return [s for s in free if self._sounds_like(s, role) and s not in self.all(MAIN)]

    def _sounds_like(self, strip: Strip, role: str) -> bool:
        return bool(_GUESSES[role].search(self._name_of(strip).casefold()))
