"""Second opinions on a solver's claim that a model has no optimum."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from netdsl.backends.interface import LinearModel, Request, Solution
from netdsl.backends.points import bound_from_columns, is_badly_scaled

# Takes a model, a request and whether to presolve. Its `unbounded` may mean "unbounded or infeasible".
Attempt = Callable[[LinearModel, Request, bool], Solution]


def time_left(request: Request, started: float) -> Request:
    """The request, less the time since `started` on the monotonic clock."""
    return replace(request, time_limit=max(0.0, request.time_limit - (time.monotonic() - started)))


def solve_beyond_doubt(attempt: Attempt, model: LinearModel, request: Request) -> Solution:
    started = time.monotonic()
    solution = attempt(model, request, True)
    if solution.status in ("optimal", "stopped"):
        return solution
    request = replace(request, resume=None)
    presolve = solution.status != "failed" and not is_badly_scaled(model)
    if not presolve:
        solution = attempt(model, time_left(request, started), False)
    if solution.status != "unbounded":
        return solution
    quiet = replace(time_left(request, started), on_solution=None, on_bound=None)
    any_point = attempt(replace(model, cost=np.zeros_like(model.cost)), quiet, presolve)
    if any_point.status in ("infeasible", "stopped"):
        return Solution(any_point.status)
    if any_point.status == "optimal" and bound_from_columns(model) == -math.inf:
        return Solution("unbounded")
    return Solution("failed", message="the solver cannot tell whether the model is infeasible or unbounded")
