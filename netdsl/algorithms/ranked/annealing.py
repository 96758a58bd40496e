"""Simulated annealing towards one goal. Limits are priced by penalties, which rise while a limit is broken."""

import math
from collections.abc import Callable

import numpy as np

from netdsl.algorithms.ranked.design import Design
from netdsl.algorithms.ranked.goals import UNDEFINED, Goal, assess
from netdsl.algorithms.ranked.guided_moves import GuidedMoves
from netdsl.algorithms.ranked.judges import Judge
from netdsl.algorithms.ranked.loss_judge import LossJudge
from netdsl.algorithms.ranked.moves import Moves
from netdsl.algorithms.task import Task
from netdsl.ir.base import Floats

HOTTEST = 0.5
SWEEPS_FOR_HOTTEST = 100  # a shorter round starts cooler, since it could not recover
COOLING = 30.0  # by this factor until the quench, and as much again twice over during it
QUENCH_FROM = 0.9
STEPS_A_REVIEW = 25
FIRST_PENALTY, LEAST_PENALTY, HEAVY_FINE = 20.0, 4.0, 5.0  # in units; a penalty is for breaking a limit by 100%
RISE, FALL, QUENCH_RISE = 25.0, 25.0, 100.0  # of the logarithm of a penalty, over a whole round
CHECKPOINTS = (0.3, 0.5, 0.7, 0.8, 0.9, 0.93, 0.95, 0.98)


class Annealer:
    """`submit` gives a design to the evaluator, and gives back its exact rows."""

    def __init__(self, task: Task, moves: Moves, judge: Judge, submit: Callable[[Design], Floats]) -> None:
        self.task, self.moves, self.judge, self.submit = task, moves, judge, submit
        guidable = isinstance(judge, LossJudge) and task.problem.routing.kind != "splittable"
        self.guided = GuidedMoves(moves, judge) if guidable and isinstance(judge, LossJudge) else None
        self._penalty, self._slopes = np.zeros(judge.row_count), np.zeros(judge.row_count)

    def run(self, design: Design, goal: Goal, steps: float, sweeps: float, seconds: float) -> None:
        """Change the design for so many steps, or faster by the clock if they would take longer than `seconds`."""
        self._design, self._goal = design, goal
        self._pending: tuple[Design, Floats] | None = None
        self._record = math.inf  # the score that a feasible design must beat to be worth submitting
        self._verified = math.inf
        clock, started = self.task.run.clock, self.task.run.clock.elapsed
        self.judge.restart()
        self._judge_afresh()
        unit = self._typical_change(int(min(150, max(15, sweeps * self.moves.decisions / 50))))
        self._penalty[:] = FIRST_PENALTY * unit
        hottest = unit * HOTTEST * min(1.0, sweeps / SWEEPS_FOR_HOTTEST)
        checkpoints = [*CHECKPOINTS[:: 1 if sweeps * self.moves.decisions > 500 else 4], math.inf]
        taken, progress, reviewed = 0, 0.0, 0.0
        while progress < 1 and not self.task.done:
            quench = max(0.0, progress - QUENCH_FROM) / (1 - QUENCH_FROM)
            temperature = hottest / COOLING ** (min(1.0, progress / QUENCH_FROM) + 2 * quench)
            self._review(unit, progress, progress - reviewed)
            reviewed = progress
            for _ in range(max(1, min(STEPS_A_REVIEW, int(0.05 / self.judge.step_seconds)))):
                if not self._step(temperature):
                    taken += STEPS_A_REVIEW
                taken += 1
            late = ((clock.elapsed - started) / max(seconds, 1e-9) - 0.1) / 0.9
            if math.isinf(steps):
                late = 0.1 + 0.9 * late
            clock.cut_short |= late > taken / steps
            progress = max(progress, taken / steps, late)
            if progress >= checkpoints[0]:
                checkpoints = [point for point in checkpoints if point > progress]
                self._verify()
        self._verify(last=True)

    def _judge_afresh(self) -> None:
        self._rows = self.judge.rows(self._design)
        self.judge.keep()
        self._note(self._rows)

    def _typical_change(self, samples: int) -> float:
        """The unit of temperature: how much a random move changes the score."""
        score, changes = self._note(self._rows)[0], []
        for _ in range(samples):
            if self.task.out_of_time or not self.moves.make(self._design):
                break
            changes.append(abs(self._note(self.judge.rows(self._design))[0] - score))
            self._design.undo()
        telling = [change for change in changes if 0 < change < math.inf]
        return (
            float(np.mean(np.quantile(telling, [0.5, 0.75])))
            if telling
            else 0.01 * (abs(score) if 0 < abs(score) < math.inf else 1.0)
        )

    def _review(self, unit: float, progress: float, advance: float) -> None:
        """Raise the penalties of broken limits and lower the others, so that the search stays near their edges.

        A limit that is already fined heavily is not for want of a penalty, and a higher one would freeze the search.
        """
        with np.errstate(invalid="ignore"):
            excess = np.minimum((self._rows - self._goal.limit) / self._goal.scale, 1.0)
        if progress < QUENCH_FROM:
            light = self._penalty * excess < HEAVY_FINE * unit * math.exp(3 * progress)
            pace = np.where(excess > 0, RISE * light, -FALL)
        else:
            pace = np.where(excess > 0, QUENCH_RISE, 0.0)
        self._penalty = np.maximum(self._penalty * np.exp(advance * pace), LEAST_PENALTY * unit)
        self._merit = assess(self._goal, self._penalty, self._rows, self._slopes)[1]

    def _step(self, temperature: float) -> bool:
        """Whether there was a move to try."""
        design, luck = self._design, self.moves.random.expovariate(1.0)
        allowance = luck * (temperature if self._merit < UNDEFINED else 0.002 * self._merit)
        guided = self.guided is not None and self.guided.make(design, allowance, temperature)
        if not guided and not self.moves.make(design):
            return False
        rows = self.judge.rows(design)
        merit = self._note(rows)[1]
        accepted = merit <= self._merit + allowance
        if self.guided:
            self.guided.observe(design, guided, merit < self._merit, self._slopes if accepted else None)
        if accepted:
            design.keep()
            self.judge.keep()
            self._rows, self._merit = rows, merit
        else:
            design.undo()
        return True

    def _note(self, rows: Floats) -> tuple[float, float]:
        """The score and merit of the design just judged, which is remembered if it is the best feasible one."""
        score, merit, excess = assess(self._goal, self._penalty, rows, self._slopes)
        if excess == 0 and score < self._record:
            self._record, self._pending = score, (self._design.copy(), rows)
        return score, merit

    def _verify(self, last: bool = False) -> None:
        """Submit the best design, and correct the judge by what the evaluator finds."""
        if self._pending is None:
            return
        (design, estimate), self._pending = self._pending, None
        exact = self.submit(design)
        score, _, excess = assess(self._goal, self._penalty, exact, self._slopes)
        self._record = self._verified = min(self._verified, math.inf if excess else score)
        self.judge.learn(estimate, exact)
        if not last:
            self._judge_afresh()
