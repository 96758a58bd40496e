"""Paths as columns: generated for the linear relaxation, then listed as far as a proof needs them."""

import math
from typing import ClassVar

from netdsl.algorithms.exact.direct import lowering_refusal
from netdsl.algorithms.exact.master import Master, Relaxation
from netdsl.algorithms.exact.refinement import Refinement
from netdsl.algorithms.method import Method
from netdsl.algorithms.task import Task
from netdsl.compiler.features import Feature
from netdsl.compiler.formulation.formulation import Formulation
from netdsl.compiler.formulation.paths import NO_PATHS, Paths, paths_of
from netdsl.compiler.linear.knots import Knots
from netdsl.compiler.lowering.frame import Frame
from netdsl.compiler.normal_form import NormalForm
from netdsl.ir.diagnostics import Diagnostic

_MOST_PATHS = 30_000


class ColumnGeneration(Method):
    summary: ClassVar[str] = "paths priced on demand; a MILP over all that could improve the plan proves it"
    handles: ClassVar[frozenset[Feature]] = frozenset(Feature) - {Feature.CONTINUOUS}

    def refusal(self, form: NormalForm) -> Diagnostic | None:
        if refusal := super().refusal(form) or lowering_refusal(form.problem):
            return refusal
        if Frame(form.problem, tangents=1, compact=True).rewards_detours:
            where = form.features.get(Feature.OTHER_CONSTRAINT) or form.features.get(Feature.OTHER_OBJECTIVE)
            return Diagnostic("cannot price paths when a longer route can help, as under a 'via' rule", where)
        return None

    def run(self, task: Task) -> None:
        search = PathSearch(task)
        search.relax()
        search.close_gap()


class PathSearch:
    def __init__(self, task: Task, compact: bool = False) -> None:
        self.task = task
        self.knots = Knots()
        self.frame = Frame(task.problem, self.knots, compact=compact)
        self.master = Master(task, self.frame, self._best_paths())
        self.relaxation: Relaxation | None = None

    def relax(self) -> None:
        """Solve the linear relaxation. Where nothing is a whole number, that solves the problem."""
        task, master = self.task, self.master
        continuous = not self.frame.slots.whole.any() and not self.frame.model.integer.any()
        more = True
        while more and not task.done:
            relaxation, more = master.solve(precision=0.0 if continuous else 1e-4)
            self.relaxation = relaxation or self.relaxation
            if relaxation and (continuous or not more):
                task.offer(master.plan(relaxation.values))

    def close_gap(self) -> None:
        task, relaxation = self.task, self.relaxation
        if relaxation is None or task.done:
            return
        unit = self.frame.cost_unit
        if task.best is None:
            self._solve(self.master.paths, relaxation.bound * unit)
        if task.done:
            return
        reach = (task.cost - 0.95 * task.gap * abs(task.cost)) / unit - relaxation.bound if task.best else math.inf
        found = None
        while found is None and reach > 1e-9 and not task.done:
            found = self.master.pricing.within(relaxation.duals, relaxation.allowance + reach, _MOST_PATHS)
            reach = reach if found else min(reach, abs(relaxation.bound)) / 2
        if found is None or not self.frame.slots.whole.all():
            self._solve(self.master.paths, -math.inf)
        else:
            self._solve(found[0], (relaxation.bound + reach) * unit)

    def _solve(self, paths: Paths, ceiling: float) -> None:
        def build() -> Formulation:
            return Formulation(Frame(self.task.problem, self.knots), paths.join(self._best_paths()).distinct())

        Refinement(self.task, build, ceiling).run()

    def _best_paths(self) -> Paths:
        return NO_PATHS if self.task.best is None else paths_of(self.frame.slots, self.task.best.plan.routes)[0]
