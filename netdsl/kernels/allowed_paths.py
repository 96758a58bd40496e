"""Which paths each demand may use. Numba is imported only for `paths = K`."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from netdsl.ir.base import Flags, Ints
from netdsl.ir.plan import Routes
from netdsl.ir.problem import Problem
from netdsl.kernels.network import network_of

ANY = -1


@dataclass
class AllowedPaths:
    """In an hour a demand may use paths `first[hour, demand]` to `end[hour, demand] - 1`, which may be none at all.

    Where both are `ANY` it may use every path within its hop limit. Demands and hours share equal ranges.
    With `reroute = false` a demand has the same range in every hour: the paths that all its hours allow.
    """

    first: Ints
    end: Ints
    start: Ints  # path `p` is `arcs[start[p]:start[p + 1]]`
    arcs: Ints
    _sets: dict[tuple[int, int], frozenset[tuple[int, ...]]] = field(default_factory=dict)

    @property
    def restricted(self) -> bool:
        return bool((self.first != ANY).any())

    def paths(self, hour: int, demand: int) -> list[tuple[int, ...]] | None:
        """The demand's list, or None if it may use any path."""
        first, end = self.first[hour, demand], self.end[hour, demand]
        return None if first == ANY else self._between(first, end)

    def permits(self, routes: Routes) -> Flags:
        """Whether each route is on its demand's list, if there is one. Hop limits are the caller's to check."""
        first, end = self.first[routes.hour, routes.demand], self.end[routes.hour, routes.demand]
        permitted = first == ANY
        listed = np.flatnonzero(~permitted)
        arcs, start = routes.arcs.tolist() if len(listed) else [], routes.start.tolist()
        spans = zip(first[listed].tolist(), end[listed].tolist(), strict=True)
        permitted[listed] = [
            tuple(arcs[start[r] : start[r + 1]]) in self._set(span)
            for r, span in zip(listed.tolist(), spans, strict=True)
        ]
        return permitted

    def _between(self, first: int, end: int) -> list[tuple[int, ...]]:
        return [tuple(self.arcs[self.start[p] : self.start[p + 1]].tolist()) for p in range(first, end)]

    def _set(self, span: tuple[int, int]) -> frozenset[tuple[int, ...]]:
        if span not in self._sets:
            self._sets[span] = frozenset(self._between(*span))
        return self._sets[span]


_lock = threading.Lock()
_recent: list[tuple[Problem, AllowedPaths]] = []


def allowed_paths(problem: Problem) -> AllowedPaths:
    """Remembered for the last few problems, and for those derived from them. Do not change its arrays."""
    with _lock:
        for known, allowed in _recent:
            if _same_paths(known, problem):
                return allowed
        allowed = _find(problem)
        _recent[:] = [(problem, allowed), *_recent[:3]]
        return allowed


def _same_paths(one: Problem, other: Problem) -> bool:
    def inputs(problem: Problem) -> Sequence[object]:
        links, demands = problem.links, problem.demands
        ends = links.source, links.target, demands.source, demands.target
        return *ends, links.length, demands.max_hops, problem.candidates

    def settings(problem: Problem) -> object:
        return problem.topology, len(problem.hours), problem.routing.paths, problem.routing.reroute

    return settings(one) == settings(other) and all(a is b for a, b in zip(inputs(one), inputs(other), strict=True))


def _find(problem: Problem) -> AllowedPaths:
    demands = problem.demands
    first = np.full((len(problem.hours), len(demands)), ANY, np.int64)
    end = first.copy()
    start, arcs = np.zeros(1, np.int64), np.zeros(0, np.int64)
    listed = _candidate_lists(problem)
    unlisted = np.setdiff1d(np.arange(len(demands)), list(listed))
    if problem.routing.paths is not None and len(unlisted):
        from netdsl.kernels.k_shortest import k_shortest_paths

        requests = np.column_stack([demands.source, demands.target, demands.max_hops])[unlisted]
        distinct, which = np.unique(requests, axis=0, return_inverse=True)
        length = np.repeat(problem.links.length.astype(np.float64), 2)
        sources, targets, limits = distinct.T
        bounds, start, arcs = k_shortest_paths(
            network_of(problem), length, sources, targets, limits, problem.routing.paths
        )
        first[:, unlisted], end[:, unlisted] = bounds[which.ravel()], bounds[which.ravel() + 1]

    more: list[tuple[int, ...]] = []
    places: dict[tuple[tuple[int, ...], ...], int] = {}
    for demand, lists in listed.items():
        for hour, paths in enumerate(lists):
            if paths not in places:
                places[paths] = len(start) - 1 + len(more)
                more += paths
            first[hour, demand], end[hour, demand] = places[paths], places[paths] + len(paths)
    start = np.concatenate([start, start[-1] + np.cumsum([len(path) for path in more], dtype=np.int64)])
    arcs = np.concatenate([arcs, np.array([arc for path in more for arc in path], np.int64)])
    return AllowedPaths(first, end, start, arcs)


def _candidate_lists(problem: Problem) -> dict[int, list[tuple[tuple[int, ...], ...]]]:
    """For each demand with candidates, its paths in each hour, in the order written and without repeats."""
    hours = range(len(problem.hours))
    found: dict[int, list[dict[tuple[int, ...], None]]] = defaultdict(lambda: [{} for _ in hours])
    for candidate in problem.candidates:
        lists = found[candidate.demand]
        if len(candidate.arcs) <= problem.demands.max_hops[candidate.demand]:
            for hour in hours if candidate.hour is None else [candidate.hour]:
                lists[hour][candidate.arcs] = None
    if problem.routing.reroute:
        return {demand: [tuple(paths) for paths in lists] for demand, lists in found.items()}
    return {
        demand: [tuple(path for path in lists[0] if all(path in paths for paths in lists))] * len(hours)
        for demand, lists in found.items()
    }
