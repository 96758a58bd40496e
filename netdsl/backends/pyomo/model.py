"""A linear model as a Pyomo model."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from netdsl.backends.growth import Growth, growth_from_nothing
from netdsl.backends.interface import LinearModel
from netdsl.backends.points import limiting_rows


class PyomoModel:
    """`block` has the variables `x`, the constraints `rows` and an `objective`. Indices are names, or else numbers."""

    def __init__(self, model: LinearModel | None = None) -> None:
        self.block = pyomo.ConcreteModel()
        self.block.x = pyomo.Var(pyomo.Any, dense=False)
        self.block.rows = pyomo.Constraint(pyomo.Any)
        self.block.objective = pyomo.Objective(expr=0.0)
        self.variables: list[Any] = []
        self.constraints: dict[int, Any] = {}  # of the rows that limit something
        self._terms: list[list[Any]] = []
        if model is not None:
            self.extend(model, growth_from_nothing(model))

    def extend(self, model: LinearModel, growth: Growth) -> None:
        names = model.column_names or range(len(model.cost))
        self.variables += [self.block.x[name] for name in names[growth.old_columns :]]
        lower, upper = _finite(model.lower), _finite(model.upper)
        for column in (*growth.changed_bounds, *range(growth.old_columns, len(names))):
            self.variables[column].bounds = lower[column], upper[column]
            if model.integer[column]:
                self.variables[column].domain = pyomo.Integers
        self._terms += [[] for _ in range(growth.new_rows.shape[0])]
        beside, below = growth.new_columns.tocoo(), growth.new_rows.tocoo()
        rows = np.concatenate([beside.row, below.row + growth.old_rows]).tolist()
        columns = np.concatenate([beside.col + growth.old_columns, below.col])
        for row, term in zip(rows, self._products(np.concatenate([beside.data, below.data]), columns), strict=True):
            self._terms[row].append(term)
        self._state_rows(
            model, sorted({*rows, *growth.changed_rows.tolist(), *range(growth.old_rows, len(self._terms))})
        )
        priced = np.flatnonzero(model.cost)
        self.block.objective.expr = LinearExpression([model.offset, *self._products(model.cost[priced], priced)])

    def set_values(self, values: np.ndarray) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def values(self, model: LinearModel, found: Mapping[Any, float] | None = None) -> np.ndarray:
        """The values found, or else those loaded. A variable that appears nowhere takes the allowed value nearest 0."""
        read = [variable.value if found is None else found.get(variable) for variable in self.variables]
        values = np.array(read, dtype=float)
        return np.where(np.isnan(values), np.clip(0, model.lower, model.upper), values)

    def duals(self, found: Mapping[Any, float]) -> np.ndarray:
        duals = np.zeros(len(self._terms))
        duals[list(self.constraints)] = [found.get(constraint, 0.0) for constraint in self.constraints.values()]
        return duals

    def _products(self, factors: np.ndarray, columns: np.ndarray) -> list[Any]:
        pairs = zip(factors.tolist(), map(self.variables.__getitem__, columns.tolist()), strict=True)
        return list(map(MonomialTermExpression, pairs))

    def _state_rows(self, model: LinearModel, rows: Iterable[int]) -> None:
        names = model.row_names or range(len(self._terms))
        lower, upper = _finite(model.row_lower), _finite(model.row_upper)
        limiting = limiting_rows(model)
        for row in rows:
            if self.constraints.pop(row, None) is not None:
                del self.block.rows[names[row]]
            if limiting[row]:
                body = LinearExpression(list(self._terms[row]))
                limits = (body, upper[row]) if lower[row] == upper[row] else (lower[row], body, upper[row])
                self.constraints[row] = self.block.rows.add(names[row], limits)


def _finite(numbers: np.ndarray) -> list[float | None]:
    return [number if math.isfinite(number) else None for number in numbers.tolist()]
