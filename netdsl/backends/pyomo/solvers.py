"""Pyomo has two families of solver interfaces. The newer is used where it has the solver."""

import pyomo.environ as pyomo
from pyomo.contrib.solver.common.factory import SolverFactory

from netdsl.backends.pyomo.classic import ClassicSolver
from netdsl.backends.pyomo.direct import DirectSolver
from netdsl.backends.solver_names import missing_solver

_WELL_KNOWN = "cbc", "cplex", "glpk", "gurobi", "highs", "mosek", "scip", "xpress"


def find_solver(name: str) -> DirectSolver | ClassicSolver:
    solver = _installed(name)
    if solver is None:
        raise missing_solver("pyomo", name, filter(_installed, _WELL_KNOWN))
    return solver


def _installed(name: str) -> DirectSolver | ClassicSolver | None:
    for interface in (f"{name}_direct", name):
        if interface in SolverFactory and SolverFactory(interface).available():
            return DirectSolver(interface)
    # Only registered names: Pyomo would run any other as a program, and a spec may come from anyone.
    for interface in (name, f"{name}_direct"):
        registered = interface in pyomo.SolverFactory and not interface.startswith("_")
        if registered and pyomo.SolverFactory(interface).available(exception_flag=False):
            return ClassicSolver(interface)
    return None
