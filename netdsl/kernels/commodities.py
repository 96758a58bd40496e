"""Demands cut into the pieces that each take one route. Importing this does not import Numba."""

from typing import NamedTuple

import numpy as np

from netdsl.ir.base import Flags, Ints
from netdsl.ir.problem import Problem
from netdsl.kernels.allowed_paths import allowed_paths


class Commodities(NamedTuple):
    """A commodity is a demand in a span of hours: one hour if routes may change, else all.

    Demand `d` has commodities `d * spans` to `(d + 1) * spans - 1`.
    """

    spans: int
    demand: Ints
    first_hour: Ints
    end_hour: Ints
    source: Ints
    target: Ints
    max_hops: Ints
    protected: Flags
    first_path: Ints  # -1 if it may use any path
    end_path: Ints
    path_start: Ints  # path `p` is `path_arcs[path_start[p]:path_start[p + 1]]`
    path_arcs: Ints


def commodities_of(problem: Problem) -> Commodities:
    demands, hours, allowed = problem.demands, len(problem.hours), allowed_paths(problem)
    spans = hours if problem.routing.reroute else 1
    demand, first_hour = np.divmod(np.arange(len(demands) * spans, dtype=np.int64), spans)
    return Commodities(
        spans,
        demand,
        first_hour,
        first_hour + hours // spans,
        demands.source[demand],
        demands.target[demand],
        demands.max_hops[demand],
        demands.protected[demand],
        allowed.first[first_hour, demand],
        allowed.end[first_hour, demand],
        allowed.start,
        allowed.arcs,
    )
