"""The topology search: rounds in which each thread improves the best design, or raises the bound."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import numpy as np

from netdsl.algorithms.concave.design import steps_per_search
from netdsl.algorithms.concave.lower_bound import LowerBound
from netdsl.algorithms.concave.searcher import Candidate, Searcher
from netdsl.algorithms.concave.starts import starting_plan
from netdsl.algorithms.task import Task
from netdsl.compiler.features import Feature
from netdsl.ir.plan import Plan

LEAST_STEPS, FIRST_STEPS, MOST_STEPS = 5_000_000, 100_000_000, 2_500_000_000  # of a round, on each thread
STALL_ROUNDS = 16
REPAIR_ROUNDS = 12
MOST_SKETCHED_NODES = 400


def search(task: Task, rounds: int | None) -> None:
    """For so many rounds, or until the task is done or stalls."""
    state = Rounds(task, starting_plan(task))
    fruitless = 0
    for number in count() if rounds is None else range(rounds):
        if task.done or (task.may_stall and fruitless >= STALL_ROUNDS * (1 if task.best else 4)):
            break
        fruitless = 0 if state.play(number, with_bound=True) else fruitless + 1
    if state.bound is None and not task.done:
        task.prove_bound(state.raise_bound(0 if rounds == 0 else FIRST_STEPS))


def repair(task: Task, plan: Plan) -> None:
    """Search from a plan that breaks some limit, until there is one that does not."""
    state = Rounds(task, plan)
    for number in range(REPAIR_ROUNDS):
        if task.best or task.done:
            break
        state.play(number, with_bound=False)


class Rounds:
    """Threads meet only between rounds, and their work is counted, so a run repeats whatever their speed."""

    def __init__(self, task: Task, start: Plan | None) -> None:
        self.task, form = task, task.form
        self.searchers = [Searcher(task, 0)]
        self.best = self.searchers[0].begin(start)
        self._offer(self.best)
        self.latest = [self.best] * task.threads
        self.random = np.random.default_rng(task.seed % 2**64)
        self.bound: LowerBound | None = None
        self.multipliers = np.zeros(len(form.problem.hours) + 1)
        self._reprice(self.best)
        nodes, design = len(form.problem.nodes), self.searchers[0].design
        self.most_steps = int(
            np.clip(12 * nodes * (nodes + design.store.backups) * steps_per_search(design), LEAST_STEPS, MOST_STEPS)
        )
        # Sketches know nothing of these, so they only make proposals there.
        rough = form.has(
            *(Feature.HOP_LIMITS, Feature.LISTED_PATHS, Feature.PROTECTED, Feature.ROUTE_PRICE, Feature.OPTIONAL),
            *(Feature.HOURS, Feature.DUPLEX, Feature.CAPACITY_LIMIT),
        )
        rough |= not form.has(Feature.CONTINUOUS) or bool(form.problem.links.capacity.any())
        rough |= bool(np.isfinite(form.prices.load_limit).any())
        self.sketch_share, self.sketch_odds = (0.3, 0.8) if rough else (0.9, 1.0)
        self.sketch_odds *= nodes <= MOST_SKETCHED_NODES
        self.rough = rough

    def play(self, number: int, with_bound: bool) -> bool:
        """Whether the round brought a real gain."""
        task, before = self.task, self.best
        self.searchers += [Searcher(task, thread) for thread in range(len(self.searchers), task.threads)]
        steps = min(self.most_steps, int(FIRST_STEPS * 1.6 ** min(number, 20)))
        jobs = [self._job(thread, number, steps) for thread in range(task.threads)]
        bounding = with_bound and number > 0 and not (self.bound and self.bound.spent) and self.best.feasible
        if bounding and task.threads > 1 and number % 3 != 0:
            jobs.pop()
        elif task.threads > 1 or number % 2 == 0:
            bounding = False
        with ThreadPoolExecutor(task.threads) as pool:
            futures = [pool.submit(job) for job in jobs]
            bound = pool.submit(self.raise_bound, max(steps, FIRST_STEPS // 2)).result() if bounding else -np.inf
            results = [future.result() for future in futures]
        for thread, (found, sketched) in enumerate(results):
            self.latest[thread] = found
            if sketched and self.rough:
                self.sketch_odds = min(0.8, max(0.15, self.sketch_odds * (1.5 if found.rank < before.rank else 0.7)))
            if found.rank < self.best.rank:
                self.best = found
        if self.best is not before:
            self._offer(self.best)
        self._reprice(self.latest[0])
        task.prove_bound(bound)
        margin = max(1e-9, min(task.gap, 1e-4)) * abs(before.cost)
        return self.best.rank < (*before.rank[:2], before.cost - margin)

    def raise_bound(self, steps: int) -> float:
        if self.bound is None:
            self.bound = LowerBound(self.task.form, self.best.sizing.multipliers * self.best.feasible)
        if self.task.best:
            self.bound.raise_towards(self.task.cost, steps, lambda: self.task.out_of_time)
        return self.bound.value

    def _job(self, thread: int, number: int, steps: int) -> Callable[[], tuple[Candidate, bool]]:
        random = self.random
        start = self.best if thread == 0 or random.random() < 0.5 else self.latest[thread]
        sketches = random.random() < self.sketch_odds or (number == 0 and thread == 0 and self.sketch_odds > 0)
        hottest = float(np.exp(random.uniform(np.log(0.02), np.log(0.3))))
        multipliers = self.multipliers * np.exp(random.normal(0, 0.3 if steps < FIRST_STEPS else 0.0))
        return partial(self._improve, self.searchers[thread], start, multipliers, sketches, hottest, steps)

    def _improve(
        self, searcher: Searcher, start: Candidate, multipliers: np.ndarray, sketches: bool, hottest: float, steps: int
    ) -> tuple[Candidate, bool]:
        searcher.resume(start, multipliers)
        if sketches:
            searcher.resketch((hottest, 0.004), int(steps * self.sketch_share))
            searcher.reroute((hottest / 5, 0.001), int(steps * (1 - self.sketch_share)))
        else:
            searcher.reroute((hottest, 0.001), steps)
        return searcher.conclude(), sketches

    def _offer(self, candidate: Candidate) -> None:
        if candidate.feasible:
            self.task.offer(candidate.plan)

    def _reprice(self, candidate: Candidate) -> None:
        """Where capacity cannot answer to the limits on backlog, the routes must: feel for the price that does it."""
        sizing = candidate.sizing
        if not sizing.met:
            least = 0.02 * (np.abs(sizing.cost).sum() + np.abs(self.searchers[0].worth).sum() or 1.0)
            self.multipliers = np.where(sizing.use > 1, np.maximum(3 * self.multipliers, least), self.multipliers)
        elif sizing.multipliers.any():
            self.multipliers = sizing.multipliers
        else:
            self.multipliers = 0.6 * self.multipliers
