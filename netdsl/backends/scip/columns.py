"""A model's columns as SCIP variables."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt.scip import Expr, ExprCons, Term
from scipy.sparse import csr_array

from netdsl.backends.interface import LinearModel


class Columns:
    def __init__(self, scip: Any, model: LinearModel) -> None:
        self.scip = scip
        kinds = np.where(model.integer, np.where((model.lower >= 0) & (model.upper <= 1), "B", "I"), "C")
        columns = zip(kinds.tolist(), _finite(model.lower), _finite(model.upper), model.cost.tolist(), strict=True)
        self.variables = [scip.addVar(vtype=kind, lb=lower, ub=upper, obj=cost) for kind, lower, upper, cost in columns]
        self._terms = [Term(variable) for variable in self.variables]

    def add_rows(self, matrix: csr_array, lower: np.ndarray, upper: np.ndarray, **flags: bool) -> None:
        entries = list(zip(map(self._terms.__getitem__, matrix.indices.tolist()), matrix.data.tolist(), strict=True))
        for (first, end), low, high in zip(pairwise(matrix.indptr), _finite(lower), _finite(upper), strict=True):
            if low is not None or high is not None:
                self.scip.addCons(ExprCons(Expr(dict(entries[first:end])), low, high), **flags)

    def values(self, solution: Any) -> np.ndarray:
        """The values in a solution, or for None those of the current LP."""
        return np.array([self.scip.getSolVal(solution, variable) for variable in self.variables])


def _finite(numbers: np.ndarray) -> list[float | None]:
    return [number if math.isfinite(number) else None for number in numbers.tolist()]
