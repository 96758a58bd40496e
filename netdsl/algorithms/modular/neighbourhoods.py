"""Improves a split design by small MILPs, in which only some links may change their modules."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from netdsl.algorithms.exact.direct import direct_formulation
from netdsl.algorithms.exact.refinement import Refinement
from netdsl.algorithms.modular.relaxation import LinearRelaxation
from netdsl.algorithms.task import Task
from netdsl.compiler.formulation.formulation import Formulation
from netdsl.compiler.formulation.paths import Paths, paths_of
from netdsl.compiler.linear.knots import Knots
from netdsl.compiler.lowering.frame import Frame
from netdsl.ir.base import Flags, Floats
from netdsl.ir.plan import Plan

_FIRST_SIZE, _LEAST_SIZE = 12.0, 5.0  # links that may change
_NODES = 60
_RIVALS = 6
_ARC_COLUMNS = 2500  # up to this many, flows on arcs cost little more than a pool of paths


class Neighbourhoods:
    """One search at a time: each adapts the size of the next."""

    def __init__(self, relaxation: LinearRelaxation, seed: int) -> None:
        self.relaxation, self.problem = relaxation, relaxation.task.problem
        self.random = np.random.default_rng(seed % 2**64)
        self.sizes = {"region": _FIRST_SIZE, "crossing": _FIRST_SIZE}
        self.knots = Knots()
        self.rivals: deque[Plan] = deque(maxlen=_RIVALS)
        demands, slots = self.problem.demands, relaxation.frame.slots
        flows = len(np.unique(demands.source)) * len(self.problem.hours)
        if (
            not self.problem.routing.reroute
            or slots.listed.any()
            or (slots.max_hops < len(self.problem.nodes) - 1).any()
        ):
            flows = len(slots)
        self.by_arcs = (flows + len(slots.protected)) * 2 * len(self.problem.links) <= _ARC_COLUMNS

    def search(self, task: Task, rivals: list[Plan]) -> None:
        """Look for a plan better than the task's best, near it or between it and another good design."""
        assert task.best is not None and task.best.plan.modules is not None
        self.rivals.extend(rivals)
        link, counts = self.problem.capacity.modules.link, task.best.plan.modules.astype(float)
        others = [self.relaxation.counts, *(rival.modules for rival in self.rivals if rival.modules is not None)]
        other = others[self.random.integers(len(others))]
        differs = np.bincount(link, np.abs(other - counts) > 1e-6, len(self.problem.links)) > 0
        kind = "crossing" if differs.sum() > 2 and self.random.random() < 0.5 else "region"
        free = self._region(differs if kind == "crossing" else np.ones(len(differs), bool), self.sizes[kind])
        lower, upper = np.where(free[link], 0.0, counts), np.where(free[link], math.inf, counts)
        if kind == "crossing":
            upper = np.minimum(upper, np.maximum(counts, np.ceil(other - 1e-6)))
        whole = kind == "region" and free.all() and self.by_arcs

        refinement = Refinement(task, self._builder(task.best.plan, lower, upper), math.inf if whole else -math.inf)
        refinement.run(_NODES)
        size = self.sizes[kind] * (1.15 if refinement.closed else 0.85)
        self.sizes[kind] = min(max(size, _LEAST_SIZE), 1.2 * len(free))

    def _region(self, eligible: Flags, size: float) -> Flags:
        """About `size` of the eligible links: those within a set of nodes that grows from a random one."""
        links = self.problem.links
        if eligible.sum() <= size:
            return eligible
        inside = np.zeros(len(self.problem.nodes), bool)
        while (region := eligible & inside[links.source] & inside[links.target]).sum() < size:
            border = inside[links.source] != inside[links.target]
            choices = border & eligible if (border & eligible).any() else border if border.any() else eligible & ~region
            link = self.random.choice(np.flatnonzero(choices))
            inside[[links.source[link], links.target[link]]] = True
        return region

    def _builder(self, best: Plan, lower: Floats, upper: Floats) -> Callable[[], Formulation]:
        def build() -> Formulation:
            frame = self.relaxation.frame
            if frame.approximations.refiners:
                frame = Frame(self.problem, self.knots, compact=not len(frame.slots.protected))
            formulation = direct_formulation(frame) if self.by_arcs else Formulation(frame, self._pool(best))
            model, bought = formulation.model, frame.purchases.columns
            model = replace(model, lower=model.lower.copy(), upper=model.upper.copy())
            model.lower[bought], model.upper[bought] = lower, np.minimum(model.upper[bought], upper)
            if cuts := self.relaxation.cuts_for(frame, len(model.cost)):
                model = replace(
                    model,
                    matrix=csr_array(vstack([model.matrix, cuts.matrix])),
                    row_lower=np.concatenate([model.row_lower, cuts.lower]),
                    row_upper=np.pad(model.row_upper, (0, len(cuts.lower)), constant_values=math.inf),
                )
            formulation.model = model
            return formulation

        return build

    def _pool(self, best: Plan) -> Paths:
        pool = self.relaxation.master.paths
        for plan in (best, *self.rivals):
            pool = pool.join(paths_of(self.relaxation.frame.slots, plan.routes)[0])
        return pool.distinct()
