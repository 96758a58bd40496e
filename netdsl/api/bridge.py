"""What the Pyomo and CVXPY views of a problem share."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from netdsl.api.core import require_problem, warn
from netdsl.api.result import Result
from netdsl.api.whole_model import WholeModel
from netdsl.backends.interface import Cuts
from netdsl.backends.points import is_solution
from netdsl.evaluation.evaluator import evaluate_plan
from netdsl.ir.answer import Answer, Proof
from netdsl.ir.base import Floats
from netdsl.ir.diagnostics import Diagnostic, InputError, did_you_mean
from netdsl.ir.problem import Problem

_TOLERANCE = 1e-6  # the usual default of solvers


class Bridge:
    def __init__(self, problem: Problem) -> None:
        require_problem(problem)
        self._whole = WholeModel(problem)

    @property
    def exact(self) -> bool:
        """False if the model is only an outer approximation."""
        return self._whole.exact

    def admitted(self, demand: str) -> Any:
        """The variable that is 1 if the demand is carried; under partial admission, its share."""
        row = _row_of("demand", demand, self._whole.problem.demands.names)
        return self._column(int(self._whole.frame.traffic.admitted[row]))

    def flow(self, link: str, hour: str | None = None) -> Any:
        """The link's traffic in both directions, in Mbps. The hour may be left out if there is only one."""
        problem, traffic = self._whole.problem, self._whole.frame.traffic
        hour_row = 0 if hour is None and len(problem.hours) == 1 else _row_of("hour", hour, problem.hours)
        columns = traffic.load_columns[hour_row, traffic.queues_of(_row_of("link", link, problem.links.names))]
        return sum(traffic.unit * self._column(column) for column in columns.tolist())

    def added(self, link: str) -> Any:
        """The capacity bought for the link, in Mbps."""
        added = self._whole.frame.purchases.added(_row_of("link", link, self._whole.problem.links.names))
        terms = zip(added.weights.tolist(), added.columns.tolist(), strict=True)
        return sum(weight * self._column(column) for weight, column in terms)

    def tighten(self) -> bool:
        """Add the tangents that the answer violates, and say whether there were any. If so, solve again."""
        cuts = self._whole.frame.approximations.cuts(self._point(), 2 * _TOLERANCE)
        if cuts is not None:
            self._add(cuts)
        return cuts is not None

    def result(self) -> Result:
        """The answer as a plan, priced by the exact formulas and checked against the spec. It claims no bound."""
        problem = self._whole.problem
        evaluation = evaluate_plan(problem, self._whole.formulation.plan(self._point()))
        warn(evaluation.warnings)
        status: Literal["feasible", "infeasible"] = "feasible" if evaluation.feasible else "infeasible"
        proofs = (Proof(),) * len(problem.objectives)
        return Result(Answer(problem=problem, status=status, evaluation=evaluation, proofs=proofs), evaluated=True)

    def _point(self) -> Floats:
        values = self._values()
        if values is None or not is_solution(self._whole.model, np.asarray(values), _TOLERANCE):
            fix = "solve it, see that the solver found a solution, and keep all its constraints and integers"
            raise InputError(Diagnostic("the model's variables hold no solution", fix=fix))
        return values

    def _column(self, column: int) -> Any:
        raise NotImplementedError

    def _values(self) -> Floats | None:
        raise NotImplementedError

    def _add(self, cuts: Cuts) -> None:
        raise NotImplementedError


def _row_of(kind: str, name: str | None, names: Sequence[str]) -> int:
    if name not in names:
        message = f"unknown {kind} {name!r}{did_you_mean(str(name), names)}"
        raise InputError(Diagnostic(message, fix=f"name one of the spec's {kind}s"))
    return names.index(name)
