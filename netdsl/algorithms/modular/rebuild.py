"""Takes routes out of the store, and puts them back where they add least cost, buying capacity as needed."""

import numpy as np

from netdsl.algorithms.modular.pieces import Units
from netdsl.algorithms.modular.repair import search_work
from netdsl.algorithms.modular.scratch import LONGEST_MOVE, WORK, Scratch
from netdsl.kernels.best_routes import Finder, best_routes, take_routes
from netdsl.kernels.commodities import Commodities
from netdsl.kernels.cost_tables import LinkCosts
from netdsl.kernels.disjoint_pair import Pairing
from netdsl.kernels.jit import inline_kernel, lean_kernel
from netdsl.kernels.network import Network
from netdsl.kernels.route_store import Journal, Store, note, remove


@lean_kernel
def withdraw(commodities: Commodities, units: Units, store: Store, journal: Journal, unit: int) -> None:
    for commodity in range(units.first[unit], units.first[unit + 1]):
        for role in range(1 + commodities.protected[commodity]):
            note(journal, store, commodity + role * store.backups)
            remove(store, commodity + role * store.backups)


@lean_kernel
def route_pending(
    network: Network,
    commodities: Commodities,
    units: Units,
    costs: LinkCosts,
    store: Store,
    journal: Journal,
    finder: Finder,
    pairing: Pairing | None,
    scratch: Scratch,
    terms: tuple[int, float, float, float],
) -> bool:
    """Route the pending units in turn, each withdrawn first. False if the budget or the work runs out.

    A route pays `thrift` times the worth of the capacity it takes. An optional unit may cost `eagerness` rewards.
    """
    count, thrift, eagerness, budget = terms
    for position in range(count):
        scratch.waiting[scratch.pending[position]] = False
    last_work = scratch.tally[WORK] + LONGEST_MOVE
    for position in range(count):
        unit = scratch.pending[position]
        withdraw(commodities, units, store, journal, unit)
        spent = 0.0
        for commodity in range(units.first[unit], units.first[unit + 1]):
            _set_tolls(store, finder, scratch, commodity, thrift)
            cost = best_routes(network, commodities, costs, store, finder, pairing, commodity, np.inf)
            scratch.tally[WORK] += 3 * search_work(network, commodities, commodity) + 100 * finder.hops[0]
            if cost == np.inf:
                spent = np.inf
                break
            take_routes(store, finder, commodity)
            spent += cost
            for role in range(2):
                for step in range(finder.hops[role]):
                    spent -= finder.toll[finder.paths[role, step] >> 1]
        if units.optional[unit]:
            if spent > eagerness * units.reward[unit]:
                withdraw(commodities, units, store, journal, unit)
        else:
            budget -= spent
            if not budget >= 0:
                return False
        if scratch.tally[WORK] > last_work and position + 1 < count:
            return False
    return True


@inline_kernel
def _set_tolls(store: Store, finder: Finder, scratch: Scratch, commodity: int, thrift: float) -> None:
    sides = 2 - store.shift
    for link in range(len(finder.toll)):
        finder.toll[link] = 0.0
    for hour in range(store.first_hour[commodity], store.end_hour[commodity]):
        weight = thrift * store.rate[store.demand[commodity], hour] / 2
        for link in range(len(finder.toll)):
            both = scratch.guide[hour, link * sides] + scratch.guide[hour, link * sides + sides - 1]
            finder.toll[link] += weight * both
        scratch.tally[WORK] += 2 * len(finder.toll)
