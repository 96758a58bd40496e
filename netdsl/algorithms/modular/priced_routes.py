"""Routes every commodity by itself, at a price on each unit of load."""

import numpy as np

from netdsl.ir.base import Floats
from netdsl.kernels.best_routes import Finder
from netdsl.kernels.cheapest_route import cheapest_route
from netdsl.kernels.commodities import Commodities
from netdsl.kernels.disjoint_pair import Pairing, cheapest_pair
from netdsl.kernels.jit import lean_kernel
from netdsl.kernels.network import Network
from netdsl.kernels.route_store import Store


@lean_kernel
def route_at_prices(
    network: Network,
    commodities: Commodities,
    store: Store,
    finder: Finder,
    pairing: Pairing | None,
    price: Floats,
    demands: tuple[int, int],
    cost: Floats,
) -> None:
    """Write the cheapest routes of a range of demands into the store, without their loads, and each one's cost."""
    weights, spans = finder.weights, commodities.spans
    hours = len(price) // spans
    for span in range(spans):
        for demand in range(demands[0], demands[1]):
            commodity = demand * spans + span
            if hours > 1 or demand == demands[0]:
                for arc in range(weights.shape[1]):
                    weight = price[span, arc >> store.shift] if hours == 1 else 0.0
                    for hour in range(hours if hours > 1 else 0):
                        weight += store.rate[demand, hour] * price[hour, arc >> store.shift]
                    weights[0, arc] = weights[1, arc] = weight
            finder.hops[1] = 0
            least, finder.hops[0] = cheapest_route(
                network, commodities, commodity, weights[0], np.inf, finder.work, finder.paths[0]
            )
            if pairing is not None:  # noqa: SIM102 (Numba drops a branch only if this is its whole condition)
                if commodities.protected[commodity]:
                    least = cheapest_pair(
                        network, commodities, commodity, weights, pairing, finder.work, finder.paths, finder.hops
                    )
            cost[commodity] = least * store.rate[demand, span] if hours == 1 and least < np.inf else least
            for role in range(1 + commodities.protected[commodity]):
                slot = commodity + role * store.backups
                store.hops[slot] = finder.hops[role]
                for step in range(finder.hops[role]):
                    store.arcs[slot, step] = finder.paths[role, step]
