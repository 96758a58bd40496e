"""Solves a relaxation, tightens it where the solution lies, and solves again until plan and bound meet."""

import math
from collections.abc import Callable
from functools import partial

from netdsl.algorithms.exact.sizes import SMALL, SMALL_TREE, route_columns, sharpened
from netdsl.algorithms.task import Task, relative_gap
from netdsl.backends.interface import Solution
from netdsl.compiler.endless import endless_objective
from netdsl.compiler.formulation.formulation import Formulation
from netdsl.ir.base import Floats
from netdsl.ir.diagnostics import InputError
from netdsl.ir.plan import Plan

_LOOSE, _TIGHT = 1e-7, 1e-9  # tolerances for the solver
_ANCHORING_ROUNDS = 4


def tolerance_for(gap: float) -> float:
    return _LOOSE if gap >= 1e-5 else _TIGHT


def offer_solution(task: Task, plan: Plan) -> None:
    """A solver may buy capacity that nothing asks for, so the least that carries the routes is tried first."""
    if plan.modules is not None or plan.added is not None:
        task.offer(plan.model_copy(update={"modules": None, "added": None}))
    # Sizes that only lean on the evaluator's tolerance are no gain over sizes that keep a limit exactly.
    task.offer(plan, least_gain=0.0 if plan.added is None else min(2e-6, task.gap / 2))


def credible(task: Task, bound: float, cost_unit: float) -> float:
    """A solver's bound, unless the best plan refutes it. At a cost of 0 a relative gap must forgive rounding."""
    noise = 1e-7 * cost_unit
    if task.best is not None and abs(task.cost) <= noise and abs(bound) <= 2 * noise:
        return task.cost
    # A plan of continuous choices may keep its limits only to the evaluator's tolerance, and so be outside the model.
    continuous = task.problem.routing.kind == "splittable" or task.problem.capacity.kind == "continuous"
    refuted = bound > task.cost + 1e-4 * abs(task.cost) + noise and not (continuous and bound == math.inf)
    return -math.inf if refuted else bound


class Refinement:
    """`build` gives the formulation anew from its knots. The plans that it leaves out cost `ceiling` or more."""

    def __init__(
        self, task: Task, build: Callable[[], Formulation], ceiling: float = math.inf, proving: bool = False
    ) -> None:
        self.task, self.build, self.ceiling = task, build, ceiling
        self.proving = proving  # the best plan comes from a strong search
        self.tolerance = tolerance_for(task.gap)
        self.bound = -math.inf  # for the plans that the formulation holds
        self.rounds = 0
        self._learned = False

    @property
    def closed(self) -> bool:
        return self.bound == math.inf or relative_gap(self.task.cost, self.bound) <= self.task.gap

    def run(self, node_limit: int | None = None, after_round: Callable[[], None] | None = None) -> None:
        """Until the gap is closed, or one search tree has used `node_limit` nodes."""
        problem = self.task.problem
        if problem.capacity.kind != "continuous" and route_columns(problem) <= SMALL:
            with sharpened(self.task):
                self._refine(min(node_limit or SMALL_TREE, SMALL_TREE), after_round)
            if node_limit and node_limit <= SMALL_TREE:
                return
        self._refine(node_limit, after_round)

    def _refine(self, node_limit: int | None, after_round: Callable[[], None] | None) -> None:
        task, rough = self.task, True
        self.tolerance = tolerance_for(task.run.gap)
        while not task.done and not self.closed:
            formulation, start = self._anchored()
            # While secants or levels are far off, a proof on them is wasted.
            rough = rough and bool({"secants", "levels", "cuts"} & set(formulation.frame.approximations.devices))
            gap = 0.8 * task.gap
            if rough:
                gap = max(gap, min(0.01, 0.2 * relative_gap(task.cost, self.bound)))
            self._learned = False
            solution = self._solve(formulation, start, gap, node_limit)
            self.rounds += 1
            if after_round:
                after_round()
            if solution.status == "unbounded":
                self._refuse_if_endless(formulation)
            if solution.status not in ("optimal", "failed"):
                return
            if self._learned:
                continue
            if rough:
                rough = False
            elif self.tolerance == _TIGHT:
                return
            else:
                self.tolerance = _TIGHT

    def _solve(self, formulation: Formulation, start: Floats | None, gap: float, node_limit: int | None) -> Solution:
        task, approximations = self.task, formulation.frame.approximations
        lazy = task.backend.capabilities.lazy_cuts and approximations.tangents
        request = task.request(
            gap=gap,
            tolerance=self.tolerance,
            node_limit=node_limit,
            start=start,
            proving=start is not None and (self.proving or self.rounds > 0),
            should_stop=lambda: task.done or self.closed,
            on_solution=partial(self._take_point, formulation),
            on_bound=partial(self._take_bound, formulation),
            separate=partial(approximations.cuts, tolerance=10 * self.tolerance) if lazy else None,
        )
        solution = task.backend.solve(formulation.model, request)
        if solution.values is not None:
            self._take_point(formulation, solution.values)
        self._take_bound(formulation, solution.bound)
        return solution

    def _take_point(self, formulation: Formulation, values: Floats) -> None:
        offer_solution(self.task, formulation.plan(values))
        self._learned |= formulation.frame.approximations.refine(values, 2 * self.tolerance)

    def _take_bound(self, formulation: Formulation, bound: float) -> None:
        unit = formulation.frame.cost_unit
        self.bound = max(self.bound, credible(self.task, bound * unit, unit))
        self.task.prove_bound(min(self.bound, self.ceiling))

    def _anchored(self) -> tuple[Formulation, Floats | None]:
        """A formulation that is exact at the best plan, and that plan as a point of it."""
        task, formulation = self.task, self.build()
        for rounds_left in reversed(range(_ANCHORING_ROUNDS)):
            if task.best is None or not formulation.model.integer.any():
                break
            request = task.request(tolerance=self.tolerance, gap=0.1 * task.gap, node_limit=200, proving=True)
            values = task.backend.solve(formulation.fixed_to(task.best.plan), request).values
            if values is None:
                break
            self._learned = False
            self._take_point(formulation, values)
            if not self._learned or not rounds_left:
                return formulation, values
            formulation = self.build()
        return formulation, None

    def _refuse_if_endless(self, formulation: Formulation) -> None:
        frame = formulation.frame
        if not frame.builder.rows_left_out and "secants" not in frame.approximations.devices:
            raise InputError(endless_objective(self.task.problem.objectives[0]))
