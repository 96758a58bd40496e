"""One problem handed to a method, with the best plan and bound so far."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from netdsl.algorithms.clock import Clock
from netdsl.backends.interface import Backend, Request
from netdsl.backends.registry import load_backend
from netdsl.compiler.normal_form import NormalForm
from netdsl.evaluation.evaluator import evaluate_plan
from netdsl.ir.answer import Evaluation, Progress
from netdsl.ir.plan import Plan
from netdsl.ir.problem import Problem

DEFAULT_GAP = 1e-4


@dataclass
class Run:
    """What all the tasks of one solve share."""

    clock: Clock
    backend_name: str = "highs"
    gap: float = DEFAULT_GAP
    seed: int = 0
    threads: int = 1
    front_size: int = 0
    on_progress: Callable[[Progress], None] | None = None
    history: list[Progress] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # shown with the summary
    methods: list[str] = field(default_factory=list)  # the stages that ran

    @cached_property
    def backend(self) -> Backend:
        return load_backend(self.backend_name)


def relative_gap(cost: float, bound: float) -> float:
    difference = cost - bound
    if difference <= 1e-12:
        return 0.0
    return difference / abs(cost) if math.isfinite(difference) and cost else math.inf


class Task:
    """Costs and bounds here are always minimised: a maximised objective is negated.

    The problem has at most one objective, unless the method is `ranked`; then `cost` and `bound` are those of the
    first, and the method leaves its choice in `best` and its non-dominated plans in `front`.
    """

    def __init__(self, form: NormalForm, run: Run, deadline: float) -> None:
        self.form = form
        self.problem: Problem = form.problem
        self.run = run
        self.deadline = deadline  # on the run's clock
        self.gap = run.gap
        self.method = ""
        self.best: Evaluation | None = None
        self.start: Plan | None = None  # a plan to repair, when none is feasible yet
        self.front: list[Evaluation] = []
        self.bound = -math.inf
        self._lock = threading.RLock()

    @property
    def backend(self) -> Backend:
        return self.run.backend

    @property
    def seed(self) -> int:
        return self.run.seed

    @property
    def threads(self) -> int:
        return self.run.threads

    @property
    def may_stall(self) -> bool:
        """Whether a search with no hope of a proof should end when it stops improving."""
        return not self.run.clock.user_set_limit

    @property
    def cost(self) -> float:
        return math.inf if self.best is None else self.cost_of(self.best)

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - self.run.clock.elapsed)

    @property
    def infeasible(self) -> bool:
        return self.best is None and self.bound == math.inf

    @property
    def proven(self) -> bool:
        if self.best is None:
            return self.infeasible
        objectives = self.problem.objectives
        return not objectives or (len(objectives) == 1 and relative_gap(self.cost, self.bound) <= max(self.gap, 1e-9))

    @property
    def out_of_time(self) -> bool:
        if self.remaining <= 0:
            self.run.clock.cut_short = True
            return True
        return self.run.clock.interrupted

    @property
    def done(self) -> bool:
        """Proven, out of time or interrupted. Poll this several times a second."""
        return self.proven or self.out_of_time

    def begin(self, stage: str) -> None:
        self.method = stage
        self.run.methods.append(stage)

    def cost_of(self, evaluation: Evaluation) -> float:
        return self.problem.objectives[0].sign * evaluation.objectives[0] if self.problem.objectives else 0.0

    def offer(self, plan: Plan, least_gain: float = 0.0) -> Evaluation:
        """Check and price a plan, and keep it if it is feasible and beats the best so far by that share of its cost."""
        evaluation = evaluate_plan(self.problem, plan)
        with self._lock:
            cost = self.cost_of(evaluation)
            if evaluation.feasible and cost + least_gain * abs(cost) < self.cost:
                self.best = evaluation
                self.report()
        return evaluation

    def prove_bound(self, bound: float) -> None:
        """State that no plan of the problem as written costs less. Infinity states that there is no plan."""
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                self.report()

    def request(self, **changes: object) -> Request:
        """A request to the backend with the task's time, gap, seed and stop signal."""
        settings = {"time_limit": self.remaining, "gap": self.gap, "seed": self.seed, "threads": self.threads}
        return Request(**{**settings, "should_stop": lambda: self.done, **changes})  # type: ignore[arg-type]

    def report(self, note: str = "") -> None:
        """Record the current best and bound, with a line for the terminal if given."""
        objective = self.problem.objectives[0] if self.problem.objectives else None
        sign = objective.sign if objective else 1.0
        figures = sign * self.cost, sign * min(self.bound, self.cost), relative_gap(self.cost, self.bound)
        best, bound, gap = (figure if math.isfinite(figure) else None for figure in figures)
        name = objective.name if objective else ""
        progress = Progress(self.run.clock.elapsed, name, self.method, best, bound, gap, note)
        self.run.history.append(progress)
        if self.run.on_progress:
            self.run.on_progress(progress)
