"""Detours over spare capacity, for traffic that a failure left without a route."""

import numpy as np

from netdsl.evaluation.tolerances import LIMIT_TOLERANCE, ROUNDING_NOISE
from netdsl.ir.base import Flags, Floats, Ints
from netdsl.ir.plan import Route
from netdsl.ir.problem import Problem
from netdsl.kernels.network import network_of
from netdsl.kernels.shortest_path import shortest_path, workspace_for


class Restorer:
    """Greedy: the largest rate first, on the fewest hops with room. Routes that still work stay where they are."""

    def __init__(self, problem: Problem, queue_capacity: Floats) -> None:
        self._problem = problem
        self._limit = problem.queue.ceiling * queue_capacity
        self._network = network_of(problem)
        self._workspace = workspace_for(self._network)
        self._path = np.empty(len(problem.nodes), np.int64)
        self._candidates: dict[int, list[tuple[int | None, Ints]]] = {}
        for candidate in sorted(problem.candidates, key=lambda candidate: len(candidate.arcs)):
            self._candidates.setdefault(candidate.demand, []).append((candidate.hour, np.array(candidate.arcs)))

    def restore(self, stranded: Floats, load: Floats, down: Flags) -> tuple[Floats, list[Route]]:
        """From the shares without a route, [hour, demand], to those still without one, and the detours."""
        stranded, detours = stranded.copy(), []
        for hour, rates in enumerate(self._problem.demands.rate):
            spare = np.where(np.repeat(down, self._problem.sides), -np.inf, self._limit - load[hour])
            waiting = stranded[hour] * rates
            for demand in np.argsort(-waiting, kind="stable")[: np.count_nonzero(waiting)].tolist():
                for arcs, amount in self._detours(demand, hour, waiting[demand], spare):
                    detours.append(Route(demand, hour, arcs, amount / rates[demand]))
                    stranded[hour, demand] -= amount / rates[demand]
        return stranded, detours

    def _detours(self, demand: int, hour: int, rate: float, spare: Floats) -> list[tuple[list[int], float]]:
        """Paths with their rates, which are taken out of `spare`."""
        may_split = self._problem.routing.kind == "splittable"
        found, left = [], rate
        while left > ROUNDING_NOISE * rate:
            least_room = (LIMIT_TOLERANCE if may_split else 1 - ROUNDING_NOISE) * rate
            arcs = self._fewest_hops(demand, hour, (spare >= least_room)[self._network.queue])
            if not len(arcs):
                break
            queues = self._network.queue[arcs]
            amount = min(left, spare[queues].min()) if may_split else left
            spare[queues] -= amount
            left -= amount
            found.append((arcs.tolist(), amount))
        return found

    def _fewest_hops(self, demand: int, hour: int, has_room: Flags) -> Ints:
        demands = self._problem.demands
        source, target, limit = int(demands.source[demand]), int(demands.target[demand]), int(demands.max_hops[demand])
        if demand in self._candidates:
            listed = (arcs for when, arcs in self._candidates[demand] if when in (None, hour) and len(arcs) <= limit)
            return next((arcs for arcs in listed if has_room[arcs].all()), self._path[:0])
        weight = np.where(has_room, 1.0, np.inf)
        _, hops = shortest_path(self._network, weight, source, target, limit, np.inf, self._workspace, self._path)
        return self._path[:hops]
