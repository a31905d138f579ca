"""The rows of one side of the patchbay: headings that fold, and the jacks beneath them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from firedesk.patchbay.jacks import Jack, JackOwner

#: A heading is known by its side, its owner, and its group if it is not the owner's own.
Fold = tuple[bool, JackOwner, str | None]


@dataclass(frozen=True)
class JackRow:
    """A row is a jack, or the heading of an owner or of one of its groups."""

    title: str
    jack: Jack | None = None
    fold: Fold | None = None
    #: For a heading that is folded: the jacks that it hides.
    hidden: tuple[Jack, ...] = ()
    number: str = ""

    @property
    def is_owner(self) -> bool:
        return self.fold is not None and self.fold[2] is None


def rows_of(
    jacks: Sequence[Jack], is_folded: Callable[[Fold, Sequence[Jack]], bool]
) -> Iterator[JackRow]:
    """An owner with one group has no heading for it."""
    for owner, run in groupby(jacks, lambda jack: jack.owner):
        own, groups = list(run), dict[str, list[Jack]]()
        for jack in sorted(own, key=lambda jack: jack.is_minor):
            groups.setdefault(jack.group, []).append(jack)
        yield (heading := _heading(owner.name, (own[0].is_output, owner, None), own, is_folded))
        for name, members in () if heading.hidden else groups.items():
            heading = _heading(name, (own[0].is_output, owner, name), members, is_folded)
            yield from [heading] * (len(groups) > 1)
            for jack in () if heading.hidden and len(groups) > 1 else members:
                yield JackRow(
                    jack.label, jack, number=str(jack.channel.number if jack.channel else "")
                )


def _heading(
    title: str, fold: Fold, jacks: list[Jack], is_folded: Callable[[Fold, Sequence[Jack]], bool]
) -> JackRow:
    return JackRow(title, fold=fold, hidden=tuple(jacks) if is_folded(fold, jacks) else ())
