"""Second opinions on a solver's claim that a model has no optimum."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from netdsl.backends.interface import Backend, LinearModel, Request, Solution
from netdsl.backends.points import bound_from_columns, is_badly_scaled

# Takes a model, a request and whether to presolve.
Attempt = Callable[[LinearModel, Request, bool], Solution]


def time_left(request: Request, started: float) -> Request:
    """The request, less the time since `started` on the monotonic clock."""
    return replace(request, time_limit=max(0.0, request.time_limit - (time.monotonic() - started)))


def solve_beyond_doubt(attempt: Attempt, model: LinearModel, request: Request) -> Solution:
    """Presolve has called feasible models infeasible when their numbers span many orders of magnitude."""
    started = time.monotonic()
    solution = attempt(model, request, True)
    if solution.status == "failed" or (solution.status in ("infeasible", "unbounded") and is_badly_scaled(model)):
        return attempt(model, replace(time_left(request, started), resume=None), False)
    return solution


def settle_unbounded(backend: Backend, model: LinearModel, request: Request) -> Solution:
    """Solvers say `unbounded` also when they know only that there is no optimum. Whether there is a point decides."""
    quiet = replace(request, resume=None, on_solution=None, on_bound=None)
    any_point = backend.solve(replace(model, cost=np.zeros_like(model.cost)), quiet)
    if any_point.status in ("infeasible", "stopped"):
        return Solution(any_point.status)
    if any_point.status == "optimal" and bound_from_columns(model) == -math.inf:
        return Solution("unbounded")
    return Solution("failed", message="the solver cannot tell whether the model is infeasible or unbounded")
