"""A column of cells, each a number, a text, both or neither."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netdsl.dsl.findings import MOST_OF_A_KIND, shorten
from netdsl.ir.base import Flags, Floats, Ints
from netdsl.ir.diagnostics import Diagnostic, InputError, Location

Texts = NDArray[np.object_]
Origin = Callable[[int], Diagnostic]  # where a row's cell comes from, and why it is no number if it is none


@dataclass(eq=False)
class Column:
    numbers: Floats  # NaN where the cell is empty or no number
    spellings: Texts  # as written; empty for an empty cell and for a computed number
    filled: Flags
    origin: Origin

    @classmethod
    def of_numbers(cls, numbers: Floats, origin: Origin) -> "Column":
        return cls(numbers, np.full(len(numbers), "", object), ~np.isnan(numbers), origin)

    @classmethod
    def of_texts(cls, texts: Sequence[str] | Texts, origin: Origin) -> "Column":
        spellings = np.array(texts, dtype=object)
        return cls(np.full(len(spellings), np.nan), spellings, spellings != "", origin)

    @classmethod
    def constant(cls, value: float | str, size: int, origin: Origin) -> "Column":
        if isinstance(value, str):
            return cls.of_texts([value] * size, origin)
        return cls.of_numbers(np.full(size, value), origin)

    @classmethod
    def joined(cls, cells: Sequence["Column"]) -> "Column":
        """From columns of one cell each."""
        numbers = np.array([cell.numbers[0] for cell in cells], dtype=float)
        spellings = np.array([cell.spellings[0] for cell in cells], dtype=object)
        filled = np.array([cell.filled[0] for cell in cells], dtype=bool)
        return cls(numbers, spellings, filled, lambda row: cells[row].origin(0))

    def __len__(self) -> int:
        return len(self.filled)

    def locate(self, row: int) -> Location | None:
        return self.origin(row).location

    def texts(self, rows: Any = slice(None)) -> Texts:
        """The cells as text, where a computed number is spelled out."""
        texts = np.array(self.spellings[rows], dtype=object, ndmin=1)
        computed = np.flatnonzero(self.filled[rows] & (texts == ""))
        texts[computed] = [spell_number(number) for number in np.atleast_1d(self.numbers[rows])[computed]]
        return texts

    def take(self, rows: Ints) -> "Column":
        return Column(self.numbers[rows], self.spellings[rows], self.filled[rows], _Traced(self.origin, rows))

    def replaced(self, rows: Ints, other: "Column") -> "Column":
        """A copy whose `rows`, in ascending order, hold the cells of `other`."""
        if len(rows) == len(self):
            return other
        if not len(rows):
            return self
        numbers, spellings, filled = self.numbers.copy(), self.spellings.copy(), self.filled.copy()
        numbers[rows], spellings[rows], filled[rows] = other.numbers, other.spellings, other.filled
        return Column(numbers, spellings, filled, _Traced(other.origin, rows, self.origin))

    def or_else(self, other: "Column") -> "Column":
        rows = np.flatnonzero(~self.filled & other.filled)
        return self.replaced(rows, other.take(rows))

    def refuse(self, wrong: Flags, message: Callable[[int], str], fix: str) -> None:
        """Raises an error at each of the first few wrong cells."""
        if rows := np.flatnonzero(wrong)[:MOST_OF_A_KIND].tolist():
            raise InputError(*(Diagnostic(message(row), self.locate(row), fix) for row in rows))

    def require_numbers(self, rows: Ints) -> None:
        if wrong := rows[np.isnan(self.numbers[rows])][:MOST_OF_A_KIND].tolist():
            raise InputError(*map(self.origin, wrong))


@dataclass
class _Traced:
    """The origin of a column made from others. It unwinds in a loop, since any number of formulas may add a step."""

    source: Origin
    rows: Ints  # those taken from the source; with `rest`, those that the source replaces
    rest: Origin | None = None

    def __call__(self, row: int) -> Diagnostic:
        origin: Origin = self
        while isinstance(origin, _Traced):
            origin, row = origin.step_back(row)
        return origin(row)

    def step_back(self, row: int) -> tuple[Origin, int]:
        if self.rest is None:
            return self.source, int(self.rows[row])
        position = int(np.searchsorted(self.rows, row))
        is_replaced = position < len(self.rows) and self.rows[position] == row
        return (self.source, position) if is_replaced else (self.rest, row)


def spell_number(number: float) -> str:
    return "unlimited" if number == np.inf else f"{number:.15g}"


def no_number(column: str, text: str, location: Location | None) -> Diagnostic:
    """Why a cell that is empty or holds text cannot be calculated with."""
    if text:
        return Diagnostic(f"'{column}' must be a number here, not '{shorten(text)}'", location, "write a number")
    fix = f"fill it in, or add 'default {column} = ...' to the table, above any formula that reads it"
    return Diagnostic(f"this row has no '{column}'", location, fix)
