"""Yen's K shortest loop-free paths, in the order of `shortest_path`."""

from typing import NamedTuple

import numpy as np

from netdsl.ir.base import Floats, Ints
from netdsl.kernels.jit import inline_kernel, lean_kernel
from netdsl.kernels.network import Network, mirrored
from netdsl.kernels.shortest_path import TIE, Workspace, shortest_path, shortest_tree, workspace_for


class Ranking(NamedTuple):
    """Path `i` is `arcs[i, :hops[i]]`. The last row is scratch space."""

    arcs: Ints
    hops: Ints
    cost: Floats
    fork: Ints  # where a path leaves the one it came from
    weight: Floats


def ranking_for(network: Network, count: int) -> Ranking:
    """Room for `count` paths."""
    rows = count + 1
    arcs = np.empty((rows, network.nodes), np.int64)
    return Ranking(
        arcs, np.empty(rows, np.int64), np.empty(rows), np.empty(rows, np.int64), np.empty(len(network.tail))
    )


def k_shortest_paths(
    network: Network, weight: Floats, sources: Ints, targets: Ints, max_hops: Ints, count: int
) -> tuple[Ints, Ints, Ints]:
    """Up to `count` paths for each pair of ends, as (first, start, arcs).

    Pair `i` has paths `first[i]` to `first[i + 1] - 1`, and path `p` is `arcs[start[p]:start[p + 1]]`.
    It is fastest when equal sources stand together.
    """
    work, guide, mirror = workspace_for(network), workspace_for(network), mirrored(network)
    ranking = ranking_for(network, min(count, 64))
    hops, arcs = [np.zeros(1, np.int64)], [np.zeros(0, np.int64)]
    columns, guided = np.arange(network.nodes), -1
    for source, target, limit in zip(sources.tolist(), targets.tolist(), max_hops.tolist(), strict=True):
        if source != guided:
            shortest_tree(mirror, weight, -1, source, np.inf, guide)
            work.estimate[:] = np.where(guide.settled, guide.distance * (1 - 1e-6), 0.0)
            weight_here, guided = np.where(guide.settled[network.tail], weight, np.inf), source
        # `count` may be far more than there are paths, so room is made as it is needed.
        while (found := k_shortest(network, weight_here, source, target, limit, work, ranking)) < count:
            if found < len(ranking.hops) - 1:
                break
            ranking = ranking_for(network, min(count, 4 * found))
        hops.append(ranking.hops[:found].copy())
        arcs.append(ranking.arcs[:found][columns < hops[-1][:, None]])
    first = np.cumsum([0, *map(len, hops[1:])], dtype=np.int64)
    return first, np.cumsum(np.concatenate(hops)), np.concatenate(arcs)


@lean_kernel
def k_shortest(
    network: Network, weight: Floats, source: int, target: int, max_hops: int, work: Workspace, ranking: Ranking
) -> int:
    """Fill the ranking, and return how many paths it holds."""
    arcs, hops, room, left = ranking.arcs, ranking.hops, len(ranking.hops) - 1, ranking.weight
    ranking.cost[0], hops[0] = shortest_path(network, weight, source, target, max_hops, np.inf, work, arcs[0])
    ranking.fork[0] = 0
    found = 1 if hops[0] else 0
    for parent in range(room - 1):
        if parent == found:
            break
        for arc in range(len(weight)):
            left[arc] = weight[arc]
        root_cost = 0.0
        for fork in range(hops[parent]):
            node = network.tail[arcs[parent, fork]]
            for position in range(network.first[node], network.first[node + 1]):
                left[network.entering[position]] = np.inf
            if fork >= ranking.fork[parent]:
                for earlier in range(parent + 1):
                    if hops[earlier] > fork and _first_difference(arcs, earlier, parent, fork) == fork:
                        left[arcs[earlier, fork]] = np.inf
                cutoff = ranking.cost[room - 1] * (1 + TIE) - root_cost if found == room else np.inf
                cost, steps = shortest_path(
                    network, left, node, target, max_hops - fork, cutoff, work, arcs[room, fork:]
                )
                if steps:
                    for step in range(fork):
                        arcs[room, step] = arcs[parent, step]
                    ranking.cost[room], hops[room], ranking.fork[room] = root_cost + cost, fork + steps, fork
                    found = _insert(ranking, parent + 1, found)
            root_cost += weight[arcs[parent, fork]]
    return found


@lean_kernel
def _insert(ranking: Ranking, first: int, found: int) -> int:
    """Sort the scratch row into the rows from `first` on."""
    room = len(ranking.hops) - 1
    row = found
    while row > first and _precedes(ranking, room, row - 1):
        if row < room:
            _copy_row(ranking, row - 1, row)
        row -= 1
    _copy_row(ranking, room, row)
    return found + 1 if found < room else room


@inline_kernel
def _precedes(ranking: Ranking, one: int, other: int) -> bool:
    if abs(ranking.cost[one] - ranking.cost[other]) > TIE * ranking.cost[one]:
        return ranking.cost[one] < ranking.cost[other]
    if ranking.hops[one] != ranking.hops[other]:
        return ranking.hops[one] < ranking.hops[other]
    step = _first_difference(ranking.arcs, one, other, ranking.hops[one] - 1)
    return ranking.arcs[one, step] < ranking.arcs[other, step]


@inline_kernel
def _first_difference(arcs: Ints, one: int, other: int, most: int) -> int:
    step = 0
    while step < most and arcs[one, step] == arcs[other, step]:
        step += 1
    return step


@inline_kernel
def _copy_row(ranking: Ranking, origin: int, row: int) -> None:
    for step in range(ranking.hops[origin]):
        ranking.arcs[row, step] = ranking.arcs[origin, step]
    ranking.hops[row] = ranking.hops[origin]
    ranking.cost[row] = ranking.cost[origin]
    ranking.fork[row] = ranking.fork[origin]
