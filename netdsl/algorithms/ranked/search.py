"""Passes of annealing over the agenda, each longer than the last, until time is up or they stop paying."""

import math
from contextlib import suppress

import numpy as np

from netdsl.algorithms.ranked.agenda import Agenda, Job
from netdsl.algorithms.ranked.annealing import Annealer
from netdsl.algorithms.ranked.archive import Archive
from netdsl.algorithms.ranked.design import Design, design_of
from netdsl.algorithms.ranked.goals import Goal, assess
from netdsl.algorithms.ranked.judges import Judge
from netdsl.algorithms.ranked.loss_judge import LossJudge
from netdsl.algorithms.ranked.moves import Moves
from netdsl.algorithms.ranked.recording import NotRecordable
from netdsl.algorithms.ranked.starts import starting_designs
from netdsl.algorithms.task import Task
from netdsl.ir.answer import Evaluation
from netdsl.ir.base import Floats

# Budgets are in nominal seconds, which are counts of steps: see `Judge.step_seconds`.
FIRST_PASS = 0.5
GROWTH = 3.0
STALL_BUDGET = 25.0
FIRST_SWEEPS, MOST_SWEEPS = 15, 3000  # steps for each decision in a job
IDLE_PASSES = 2
LARGEST_ARCHIVE = 120


class Search:
    def __init__(self, task: Task) -> None:
        self.task, self.problem = task, task.problem
        self.archive = Archive(self.problem.objectives, max(LARGEST_ARCHIVE, 2 * task.run.front_size))
        self.moves = Moves(self.problem, task.seed)
        self._evaluation_seconds = 0.0
        self._unfinished: list[Evaluation] = []  # where to go on from while no plan is feasible

    def run(self) -> None:
        task = self.task
        if task.best:
            self.archive.add(task.best)
        for design in starting_designs(task, self.moves):
            self._unfinished.append(self._offer(design))
            if task.done:
                return
        first = min(self._unfinished, key=lambda evaluation: len(evaluation.violations))
        self.judge = Judge(self.problem, first)
        if self.problem.queue.kind == "loss" and len(self.problem.demands) and len(self.problem.links):
            with suppress(NotRecordable):
                self.judge = LossJudge(self.problem, first, design_of(self.problem, first))
        self.annealer = Annealer(task, self.moves, self.judge, lambda design: self.judge.rows_of(self._offer(design)))
        if self.moves.decisions:
            self._passes(Agenda(self.problem, self.archive, self.judge.row_count, task.run.front_size, task.seed))

    def _passes(self, agenda: Agenda) -> None:
        task, clock, step_seconds = self.task, self.task.run.clock, self.judge.step_seconds
        sweep = self.moves.decisions * step_seconds
        size, spent, idle, pace = min(FIRST_PASS, max(FIRST_SWEEPS * sweep, 100 * step_seconds)), 0.0, 0, 1.0
        while not task.done:
            jobs, before, started = agenda.jobs(), self._standing(), clock.elapsed
            effort = sum(job.effort for job in jobs)
            budget = min(size * effort**0.5, MOST_SWEEPS * sweep * effort)
            if task.may_stall:
                last = spent + (1 + GROWTH) * budget > STALL_BUDGET
                budget = STALL_BUDGET - spent if last else budget
            else:
                # With a limit set, the last pass takes the time that is left.
                full_size = budget == MOST_SWEEPS * sweep * effort
                last = pace * budget * (2 if full_size else 2 * GROWTH**2 if spent else 1) > task.remaining
            self._pass(
                jobs, task.remaining / pace if last and not task.may_stall else budget, last and not task.may_stall
            )
            spent, size, pace = spent + budget, size * GROWTH, (clock.elapsed - started) / budget
            idle = 0 if self._moved(before) else idle + 1
            stalled = idle >= IDLE_PASSES + 2 * (not self.archive.plans) and spent >= min(100 * sweep * effort, 5.0)
            if last or (task.may_stall and stalled):
                return

    def _pass(self, jobs: list[Job], budget: float, by_the_clock: bool) -> None:
        total = left = sum(job.effort for job in jobs)
        for job in jobs:
            if self.task.done:
                return
            goal = job.goal()
            design = self._start_for(goal)
            steps = max(30.0, budget * job.effort / total / self.judge.step_seconds)
            # The exact evaluation that ends a round must fit in the limit too.
            seconds = max(0.0, self.task.remaining - 1.5 * self._evaluation_seconds) * job.effort / left
            self.annealer.run(design, goal, math.inf if by_the_clock else steps, steps / self.moves.decisions, seconds)
            left -= job.effort
            if not self.archive.plans and not self.task.out_of_time:
                self._unfinished.append(self._offer(design))

    def _start_for(self, goal: Goal) -> Design:
        """The known plan that is nearest to the limits, and then best."""
        unused = np.zeros(self.judge.row_count)

        def rank(evaluation: Evaluation) -> tuple[float, float]:
            score, _, excess = assess(goal, unused, self.judge.rows_of(evaluation), unused.copy())
            return excess, score

        best = min(self.archive.plans or self._unfinished, key=rank)
        self._unfinished = [best]
        return design_of(self.problem, best)

    def _offer(self, design: Design) -> Evaluation:
        started = self.task.run.clock.elapsed
        evaluation = self.task.offer(design.plan(self.problem))
        self._evaluation_seconds = self.task.run.clock.elapsed - started
        self.archive.add(evaluation)
        return evaluation

    def _standing(self) -> Floats | None:
        """What a pass must improve to have paid: the chosen plan, each objective's best, or the size of the front."""
        if not self.archive.plans:
            return None
        front = min(len(self.archive.plans), self.task.run.front_size)
        return np.array([*self.archive.chosen.objectives, *self.archive.costs.min(axis=0), front])

    def _moved(self, before: Floats | None) -> bool:
        now = self._standing()
        if before is None or now is None:
            return now is not None
        return not np.allclose(now, before, rtol=max(self.task.gap, 1e-9), atol=0.0)
