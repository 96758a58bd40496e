"""Duals for a backend that gives none, from the dual LP."""

import time
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from netdsl.backends.doubts import time_left
from netdsl.backends.interface import Backend, LinearModel, Request, Solution


class WithDuals(Backend):
    def __init__(self, inner: Backend) -> None:
        super().__init__(inner.solver)
        self.inner = inner
        self.capabilities = replace(inner.capabilities, duals=True)

    def solve(self, model: LinearModel, request: Request) -> Solution:
        started = time.monotonic()
        solution = self.inner.solve(model, request)
        cut_lazily = request.separate and self.capabilities.lazy_cuts
        if solution.status != "optimal" or solution.duals is not None or np.any(model.integer) or cut_lazily:
            return solution
        dual_model, row_duals = _dual_of(model)
        plain = replace(request, start=None, resume=None, on_solution=None, on_bound=None, separate=None)
        dual = self.inner.solve(dual_model, time_left(plain, started))
        if dual.status == "stopped":
            return replace(solution, status="stopped")
        if dual.status != "optimal" or dual.values is None:
            return replace(solution, status="failed", message=f"the dual LP is {dual.status} {dual.message}".strip())
        return replace(solution, duals=row_duals @ dual.values)


def _dual_of(model: LinearModel) -> tuple[LinearModel, csr_array]:
    """The dual LP, with a column for each finite bound, and the map from its point to the rows' duals."""
    row_duals, row_gain = _multipliers(model.row_lower, model.row_upper)
    column_duals, column_gain = _multipliers(model.lower, model.upper)
    matrix = csr_array(hstack([model.matrix.T @ row_duals, column_duals]))
    count = matrix.shape[1]
    cost = -np.concatenate([row_gain, column_gain])
    bounds = np.zeros(count), np.full(count, np.inf)
    dual = LinearModel(cost, matrix, model.cost, model.cost, *bounds, np.zeros(count, bool))
    row_duals.resize(len(model.row_lower), count)
    return dual, row_duals


def _multipliers(lower: np.ndarray, upper: np.ndarray) -> tuple[csr_array, np.ndarray]:
    identity = eye_array(len(lower), format="csc")
    below, above = np.isfinite(lower), np.isfinite(upper)
    return csr_array(hstack([identity[:, below], -identity[:, above]])), np.concatenate([lower[below], -upper[above]])


def certify(model: LinearModel, values: np.ndarray, duals: np.ndarray) -> bool:
    """Whether the duals prove the point optimal: nothing is priced that is not at the bound its sign names."""
    if np.shape(duals) != model.row_lower.shape:
        return False
    reduced = model.cost - model.matrix.T @ duals
    prices = np.concatenate([duals, reduced])
    levels = np.concatenate([model.matrix @ values, values])
    lower, upper = np.concatenate([model.row_lower, model.lower]), np.concatenate([model.row_upper, model.upper])
    priced = ~(np.abs(prices) <= 1e-6 * max(1.0, np.abs(model.cost).max(initial=0)))
    duality_gap = np.abs(prices[priced] * (levels - np.where(prices > 0, lower, upper))[priced]).sum()
    return bool(duality_gap <= 1e-6 * (1 + np.abs(model.cost * values).sum()))
