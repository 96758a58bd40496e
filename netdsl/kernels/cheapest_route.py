"""The cheapest route that a commodity is allowed, under given arc weights."""

import numpy as np

from netdsl.ir.base import Floats, Ints
from netdsl.kernels.commodities import Commodities
from netdsl.kernels.jit import inline_kernel
from netdsl.kernels.network import Network
from netdsl.kernels.shortest_path import Workspace, shortest_path


@inline_kernel
def cheapest_route(
    network: Network,
    commodities: Commodities,
    commodity: int,
    weight: Floats,
    cutoff: float,
    work: Workspace,
    path: Ints,
) -> tuple[float, int]:
    """Write the route and return its cost and hops; (inf, 0) if none costs `cutoff` or less."""
    if commodities.first_path[commodity] < 0:
        source, target = commodities.source[commodity], commodities.target[commodity]
        return shortest_path(network, weight, source, target, commodities.max_hops[commodity], cutoff, work, path)
    cost, listed = cheapest_listed(commodities, commodity, weight)
    if listed < 0 or cost > cutoff:
        return np.inf, 0
    return cost, copy_listed(commodities, listed, path)


@inline_kernel
def cheapest_listed(commodities: Commodities, commodity: int, weight: Floats) -> tuple[float, int]:
    """The cost and number of the first cheapest path on the commodity's list; (inf, -1) if all are closed."""
    least, best = np.inf, -1
    for listed in range(commodities.first_path[commodity], commodities.end_path[commodity]):
        cost = 0.0
        for position in range(commodities.path_start[listed], commodities.path_start[listed + 1]):
            cost += weight[commodities.path_arcs[position]]
        if cost < least:
            least, best = cost, listed
    return least, best


@inline_kernel
def copy_listed(commodities: Commodities, listed: int, path: Ints) -> int:
    start = commodities.path_start[listed]
    hops = commodities.path_start[listed + 1] - start
    for step in range(hops):
        path[step] = commodities.path_arcs[start + step]
    return hops
