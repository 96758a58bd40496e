"""Fixed limits that constraints put on a figure of single demands."""

import math

import numpy as np

from netdsl.compiler.atoms import excesses_of
from netdsl.ir.base import Floats
from netdsl.ir.per_problem import once_per_problem
from netdsl.ir.problem import Problem
from netdsl.ir.tables import Demands
from netdsl.ir.terms import Outcome


@once_per_problem
def route_limits(problem: Problem) -> dict[str, Floats]:
    """[hour, demand] for `demand.hops` and for `demand.delay`; infinite where there is none."""
    limits = {kind: np.full(problem.demands.rate.shape, math.inf) for kind in ("demand.hops", "demand.delay")}
    for constraint in problem.constraints:
        for excess in excesses_of(constraint) if constraint.condition is None else ():
            weight, atom = excess.atoms[0] if len(excess.atoms) == 1 else (0.0, None)
            if weight > 0 and isinstance(atom, Outcome) and atom.kind in limits:
                np.minimum.at(limits[atom.kind], (atom.hour, atom.index), -excess.constant / weight)
    return limits


def with_implied_hop_limits(problem: Problem) -> Demands:
    """`max_hops` lowered to what constraints on `hops` imply."""
    demands = problem.demands
    # Unlike such a constraint, `max_hops` binds each part of a split and the backup, and changes the K shortest.
    if problem.routing.kind != "single_path" or problem.routing.paths is not None:
        return demands
    implied = np.floor(route_limits(problem)["demand.hops"].max(axis=0) * (1 + 1e-6))
    max_hops = np.where(demands.protected, demands.max_hops, np.clip(implied, 1, demands.max_hops))
    return demands.model_copy(update={"max_hops": max_hops.astype(np.int64)})
