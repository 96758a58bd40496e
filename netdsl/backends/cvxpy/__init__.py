"""Any solver that CVXPY finds. CVXPY itself is imported only in the worker process."""

from netdsl.backends.doubts import solve_beyond_doubt
from netdsl.backends.interface import Backend, Capabilities, LinearModel, Request, Solution


class Cvxpy(Backend):
    summary = "CVXPY on HiGHS, or on the installed solver named after a colon"
    capabilities = Capabilities(warm_start=True, duals=True)

    def __init__(self, solver: str | None = None) -> None:
        from netdsl.backends.cvxpy.solving import CvxpySolver

        super().__init__(solver)
        self._solver = CvxpySolver(solver or "highs")
        self.capabilities = Capabilities(warm_start=self._solver.name == "HIGHS", duals=True)

    def solve(self, model: LinearModel, request: Request) -> Solution:
        return solve_beyond_doubt(self._solver.attempt, model, request)
