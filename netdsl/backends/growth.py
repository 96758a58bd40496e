"""How a model extends the one solved before it."""

from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np
from scipy.sparse import csc_array, csr_array

from netdsl.backends.interface import LinearModel

Live = TypeVar("Live")


@dataclass(frozen=True)
class Growth:
    """The indices are those of old rows and columns whose numbers changed."""

    old_rows: int
    old_columns: int
    new_columns: csc_array  # their entries in the old rows
    new_rows: csr_array  # over all columns
    changed_costs: np.ndarray
    changed_bounds: np.ndarray
    changed_rows: np.ndarray


class Kept(Generic[Live]):
    """A solver's live state and the model it holds, as a `resume` token. Only the first to resume from it gets it."""

    def __init__(self, live: Live, model: LinearModel) -> None:
        # Callers may go on to change their arrays in place.
        copies = {name: getattr(model, name).copy() for name in _NUMBERS}
        self._model = replace(model, **copies)
        self._live = [live]

    def take(self, model: LinearModel) -> tuple[Live, Growth] | None:
        growth = growth_between(self._model, model)
        try:
            return None if growth is None else (self._live.pop(), growth)
        except IndexError:
            return None


_NUMBERS = "cost", "matrix", "row_lower", "row_upper", "lower", "upper"


def growth_between(old: LinearModel, new: LinearModel) -> Growth | None:
    """None unless the old matrix is the top left corner of the new one."""
    rows, columns = old.matrix.shape
    if rows > new.matrix.shape[0] or columns > new.matrix.shape[1]:
        return None
    corner = new.matrix[:rows, :columns]
    parts = "indptr", "indices", "data"
    if not all(np.array_equal(getattr(corner, part), getattr(old.matrix, part)) for part in parts):
        return None
    return Growth(
        rows,
        columns,
        new.matrix[:rows, columns:].tocsc(),
        new.matrix[rows:],
        np.flatnonzero(old.cost != new.cost[:columns]),
        np.flatnonzero((old.lower != new.lower[:columns]) | (old.upper != new.upper[:columns])),
        np.flatnonzero((old.row_lower != new.row_lower[:rows]) | (old.row_upper != new.row_upper[:rows])),
    )


def growth_from_nothing(model: LinearModel) -> Growth:
    unchanged = np.zeros(0, int)
    return Growth(0, 0, csc_array((0, len(model.cost))), model.matrix, unchanged, unchanged, unchanged)
