"""A problem as a CVXPY problem that the user may add to."""

from typing import Any

import cvxpy

from netdsl.api.bridge import Bridge
from netdsl.api.core import warn
from netdsl.backends.cvxpy.model import CvxpyModel
from netdsl.backends.interface import Cuts
from netdsl.ir.base import Floats
from netdsl.ir.problem import Problem


class CvxpyBridge(Bridge):
    """A CVXPY problem cannot be changed, so change `objective` and the list `constraints`."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._built = built = CvxpyModel(self._whole.model)
        self.objective = cvxpy.Maximize(-built.cost) if self._whole.maximize else cvxpy.Minimize(built.cost)
        self.constraints = list(built.constraints)

    @property
    def problem(self) -> Any:
        """A new `cvxpy.Problem` of the objective and constraints as they are now."""
        return cvxpy.Problem(self.objective, self.constraints)

    def _column(self, column: int) -> Any:
        return self._built.x[column]

    def _values(self) -> Floats | None:
        return self._built.x.value

    def _add(self, cuts: Cuts) -> None:
        self.constraints.append(cuts.matrix @ self._built.x >= cuts.lower)


def to_cvxpy(problem: Problem) -> CvxpyBridge:
    """Add to `.constraints` and solve `.problem`; `.result()` then gives the checked plan."""
    bridge = CvxpyBridge(problem)
    warn(bridge._whole.caveats)
    return bridge
