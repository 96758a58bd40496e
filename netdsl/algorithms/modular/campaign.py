"""Shares a run of `module_search` between annealing, the bound and small MILPs."""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from netdsl.algorithms.modular.annealing import Annealer, Design
from netdsl.algorithms.modular.lanes import Lane, SideTask, run_lanes
from netdsl.algorithms.modular.neighbourhoods import Neighbourhoods
from netdsl.algorithms.modular.relaxation import LinearRelaxation
from netdsl.algorithms.modular.starts import inherited_routes
from netdsl.algorithms.task import Task
from netdsl.ir.plan import Plan, Routes
from netdsl.kernels.route_store import Store

# Work is about a nanosecond a unit.
_FIRST_WORK_BY_SIZE = 2e4  # for each commodity and link
_LONGEST_FIRST_WORK = 1.5e8
_GROWTH = 1.35
_LONGEST_RUN = 1e8  # for each second of the time limit
_STALL = 60  # times the first work
_RELAXATION_TIME = 0.4  # of what is left; only a huge problem needs it
_PLAIN_SHARE = 0.1  # of the guide, so that no link is free


class Campaign:
    def __init__(self, task: Task, rounds: int | None) -> None:
        self.task, self.rounds, problem = task, rounds, task.problem
        self.halted = False
        self.annealer = Annealer(task.form, self.should_stop)
        self.guide = self.annealer.plain_guide
        self.best: Design | None = None
        self.rounded: Routes | None = None  # the relaxation's routes
        self.rivals: list[Plan] = []  # designs that the MILPs have not seen yet
        size = len(self.annealer.pieces.commodities.demand) * len(problem.links)
        self.first_work = min(_FIRST_WORK_BY_SIZE * size, _LONGEST_FIRST_WORK)
        self.work = self.work_at_last_gain = 0.0
        self.last_cost = np.inf

    def should_stop(self) -> bool:
        return self.halted or self.task.done

    def run(self) -> None:
        task, problem = self.task, self.task.problem
        if not len(problem.demands) or not len(problem.links):
            if task.offer(Plan(routes=Routes.of([]))).feasible:
                task.prove_bound(task.form.prices.constant)
            return
        start = self.annealer.store_of(inherited_routes(task))
        first = self._take(self.annealer.run(start, self.guide, self.first_work / 20, 0.02, (task.seed,)))
        if task.done:
            return
        self.bounding = SideTask(task, self.should_stop)
        self.bounding.deadline -= (1 - _RELAXATION_TIME) * task.remaining
        self.relaxation = LinearRelaxation(self.bounding, first.routes if first else None)
        self._run_lanes(self._relax(), self._refine(0, rounds=1))
        self._run_lanes(self._explore(), self._refine(1, self.rounds), self._strengthen_and_polish())

    def _run_lanes(self, *lanes: Lane) -> None:
        run_lanes(lanes, self.task.threads, partial(setattr, self, "halted", True))

    def _relax(self) -> Lane:
        yield self.relaxation.solve
        self.bounding.hand_over()
        if self.relaxation.solution is not None:
            self.guide = (1 - _PLAIN_SHARE) * self.relaxation.capacity_prices() + _PLAIN_SHARE * self.guide
            # The largest shares of a working and a backup flow need not be disjoint.
            protected = self.task.problem.demands.protected
            self.rounded = Routes.of(route for route in self.relaxation.routes.rows() if not protected[route.demand])

    def _explore(self) -> Lane:
        """Anneal from fresh starts: the relaxation rounded, and greedy routes."""
        for turn, work in self._turns(self.rounds):
            start = self.annealer.store_of(self.rounded if turn % 3 < 2 else None)
            yield from self._anneal(start, work, (0.1, 0.25, 0.3)[turn % 3], (-1, turn))

    def _refine(self, lane: int, rounds: int | None) -> Lane:
        """Anneal from the best design."""
        for turn, work in self._turns(rounds):
            start = self.best.store if self.best else self.annealer.store_of()
            yield from self._anneal(start, work, (0.05, 0.2, 0.1, 0.35)[(turn + 2 * lane + 2) % 4], (lane, turn))

    def _strengthen_and_polish(self) -> Lane:
        if not self.should_stop():
            yield self.relaxation.strengthen
            self.bounding.hand_over()
        relaxation = self.relaxation
        if (
            self.task.problem.routing.kind != "splittable"
            or not relaxation.solution
            or not relaxation.keeps_backups_apart
        ):
            yield from self._refine(2, self.rounds)
            return
        if not self.should_stop():
            self.task.offer(Plan(routes=relaxation.routes))
        neighbourhoods = Neighbourhoods(relaxation, self.task.seed)
        for _, work in self._turns(self.rounds):
            side, rivals, self.rivals = SideTask(self.task, self.should_stop), self.rivals, []
            yield partial(self._polish, neighbourhoods, side, rivals, int(np.ceil(work / 7e8)))
            side.hand_over()
            self._count(work)

    @staticmethod
    def _polish(neighbourhoods: Neighbourhoods, side: Task, rivals: list[Plan], searches: int) -> None:
        for search in range(searches):
            if side.best is not None and not side.done:
                neighbourhoods.search(side, [] if search else rivals)

    def _turns(self, rounds: int | None) -> Iterator[tuple[int, float]]:
        longest = max(self.first_work, _LONGEST_RUN * min(self.task.run.clock.limit, 600.0))
        work = self.first_work
        for turn in count() if rounds is None else range(rounds):
            if self.should_stop() or self._stalled:
                return
            yield turn, work
            work = min(work * _GROWTH, longest)

    def _anneal(self, start: Store, work: float, heat: float, seeds: tuple[int, int]) -> Lane:
        design = yield partial(self.annealer.run, start, self.guide, work, heat, (self.task.seed, *seeds))
        if plan := self._take(design):
            self.rivals = [*self.rivals[-5:], plan]
        self._count(work)

    def _take(self, design: Design | None) -> Plan | None:
        if design is None or self.task.proven:
            return None
        plan = self.annealer.plan_of(design)
        if self.best is None or design.cost <= self.best.cost:
            self.best = design
        if design.cost < self.task.cost:
            self.task.offer(plan)
        return plan

    def _count(self, work: float) -> None:
        self.work += work
        cost = self.task.cost if self.task.best or not self.best else self.best.cost
        if cost < self.last_cost - self.task.gap * abs(cost):
            self.last_cost, self.work_at_last_gain = cost, self.work

    @property
    def _stalled(self) -> bool:
        patience = _STALL * self.first_work + 2 * self.work_at_last_gain
        return self.task.may_stall and self.rounds is None and self.work > self.work_at_last_gain + patience
