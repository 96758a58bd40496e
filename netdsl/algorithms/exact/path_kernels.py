"""Kernels that find, for many slots at once, the cheapest path or every path within a budget."""

from typing import NamedTuple

import numpy as np

from netdsl.ir.base import Flags, Floats, Ints
from netdsl.kernels.jit import lean_kernel
from netdsl.kernels.network import Network
from netdsl.kernels.shortest_path import Workspace, shortest_layers, shortest_tree, trace_layers, trace_tree


class SlotPrices(NamedTuple):
    """A slot pays its rate times `arc_price` in each of its hours, and its own tolls."""

    source: Ints
    target: Ints
    max_hops: Ints
    hours: Ints  # [slot, span]
    rates: Floats
    arc_price: Floats  # [hour, arc]
    first_toll: Ints  # the tolls of slot `s` are `first_toll[s]:first_toll[s + 1]`
    toll_arc: Ints
    toll: Floats


class Found(NamedTuple):
    """Room for results. `filled[0]` paths are filled in."""

    filled: Ints
    slot: Ints
    cost: Floats
    start: Ints
    arcs: Ints


class Scratch(NamedTuple):
    weight: Floats  # [arc]
    path: Ints  # [node], like the rest
    position: Ints
    spent: Floats
    visited: Flags


@lean_kernel
def search_slots(
    network: Network,
    outward: Network,
    prices: SlotPrices,
    slots: Ints,
    budget: Floats,
    every_path: bool,
    cheapest: Floats,
    found: Found,
    scratch: Scratch,
    work: Workspace,
) -> bool:
    """Fill in `cheapest`, and add to `found` the cheapest or every path within budget. False if room runs out.

    Slots in a row with one hour and target share a search, unless they have tolls or a hop limit.
    """
    shared = -1
    for slot in slots:
        source, target, max_hops = prices.source[slot], prices.target[slot], prices.max_hops[slot]
        limited = max_hops < network.nodes - 1
        plain = prices.hours.shape[1] == 1 and prices.first_toll[slot] == prices.first_toll[slot + 1]
        key = (prices.hours[slot, 0] * network.nodes + target) * network.nodes + max_hops if plain else -1
        if key < 0 or key != shared:
            _fill_weights(prices, slot, plain, scratch.weight)
            if limited:
                shortest_layers(network, scratch.weight, target, max_hops, work)
            else:
                shortest_tree(network, scratch.weight, -1, target, np.inf, work)
        shared = key
        factor = prices.rates[slot, 0] if plain else 1.0
        distance = work.layer_distance[max_hops, source] if limited else work.distance[source]
        cheapest[slot] = factor * distance if distance < np.inf else np.inf
        if distance == np.inf or cheapest[slot] > budget[slot]:
            continue
        if every_path:
            if not _add_every_path(outward, prices, slot, factor, budget[slot], found, scratch, work):
                return False
            continue
        if limited:
            hops = trace_layers(network, source, max_hops, work, scratch.path)
        else:
            hops = trace_tree(network, source, work, scratch.path)
        if not _add(found, slot, cheapest[slot], scratch.path, hops):
            return False
    return True


@lean_kernel
def _fill_weights(prices: SlotPrices, slot: int, per_unit: bool, weight: Floats) -> None:
    for arc in range(len(weight)):
        weight[arc] = 0.0
        for i in range(prices.hours.shape[1]):
            weight[arc] += prices.arc_price[prices.hours[slot, i], arc] * (1.0 if per_unit else prices.rates[slot, i])
    for toll in range(prices.first_toll[slot], prices.first_toll[slot + 1]):
        weight[prices.toll_arc[toll]] += prices.toll[toll]


@lean_kernel
def _add_every_path(
    outward: Network,
    prices: SlotPrices,
    slot: int,
    factor: float,
    budget: float,
    found: Found,
    scratch: Scratch,
    work: Workspace,
) -> bool:
    """Depth first, pruned by the distances to the target."""
    node, target, max_hops = prices.source[slot], prices.target[slot], prices.max_hops[slot]
    path, position, spent, visited = scratch.path, scratch.position, scratch.spent, scratch.visited
    for other in range(outward.nodes):
        visited[other] = other == node
    depth, position[0], spent[0] = 0, outward.first[node], 0.0
    # Free arcs can hide any number of dead ends, so the steps are limited along with the room.
    for _ in range(20 * len(found.arcs)):
        if position[depth] == outward.first[node + 1]:
            if depth == 0:
                return True
            visited[node] = False
            depth -= 1
            node = outward.head[path[depth]]
            continue
        arc = outward.entering[position[depth]]
        position[depth] += 1
        after, cost = outward.tail[arc], spent[depth] + scratch.weight[arc]
        if visited[after]:
            continue
        rest = (
            work.layer_distance[max_hops - depth - 1, after] if max_hops < outward.nodes - 1 else work.distance[after]
        )
        if rest == np.inf or factor * (cost + rest) > budget:
            continue
        path[depth] = arc
        if after != target:
            depth += 1
            node, visited[after], spent[depth], position[depth] = after, True, cost, outward.first[after]
        elif not _add(found, slot, factor * cost, path, depth + 1):
            return False
    return False


@lean_kernel
def _add(found: Found, slot: int, cost: float, path: Ints, hops: int) -> bool:
    count = found.filled[0]
    if count == len(found.slot) or found.start[count] + hops > len(found.arcs):
        return False
    for step in range(hops):
        found.arcs[found.start[count] + step] = path[step]
    found.slot[count], found.cost[count], found.start[count + 1] = slot, cost, found.start[count] + hops
    found.filled[0] += 1
    return True
