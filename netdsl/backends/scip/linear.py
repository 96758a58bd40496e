"""LPs go straight to SCIP's LP solver: SCIP itself turns rows into bounds, and then loses their duals."""

import time
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import LP, SCIP_LPPARAM
from scipy.sparse import csc_array, csr_array

from netdsl.backends.doubts import time_left
from netdsl.backends.duals import certify
from netdsl.backends.growth import Growth, Kept, growth_from_nothing
from netdsl.backends.interface import LinearModel, Request, Solution
from netdsl.backends.points import is_solution
from netdsl.backends.scip.search import search

_WALL_CLOCK = 2


def solve_linear(model: LinearModel, request: Request, presolve: bool) -> Solution:
    started = time.monotonic()
    resumed = request.resume.take(model) if isinstance(request.resume, Kept) else None
    lp, growth = resumed or (LP(), growth_from_nothing(model))
    _extend(lp, model, growth)
    lp.setIntParam(SCIP_LPPARAM.TIMING, _WALL_CLOCK)
    lp.setIntParam(SCIP_LPPARAM.PRESOLVING, int(presolve and not resumed))
    lp.setRealParam(SCIP_LPPARAM.FEASTOL, min(max(request.tolerance, 1e-9), 1e-7))
    lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, 1e-7)
    lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(max(time_left(request, started).time_limit, 1e-3), 1e20))
    try:
        lp.solve(dual=not resumed or growth.new_columns.shape[1] == 0)
        solved = lp.isOptimal()
    except Exception:  # PySCIPOpt has no narrower class for numerical trouble
        solved = False
    if solved:
        values, duals = np.array(lp.getPrimal()), np.array(lp.getDual())
        if is_solution(model, values, request.tolerance) and certify(model, values, duals):
            return Solution("optimal", values, duals=duals, resume=Kept(lp, model))
    # The LP interface does not say why it has no optimum, so SCIP is asked.
    request = time_left(request, started)
    return search(model, request, presolve) if request.time_limit else Solution("stopped")


def _extend(lp: Any, model: LinearModel, growth: Growth) -> None:
    sides = model.lower, model.upper, model.row_lower, model.row_upper
    lower, upper, row_lower, row_upper = (np.clip(side, -lp.infinity(), lp.infinity()).tolist() for side in sides)
    cost = model.cost.tolist()
    for column in growth.changed_costs:
        lp.chgObj(column, cost[column])
    for column in growth.changed_bounds:
        lp.chgBound(column, lower[column], upper[column])
    for row in growth.changed_rows:
        lp.chgSide(row, row_lower[row], row_upper[row])
    if columns := _entries(growth.new_columns):
        lp.addCols(columns, *(numbers[growth.old_columns :] for numbers in (cost, lower, upper)))
    if rows := _entries(growth.new_rows):
        lp.addRows(rows, row_lower[growth.old_rows :], row_upper[growth.old_rows :])


def _entries(block: csr_array | csc_array) -> list[list[tuple[int, float]]]:
    entries = list(zip(block.indices.tolist(), block.data.tolist(), strict=True))
    return [entries[first:end] for first, end in pairwise(block.indptr.tolist())]
