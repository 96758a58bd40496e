"""A problem as a Pyomo model that the user may add to."""

from itertools import pairwise
from typing import Any

import pyomo.environ as pyomo

from netdsl.api.bridge import Bridge
from netdsl.api.core import warn
from netdsl.backends.interface import Cuts
from netdsl.backends.pyomo.model import PyomoModel
from netdsl.ir.base import Floats
from netdsl.ir.problem import Problem


class PyomoBridge(Bridge):
    """`model` is the `ConcreteModel`."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._built = PyomoModel(self._whole.model)
        self.model = self._built.block
        self.model.tangents = pyomo.ConstraintList()
        if self._whole.maximize:
            self.model.objective.expr = -self.model.objective.expr
            self.model.objective.sense = pyomo.maximize

    def _column(self, column: int) -> Any:
        return self._built.variables[column]

    def _values(self) -> Floats | None:
        solved = any(variable.value is not None for variable in self._built.variables)
        return self._built.values(self._whole.model) if solved else None

    def _add(self, cuts: Cuts) -> None:
        matrix = cuts.matrix
        terms = [w * self._column(c) for w, c in zip(matrix.data.tolist(), matrix.indices.tolist(), strict=True)]
        for (first, end), lower in zip(pairwise(matrix.indptr), cuts.lower.tolist(), strict=True):
            self.model.tangents.add((lower, sum(terms[first:end]), None))


def to_pyomo(problem: Problem) -> PyomoBridge:
    """Add to `.model` and solve it with Pyomo; `.result()` then gives the checked plan."""
    bridge = PyomoBridge(problem)
    warn(bridge._whole.caveats)
    return bridge
