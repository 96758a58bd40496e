"""Simulated annealing over designs. Every state is a routing with the best capacity for it."""

import math
from typing import NamedTuple

import numpy as np

from netdsl.algorithms.modular.pieces import Units
from netdsl.algorithms.modular.rebuild import clear_link, enlist, route_pending
from netdsl.algorithms.modular.repair import repair, search_work
from netdsl.algorithms.modular.scratch import LEAST_COST, LONGEST_MOVE, WORK, Scratch
from netdsl.algorithms.modular.targets import (
    aim_at_present,
    easy_link,
    link_near,
    move_target,
    shift_along_cycle,
    step_from,
)
from netdsl.ir.base import Floats, Ints
from netdsl.kernels.best_routes import Finder, take_routes
from netdsl.kernels.commodities import Commodities
from netdsl.kernels.cost_tables import LinkCosts
from netdsl.kernels.disjoint_pair import Pairing
from netdsl.kernels.jit import inline_kernel, lean_kernel
from netdsl.kernels.link_cost import network_cost, route_price
from netdsl.kernels.network import Network
from netdsl.kernels.randomness import below, shuffle, uniform
from netdsl.kernels.route_store import Journal, Store, forget, note, undo

# The first three set a target and repair; the others withdraw routes and find new ones.
DROP, SWAP, CYCLE, DIVERT, CLOSE, WIDEN, RESHUFFLE = range(7)
KINDS = 7
PATIENCE, RECORD_PATIENCE = 15, 120  # the second for a design that would be the best yet
DISCOUNT = 0.02


class Mood(NamedTuple):
    temperature: float
    step_cost: float  # of a typical step between two capacities
    unit_price: float  # of a typical unit of capacity
    priced_routes: bool  # whether hops, latency or admission are part of the cost
    shares: Floats  # [kind]: of the work that it gets
    spent: Floats  # [kind]: work
    gained: Floats  # [kind]


@lean_kernel
def anneal(
    network: Network,
    commodities: Commodities,
    units: Units,
    costs: LinkCosts,
    store: Store,
    journal: Journal,
    finder: Finder,
    pairing: Pairing | None,
    scratch: Scratch,
    mood: Mood,
    best_arcs: Ints,
    best_hops: Ints,
    end_work: float,
) -> None:
    """Make moves until `end_work`, and keep the cheapest state in `best_arcs` and `best_hops`."""
    stream, tally = scratch.stream, scratch.tally
    cost = total_cost(units, costs, store, scratch, mood.priced_routes)
    forget(journal)
    while True:
        if cost < tally[LEAST_COST] - 1e-9 * mood.step_cost:
            tally[LEAST_COST] = cost
            for slot in range(len(best_hops)):
                best_hops[slot] = store.hops[slot]
                for step in range(store.hops[slot]):
                    best_arcs[slot, step] = store.arcs[slot, step]
        if tally[WORK] >= end_work:
            return
        kind, began = 0, tally[WORK]
        for other in range(KINDS):
            if mood.spent[other] * mood.shares[kind] < mood.spent[kind] * mood.shares[other]:
                kind = other
        threshold = cost - mood.temperature * math.log(1 - uniform(stream))
        aim_at_present(costs, store, scratch)
        tally[WORK] += 200 + 4 * len(scratch.target)

        aim, new_cost = np.inf, np.inf
        if kind <= CYCLE:
            aim = cost + _retarget(network, commodities, costs, store, journal, finder, pairing, scratch, mood, kind)
        elif _rebuild(network, commodities, units, costs, store, journal, finder, pairing, scratch, mood, kind, cost):
            new_cost = total_cost(units, costs, store, scratch, mood.priced_routes)
        while True:
            if aim <= threshold or (new_cost < np.inf and aim < new_cost):
                patience = RECORD_PATIENCE if aim < tally[LEAST_COST] - 1e-9 * mood.step_cost else PATIENCE
                pressure = 2 * mood.unit_price
                fits = repair(network, commodities, costs, store, journal, finder, pairing, scratch, pressure, patience)
                before, new_cost = new_cost, total_cost(units, costs, store, scratch, mood.priced_routes)
                if not fits or new_cost >= before:
                    break
            if new_cost <= threshold or new_cost > threshold + 2 * mood.step_cost or kind <= CYCLE:
                break
            # New routes leave links with little in their last module, and without those the design may pass.
            aim_at_present(costs, store, scratch)
            link = easy_link(costs, store, scratch, len(scratch.target) // 2 + 1)
            if link < 0:
                break
            aim = new_cost + move_target(costs, scratch, link, -1)
            if not aim < new_cost:
                break

        if new_cost <= threshold:
            mood.gained[kind] += max(0.0, cost - new_cost)
            cost = new_cost
            forget(journal)
        elif journal.size[0]:
            tally[WORK] += 60 * journal.size[0]
            undo(journal, store)
            network_cost(costs, store)
        mood.spent[kind] += tally[WORK] - began


@lean_kernel
def total_cost(units: Units, costs: LinkCosts, store: Store, scratch: Scratch, priced_routes: bool) -> float:
    """The objective, less its constant, plus the price of any overload."""
    cost = network_cost(costs, store)
    scratch.tally[WORK] += 12 * store.load.size
    if priced_routes:
        for commodity in range(store.backups):
            cost += route_price(costs, store, commodity)
        for unit in range(len(units.reward)):
            cost -= units.reward[unit] if store.hops[units.first[unit]] else 0.0
        scratch.tally[WORK] += 8 * store.backups
    return cost


@inline_kernel
def _retarget(
    network: Network,
    commodities: Commodities,
    costs: LinkCosts,
    store: Store,
    journal: Journal,
    finder: Finder,
    pairing: Pairing | None,
    scratch: Scratch,
    mood: Mood,
    kind: int,
) -> float:
    """Change the target, and return what that would add to the cost."""
    if kind == CYCLE:
        commodity, change = shift_along_cycle(
            network, commodities, costs, store, finder, pairing, scratch, mood.unit_price
        )
        if change < 8 * mood.temperature:
            for role in range(1 + commodities.protected[commodity]):
                note(journal, store, commodity + role * store.backups)
            take_routes(store, finder, commodity)
            return change
        return np.inf
    link = easy_link(costs, store, scratch, 2)
    if link < 0:
        return np.inf
    change = move_target(costs, scratch, link, -1)
    if kind == SWAP:
        change += move_target(costs, scratch, link_near(network, scratch, link), 1)
        if uniform(scratch.stream) < 0.3:
            link = link_near(network, scratch, link)
            change += move_target(costs, scratch, link, -1)
            change += move_target(costs, scratch, link_near(network, scratch, link), 1)
    return change


@inline_kernel
def _rebuild(
    network: Network,
    commodities: Commodities,
    units: Units,
    costs: LinkCosts,
    store: Store,
    journal: Journal,
    finder: Finder,
    pairing: Pairing | None,
    scratch: Scratch,
    mood: Mood,
    kind: int,
    cost: float,
) -> bool:
    """Route some units anew, perhaps with one link barred and another nearly free. False if that came to nothing."""
    stream, total = scratch.stream, len(units.reward)
    link = easy_link(costs, store, scratch, 1)
    link = link if link >= 0 else below(stream, len(scratch.target))
    favoured, count, budget = link_near(network, scratch, link), 0, np.inf
    most = int(LONGEST_MOVE / (4 * commodities.spans * search_work(network, commodities, 0)))
    if kind == WIDEN:
        start = below(stream, total)
        for position in range(min(total, most)):
            count = enlist(scratch, (start + position) % total, count)
    else:
        kept = 0.0
        if kind != CLOSE:
            kept = step_from(costs, link, scratch.target[link], -1)[0] * costs.hourly[0, link].utilization
        count = clear_link(commodities, units, store, journal, scratch, link, kept, count)
        finder.banned[link] = kind != RESHUFFLE
        for _ in range(1 + below(stream, 3) if kind == RESHUFFLE else below(stream, 4) // 3):
            other = link_near(network, scratch, link)
            kept = step_from(costs, other, scratch.target[other], -1)[0] * uniform(stream)
            count = clear_link(commodities, units, store, journal, scratch, other, kept, count)
        budget = cost - total_cost(units, costs, store, scratch, mood.priced_routes) + 2 * mood.step_cost
        for _ in range(count + 3 if mood.priced_routes else 0):
            unit = below(stream, total)
            count = enlist(scratch, unit, count) if not store.hops[units.first[unit]] else count
        if mood.priced_routes:
            budget = np.inf
    if uniform(stream) < 0.5:
        shuffle(stream, scratch.pending, count)
    else:
        count = 0
        for unit in units.largest_first:
            if scratch.waiting[unit]:
                scratch.pending[count] = unit
                count += 1

    row = costs.link[favoured]
    weight, open_price = row.weight, row.open_price
    if uniform(stream) < 0.6:
        row.weight, row.open_price = DISCOUNT * weight, DISCOUNT * open_price
        store.cost[favoured] = np.nan
    thrift, eagerness = uniform(stream) ** 2, 1.0 if uniform(stream) < 0.5 else 0.5 + 3 * uniform(stream) ** 2
    budget = budget if count <= most else -1.0
    routed = route_pending(
        network, commodities, units, costs, store, journal, finder, pairing, scratch, count, thrift, eagerness, budget
    )
    row.weight, row.open_price = weight, open_price
    store.cost[favoured], finder.banned[link] = np.nan, False
    if not journal.size[0]:
        network_cost(costs, store)
    return routed
