"""Solving through `pyomo.environ.SolverFactory`, which also drives solvers that are programs."""

import math
import time

import pyomo.environ as pyomo
from pyomo.opt import TerminationCondition

from netdsl.backends.doubts import time_left
from netdsl.backends.duals import certify
from netdsl.backends.interface import LinearModel, Request, Solution
from netdsl.backends.pyomo.model import PyomoModel

_GAP_OPTIONS = {
    "appsi_highs": "mip_rel_gap",
    "cbc": "ratioGap",
    "cplex": "mip_tolerances_mipgap",
    "cplex_direct": "mip_tolerances_mipgap",
    "glpk": "mipgap",
    "gurobi": "MIPGap",
}
_LIMITS = TerminationCondition.maxTimeLimit, TerminationCondition.maxIterations, TerminationCondition.feasible


class ClassicSolver:
    warm_start = False

    def __init__(self, interface: str) -> None:
        self.interface = interface

    def attempt(self, model: LinearModel, request: Request, _presolve: bool) -> Solution:
        started = time.monotonic()
        mixed = bool(model.integer.any())
        built = PyomoModel(model)
        if not mixed:
            built.block.dual = pyomo.Suffix(direction=pyomo.Suffix.IMPORT)
        solver = pyomo.SolverFactory(self.interface)
        if self.interface in _GAP_OPTIONS:
            solver.options[_GAP_OPTIONS[self.interface]] = request.gap
        seconds = max(1, int(min(time_left(request, started).time_limit, 1e6)))  # some take only whole seconds
        results = solver.solve(built.block, load_solutions=False, timelimit=seconds)
        ending = results.solver.termination_condition
        if ending == TerminationCondition.infeasible:
            return Solution("infeasible")
        if ending in (TerminationCondition.unbounded, TerminationCondition.infeasibleOrUnbounded):
            return Solution("unbounded")
        values = None
        if len(results.solution):
            built.block.solutions.load_from(results)
            values = built.values(model)
        bound = results.problem.lower_bound
        bound = bound if mixed and isinstance(bound, int | float) else -math.inf
        if ending in _LIMITS:
            return Solution("stopped", values, bound=bound)
        if ending != TerminationCondition.optimal or values is None:
            return Solution("failed", values, message=f"Pyomo ended with {ending}")
        if mixed:
            return Solution("optimal", values, bound=bound)
        duals = built.duals(built.block.dual)
        return Solution("optimal", values, duals=duals if certify(model, values, duals) else None)
