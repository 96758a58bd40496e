"""A linear model as a CVXPY problem."""

import cvxpy
import numpy as np

from netdsl.backends.interface import LinearModel
from netdsl.backends.points import limiting_rows


class CvxpyModel:
    """One vector variable `x`, and a constraint each for the equations, the upper limits and the lower limits."""

    def __init__(self, model: LinearModel) -> None:
        integer = (np.flatnonzero(model.integer),) if model.integer.any() else False
        self.x = cvxpy.Variable(len(model.cost), "x", integer=integer, bounds=[model.lower, model.upper])
        self.cost = model.cost @ self.x + model.offset
        self._row_count = len(model.row_lower)
        self._groups = []  # rows, their constraint, and the sign that turns its dual values into ours
        limiting = limiting_rows(model)
        equal = model.row_lower == model.row_upper
        if len(rows := np.flatnonzero(limiting & equal)):
            self._groups.append((rows, model.matrix[rows] @ self.x == model.row_upper[rows], -1))
        if len(rows := np.flatnonzero(limiting & ~equal & np.isfinite(model.row_upper))):
            self._groups.append((rows, model.matrix[rows] @ self.x <= model.row_upper[rows], -1))
        if len(rows := np.flatnonzero(limiting & ~equal & np.isfinite(model.row_lower))):
            self._groups.append((rows, model.matrix[rows] @ self.x >= model.row_lower[rows], 1))
        self.constraints = [constraint for _, constraint, _ in self._groups]

    def duals(self) -> np.ndarray | None:
        duals = np.zeros(self._row_count)
        for rows, constraint, sign in self._groups:
            if constraint.dual_value is None:
                return None
            duals[rows] += sign * np.ravel(constraint.dual_value)
        return duals
