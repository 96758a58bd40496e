"""Which routes a move of the local search tears up, and which refused demands it tries in their place."""

from typing import NamedTuple

import numpy as np

from netdsl.ir.base import Floats, Ints
from netdsl.kernels.cheapest_route import cheapest_route
from netdsl.kernels.commodities import Commodities
from netdsl.kernels.best_routes import Finder
from netdsl.kernels.jit import inline_kernel, lean_kernel
from netdsl.kernels.network import Network
from netdsl.kernels.randomness import Stream, below, uniform
from netdsl.kernels.route_store import Store

MOST_DEMANDS = 40  # in one move


class Neighbours(NamedTuple):
    """Who is on each queue, and who was before being refused. It may be out of date, as it only guides choices.

    List `2 * (span * queues + queue) + refused` is `demand[first[list]:first[list + 1]]`.
    """

    first: Ints
    demand: Ints
    odds: Floats  # running sums of how likely each entry is to be drawn, from 0
    guide: Floats  # [span, arc]: a rough price for a unit of traffic
    last_hops: Ints  # [slot]: the length of the path that an empty slot held last
    P: Floats


def neighbours_in(store: Store, spans: int, weight: Floats, guide: Floats, last_hops: Ints, P) -> Neighbours:
    """`weight` [demand] is how much each is worth moving."""
    np.copyto(last_hops, store.hops, where=store.hops > 0)
    slot, step = np.nonzero(np.arange(last_hops.max()) < last_hops[:, None])
    queues = store.load.shape[1]
    lists = 2 * (slot % spans * queues + (store.arcs[slot, step] >> store.shift)) + (store.hops[slot] == 0)
    order = np.argsort(lists, kind="stable")
    demand = store.demand[slot[order]]
    first = np.searchsorted(lists[order], np.arange(2 * spans * queues + 1))
    return Neighbours(first, demand, np.append(0.0, np.cumsum(weight[demand])), guide, last_hops, P)


@lean_kernel
def choose_ruin(
    network: Network,
    commodities: Commodities,
    store: Store,
    finder: Finder,
    neighbours: Neighbours,
    stream: Stream,
    seed: int,
    whole: bool,
    chosen: Ints,
) -> tuple[int, int]:
    """Fill `chosen` with demands, the seed commodity's first. Return their number, and a link to avoid or -1.

    Room is made along a path that the seed might take, in its own hours or in all if `whole`.
    """
    P = neighbours.P
    spans, queues = commodities.spans, store.load.shape[1]
    demand, span = seed // spans, seed % spans
    chosen[0], count, avoided = demand, 1, -1
    first_span, end_span = (0, spans) if whole else (span, span + 1)
    if store.hops[seed] and uniform(stream) < P[0]:
        slot = seed + store.backups * below(stream, 1 + commodities.protected[seed])
        avoided = store.arcs[slot, below(stream, store.hops[slot])] >> 1
        if uniform(stream) < P[1]:
            for other in range(first_span, end_span):
                for queue in range(2 * avoided >> store.shift, (2 * avoided + 1 >> store.shift) + 1):
                    key = 2 * (other * queues + queue)
                    for entry in range(neighbours.first[key], neighbours.first[key + 1]):
                        count = _add(chosen, count, neighbours.demand[entry])
            if count < MOST_DEMANDS:
                return count, avoided
            count = 1

    path, weight = finder.paths[0], finder.weights[0]
    for other in range(first_span, end_span):
        commodity = demand * spans + other
        hops = store.hops[commodity]
        if hops and avoided < 0:
            path = store.arcs[commodity]
        else:
            path = finder.paths[0]
            for arc in range(len(weight)):
                weight[arc] = (
                    np.inf if arc >> 1 == avoided else neighbours.guide[other, arc] * (1 + P[2] * uniform(stream))
                )
            _, hops = cheapest_route(network, commodities, commodity, weight, np.inf, finder.work, path)
        ejections = (P[3] + P[4] * uniform(stream)) / (end_span - first_span)
        count = _draw_along(store, neighbours, stream, other, 0, path, hops, ejections, chosen, count)

    for position in range(count):
        other = first_span + below(stream, end_span - first_span)
        slot = chosen[position] * spans + other
        path, hops = store.arcs[slot], store.hops[slot]
        count = _draw_along(
            store, neighbours, stream, other, whole * 1, path, hops, P[5] * uniform(stream), chosen, count
        )
    return count, avoided


@lean_kernel
def _draw_along(
    store: Store,
    neighbours: Neighbours,
    stream: Stream,
    span: int,
    refused: int,
    path: Ints,
    hops: int,
    wanted: float,
    chosen: Ints,
    count: int,
) -> int:
    """Add about `wanted` demands from the queues of a path, the dearer queues more often."""
    total = 0.0
    for step in range(hops):
        total += neighbours.guide[span, path[step]]
    for step in range(hops):
        key = 2 * (span * store.load.shape[1] + (path[step] >> store.shift)) + refused
        first, end, odds = neighbours.first[key], neighbours.first[key + 1], neighbours.odds
        draws = wanted * neighbours.guide[span, path[step]] / total + uniform(stream)
        for _ in range(int(draws) if first < end else 0):
            low, high, drawn = first, end - 1, odds[first] + uniform(stream) * (odds[end] - odds[first])
            while low < high:
                middle = (low + high) >> 1
                if odds[middle + 1] <= drawn:
                    low = middle + 1
                else:
                    high = middle
            count = _add(chosen, count, neighbours.demand[low])
    return count


@inline_kernel
def _add(chosen: Ints, count: int, demand: int) -> int:
    for position in range(count):
        if chosen[position] == demand:
            return count
    if count == MOST_DEMANDS:
        return count
    chosen[count] = demand
    return count + 1
