"""The reduced-load approximation: links block independently, each offered what the others let through."""

from typing import NamedTuple

import numpy as np

from netdsl.evaluation.loss.link import link_blocking
from netdsl.evaluation.loss.traffic import RouteTable, Traffic
from netdsl.ir.base import Floats
from netdsl.kernels.jit import kernel, lean_kernel

LEAST_PASSING = 1e-30  # lets a link's own factor be divided out of a route's product
FIRST_STEP, SHORTEST_STEP, LONGEST_STEP = 0.7, 0.02, 3.0
PATIENCE = 25  # sweeps without a smaller residual before the longest step is halved


class Congestion(NamedTuple):
    """`blocking` is the state of the fixed point; the rest follows from it."""

    blocking: Floats  # [hour, queue, class]
    offered: Floats  # [hour, queue, class]: reduced load in Erlangs
    route_loss: Floats  # [hour, demand, slot]: the chance that the route is blocked; 1 in an empty slot
    lost: Floats  # [hour, demand]: the share of its traffic that is admitted, and then blocked on every route


def idle(traffic: Traffic, table: RouteTable, queues: int) -> Congestion:
    hours, demands = traffic.erlangs.shape
    shape = hours, queues, len(traffic.widths)
    route_loss = np.ones((hours, demands, table.hops.shape[2]))
    return Congestion(np.zeros(shape), np.zeros(shape), route_loss, np.zeros((hours, demands)))


@kernel
def settle(
    traffic: Traffic,
    table: RouteTable,
    channels: Floats,
    state: Congestion,
    hour: int,
    exact: bool,
    tolerance: float,
    sweeps: int,
) -> bool:
    """Iterate one hour from the blocking in `state`, and say whether it converged."""
    blocking, offered = state.blocking[hour], state.offered[hour]
    queues, classes = blocking.shape
    target, residual = np.zeros((queues, classes)), np.zeros((queues, classes))
    priced = np.zeros((queues, classes))
    step, longest, least, waited = FIRST_STEP, LONGEST_STEP, np.inf, 0
    converged = False
    for sweep in range(sweeps):
        _thin(traffic, table, state, hour)
        for q in range(queues):
            moved = sweep == 0
            for k in range(classes):
                moved |= offered[q, k] != priced[q, k]
                priced[q, k] = offered[q, k]
            if moved:
                link_blocking(channels[q], offered[q], traffic.widths, exact, target[q])
        step, largest = relax(blocking, target, residual, step, longest)
        converged = largest <= tolerance
        for q in range(queues):
            for k in range(classes):
                blocking[q, k] = target[q, k] if converged else min(1.0, max(0.0, blocking[q, k]))
        if converged:
            break
        waited = 0 if largest < least else waited + 1
        least = min(least, largest)
        if waited > PATIENCE:
            longest, least = max(SHORTEST_STEP, longest / 2), np.inf
    _thin(traffic, table, state, hour)
    return converged


@lean_kernel
def relax(values: Floats, target: Floats, residual: Floats, step: float, longest: float) -> tuple[float, float]:
    """Move `values` towards `target`; gives the step taken and the largest residual. `residual` starts as zeros.

    The step adapts by Aitken's rule. Being positive, it never approaches a fixed point that is unstable.
    """
    largest, along, change, before = 0.0, 0.0, 0.0, 0.0
    for q in range(values.shape[0]):
        for k in range(values.shape[1]):
            gap = target[q, k] - values[q, k]
            along -= residual[q, k] * (gap - residual[q, k])
            change += (gap - residual[q, k]) ** 2
            before += abs(residual[q, k])
            largest = max(largest, abs(gap))
            residual[q, k] = gap
    if before > 0.0:
        step = min(longest, max(SHORTEST_STEP, step * along / change if along > 0.0 else 1.0))
    for q in range(values.shape[0]):
        for k in range(values.shape[1]):
            values[q, k] += step * residual[q, k]
    return step, largest


@lean_kernel
def _thin(traffic: Traffic, table: RouteTable, state: Congestion, hour: int) -> None:
    """Route losses and reduced loads at the present blocking: equations (B.1) to (B.4) of Craveirinha et al."""
    layer = min(hour, len(table.hops) - 1)
    arcs, hops, share = table.arcs[layer], table.hops[layer], table.share[layer]
    blocking, offered, route_loss, lost = (
        state.blocking[hour],
        state.offered[hour],
        state.route_loss[hour],
        state.lost[hour],
    )
    erlangs, kind, shift, second = traffic.erlangs[hour], traffic.kind, traffic.shift, hops.shape[1] - 1
    for q in range(offered.shape[0]):
        for k in range(offered.shape[1]):
            offered[q, k] = 0.0
    for d in range(len(hops)):
        k, overflow = kind[d], 0.0
        for slot in range(second + 1):
            if hops[d, slot] == 0:
                route_loss[d, slot] = 1.0
                continue
            # Loss and passage are kept apart, since either may be too small to survive 1 - x.
            loss, passage = 0.0, 1.0
            for position in range(hops[d, slot]):
                blocked = blocking[arcs[d, slot, position] >> shift, k]
                loss += (1.0 - loss) * blocked
                passage *= max(LEAST_PASSING, 1.0 - blocked)
            route_loss[d, slot] = loss
            if slot < second:
                carried = erlangs[d] * share[d, slot] * passage
                overflow += share[d, slot] * loss
            else:
                carried = erlangs[d] * overflow * passage
                overflow *= loss
            for position in range(hops[d, slot]):
                offered[arcs[d, slot, position] >> shift, k] += carried
        lost[d] = overflow
    for q in range(offered.shape[0]):
        for k in range(offered.shape[1]):
            offered[q, k] /= max(LEAST_PASSING, 1.0 - blocking[q, k])
