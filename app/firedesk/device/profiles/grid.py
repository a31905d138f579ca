"""Grids: one table in a profile stands for a control on every row and column."""

import ast
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from math import prod

from firedesk.wire.text import plain_text

MAX_CELLS, _LONGEST_SUM, _LARGEST = 4096, 100, 1 << 64

_RUN = re.compile(r"(\D*)(\d{1,3})(-\d{1,3})?\.\.(\d{1,3})(-\d{1,3})?")
_PLACEHOLDER, _PAIR = re.compile(r"\{([^{}]*)\}"), re.compile(r"(?<=\d)-(?=\d)")
_OPERATORS: dict[type, Callable[[int, int], int]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
}


@dataclass(frozen=True)
class Cell:
    """A cell gives each of a grid's variables a name and a number. Its readers raise ValueError."""

    names: Mapping[str, str]
    numbers: Mapping[str, int]

    def number(self, written: object) -> int:
        """A whole number, or a sum in quotes such as "0xdc + 4 * n"."""
        if type(written) is int:
            return written
        if not isinstance(written, str) or len(written) > _LONGEST_SUM:
            raise ValueError('must be a whole number, or a short sum such as "8 + 4 * n"')
        try:
            return self._worked_out(_parsed(written.strip()))
        except (SyntaxError, ZeroDivisionError) as error:
            raise ValueError(f"is {plain_text(written)!r}, which is no sum") from error

    def identifier(self, written: object) -> str:
        """Each {variable} becomes its name, and any other {sum} a number."""
        if not isinstance(written, str):
            raise ValueError("must be text in quotes")
        return _PLACEHOLDER.sub(
            lambda found: self.names.get(found[1]) or str(self.number(found[1])), written.strip()
        )

    def words(self, written: object) -> str:
        """For people, who know the pair 1-2 as 1/2."""
        pretty = Cell({key: _PAIR.sub("/", name) for key, name in self.names.items()}, self.numbers)
        return " ".join(map(plain_text, pretty.identifier(written).split()))

    def hex(self, written: object) -> bytes:
        """Each {sum} becomes one byte."""

        def byte(found: re.Match[str]) -> str:
            if not 0 <= (number := self.number(found[1])) <= 0xFF:
                raise ValueError(f"has {found[0]}, which comes to {number} and is no byte")
            return f"{number:02x}"

        text = _PLACEHOLDER.sub(byte, written) if isinstance(written, str) else "?"
        if not re.fullmatch(r"\s*([0-9a-fA-F]{2}\s*)*", text):
            raise ValueError("must be hex bytes")
        return bytes.fromhex(text)

    def identifiers(self, written: object) -> tuple[str, ...]:
        """A text or a list of them, each of which may be a run."""
        texts = self.listed(written)
        return tuple(name for text in texts for name in spread(self.identifier(text).lower()))

    def listed(self, written: object) -> list[object]:
        return written if isinstance(written, list) else [written]

    def _worked_out(self, node: ast.expr) -> int:
        match node:
            case ast.Constant(int() as number):
                result = number
            case ast.Name(name) if name in self.numbers:
                result = self.numbers[name]
            case ast.UnaryOp(ast.USub(), operand):
                result = -self._worked_out(operand)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                result = _OPERATORS[type(sign)](self._worked_out(left), self._worked_out(right))
            case _:
                raise ValueError(f"has {ast.unparse(node)!r}, which is no number and no variable")
        if abs(result) > _LARGEST:
            raise ValueError("is too large")
        return result


NO_GRID = Cell({}, {})


def cells(each: object) -> list[Cell]:
    """A variable's names are numbered from 0, unless a table gives their numbers."""
    if not isinstance(each, dict):
        raise ValueError("must be a table")
    variables = {name: numbered(values) for name, values in each.items()}
    if prod(map(len, variables.values())) > MAX_CELLS:
        raise ValueError(f"makes more than {MAX_CELLS} cells")
    return [
        Cell(
            dict(zip(variables, names, strict=True)),
            {
                variable: variables[variable][name]
                for variable, name in zip(variables, names, strict=True)
            },
        )
        for names in product(*variables.values())
    ]


def numbered(written: object, cell: Cell = NO_GRID) -> dict[str, int]:
    """In a table, the names of a run get numbers that count up from the one that is given."""
    if not isinstance(written, dict):
        return {name: place for place, name in enumerate(cell.identifiers(written))}
    return {
        name: cell.number(first) + place
        for run, first in written.items()
        for place, name in enumerate(cell.identifiers(run))
    }


def spread(run: str) -> list[str]:
    """The run in-1..3 is in-1, in-2 and in-3. The run 1-2..5-6 is three pairs."""
    if not (found := _RUN.fullmatch(run)):
        return [run]
    start, first, last = found[1], int(found[2]), int(found[4])
    if found[3]:
        return [f"{start}{n}-{n + 1}" for n in range(first, last + 1, 2)]
    return [f"{start}{n}" for n in range(first, last + 1)]


@lru_cache(maxsize=256)
def _parsed(sum: str) -> ast.expr:
    return ast.parse(sum, mode="eval").body
