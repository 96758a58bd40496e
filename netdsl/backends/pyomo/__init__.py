"""Any solver that Pyomo finds. Pyomo itself is imported only in the worker process."""

from netdsl.backends.doubts import solve_beyond_doubt
from netdsl.backends.interface import Backend, Capabilities, LinearModel, Request, Solution


class Pyomo(Backend):
    summary = "Pyomo on HiGHS, or on the installed solver named after a colon"
    capabilities = Capabilities(warm_start=True, duals=True)

    def __init__(self, solver: str | None = None) -> None:
        from netdsl.backends.pyomo.solvers import find_solver

        super().__init__(solver)
        self._solver = find_solver((solver or "highs").lower())
        self.capabilities = Capabilities(warm_start=self._solver.warm_start, duals=True)

    def solve(self, model: LinearModel, request: Request) -> Solution:
        return solve_beyond_doubt(self._solver.attempt, model, request)
