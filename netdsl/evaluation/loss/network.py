"""What a plan achieves in a loss network, by the exact recursion."""

from typing import NamedTuple

import numpy as np

from netdsl.evaluation.loss.fixed_point import idle, settle
from netdsl.evaluation.loss.traffic import channels_of, tabulate, traffic_of
from netdsl.ir.base import Floats
from netdsl.ir.plan import PRIMARY, Routes
from netdsl.ir.problem import Problem

TOLERANCE = 1e-11
MOST_SWEEPS = 2000


class LossFigures(NamedTuple):
    carried: Floats  # [hour, queue], in Mbps
    blocking: Floats  # [hour, demand], of the traffic admitted; 0 if it is refused or offers nothing
    route_carried: Floats  # [route]: the fraction of its demand's offered traffic that it carries
    converged: bool


def loss_figures(problem: Problem, routes: Routes, total_capacity: Floats) -> LossFigures:
    """Where the fixed point is not unique, this is the one reached from an empty network."""
    traffic, channels = traffic_of(problem), channels_of(problem, total_capacity)
    table, slot = tabulate(problem, routes)
    state = idle(traffic, table, len(channels))
    converged = True
    for hour in range(len(problem.hours)):
        # The approximation only saves the recursion most of its sweeps.
        settle(traffic, table, channels, state, hour, False, 1e-7, MOST_SWEEPS // 10)
        converged &= settle(traffic, table, channels, state, hour, True, TOLERANCE, MOST_SWEEPS)

    admitted = table.share.sum(axis=2)
    overflow = (table.share * state.route_loss).sum(axis=2)
    tried = np.where(routes.role == PRIMARY, routes.share, overflow[routes.hour, routes.demand])
    route_carried = tried * (1 - state.route_loss[routes.hour, routes.demand, slot])

    hops = np.diff(routes.start)
    rate = route_carried * problem.demands.rate[routes.hour, routes.demand]
    carried = np.zeros((len(problem.hours), len(channels)))
    np.add.at(carried, (np.repeat(routes.hour, hops), routes.arcs >> traffic.shift), np.repeat(rate, hops))

    calling = (admitted > 0) & (traffic.erlangs > 0)
    blocking = np.divide(state.lost, admitted, out=np.zeros_like(admitted), where=calling)
    return LossFigures(carried, np.minimum(blocking, 1.0), route_carried, converged)
