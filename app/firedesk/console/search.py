"""Finds controls by any words of their names."""

from dataclasses import dataclass
from itertools import pairwise

from firedesk.console.console import Console
from firedesk.device.controls.control import Control

MAX_RESULTS = 200


@dataclass(frozen=True)
class SearchEntry:
    """An entry is one control, with the words by which it can be found."""

    control: Control
    title: str
    words: str


class Search:
    """The search finds a console's controls by any words of their names."""

    def __init__(self, console: Console) -> None:
        self._entries = []
        for control in console.device.controls.values():
            title, strip = console.title(control), console.strip_of(control.node_id)
            also = f"{strip.name} {console.name_of(strip)}" if strip else ""
            self._entries.append(
                SearchEntry(control, title, f"{title} {also} {control.id}".casefold())
            )

    def find(self, text: str) -> list[SearchEntry]:
        """Those with every word; first those with them in the title, whole and in order."""
        words = text.casefold().split()

        def distance(entry: SearchEntry) -> tuple[int, int, int]:
            title = entry.title.casefold().split()
            in_order = sum(pair in pairwise(title) for pair in pairwise(words))
            missing = sum(word not in " ".join(title) for word in words)
            return missing, sum(word not in title for word in words), -in_order

        found = [entry for entry in self._entries if all(word in entry.words for word in words)]
        return sorted(found, key=distance)[:MAX_RESULTS]
