"""SCIP, through PySCIPOpt."""

from netdsl.backends.doubts import solve_beyond_doubt
from netdsl.backends.interface import Backend, Capabilities, LinearModel, Request, Solution
from netdsl.backends.scip.linear import solve_linear
from netdsl.backends.scip.search import search
from netdsl.backends.solver_names import refuse_solver


class Scip(Backend):
    summary = "SCIP, which adds tangents inside one search tree"
    # Not interruptible: nothing reaches SCIP while it solves an LP.
    capabilities = Capabilities(warm_start=True, duals=True, lazy_cuts=True)

    def __init__(self, solver: str | None = None) -> None:
        refuse_solver("scip", solver)
        super().__init__()

    def solve(self, model: LinearModel, request: Request) -> Solution:
        return solve_beyond_doubt(search if model.integer.any() or request.separate else solve_linear, model, request)
