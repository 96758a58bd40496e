"""Simulated annealing over designs. Every state is a routing with the best capacity for it."""

import math
from typing import NamedTuple

import numpy as np

from netdsl.algorithms.modular.bottlenecks import link_across
from netdsl.algorithms.modular.pieces import Units
from netdsl.algorithms.modular.rebuild import route_pending
from netdsl.algorithms.modular.repair import CUT_OFF, FITS, repair
from netdsl.algorithms.modular.scratch import LEAST_COST, WORK, Scratch
from netdsl.algorithms.modular.targets import (
    aim_at_present,
    easy_link,
    link_near,
    move_target,
    shift_along_cycle,
)
from netdsl.algorithms.modular.upsets import TIDY, WIDEN, restore_prices, upset
from netdsl.ir.base import Floats, Ints
from netdsl.kernels.best_routes import Finder, take_routes
from netdsl.kernels.commodities import Commodities
from netdsl.kernels.cost_tables import LinkCosts
from netdsl.kernels.disjoint_pair import Pairing
from netdsl.kernels.jit import inline_kernel, lean_kernel
from netdsl.kernels.link_cost import network_cost, route_price
from netdsl.kernels.network import Network
from netdsl.kernels.randomness import uniform
from netdsl.kernels.route_store import Journal, Store, forget, note, undo

DROP, SWAP, CYCLE = range(3)  # these kinds of move set a target and repair; the others are in `upsets`
KINDS = WIDEN + 1
REPAIR, STOP = -1, -2
LONGEST_CHAIN = 4  # links added to cuts that stop a repair
REACH = 3.0  # typical steps: a design further above the threshold is given up
PATIENCE, RECORD_PATIENCE = 15, 120  # the second for a design that would be the best yet


class Mood(NamedTuple):
    temperature: float
    step_cost: float  # of a typical step between two capacities
    unit_price: float  # of a typical unit of capacity
    priced_routes: bool  # whether hops, latency or admission are part of the cost
    priced_flow: bool
    shares: Floats  # [kind]: of the work that it gets
    spent: Floats  # [kind]: work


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

        aim, new_cost, step, tidied = np.inf, np.inf, kind, not mood.priced_flow
        links_left = LONGEST_CHAIN
        if kind <= CYCLE:
            aim = cost + _retarget(network, commodities, costs, store, journal, finder, pairing, scratch, mood, kind)
            step = REPAIR if aim <= threshold else STOP
        while step != STOP:
            before = new_cost
            if step == REPAIR:
                patience = RECORD_PATIENCE if aim < tally[LEAST_COST] - 1e-9 * mood.step_cost else PATIENCE
                pressure = 2 * mood.unit_price
                end = repair(network, commodities, costs, store, journal, finder, pairing, scratch, pressure, patience)
                if end == CUT_OFF and kind <= CYCLE and links_left:
                    links_left -= 1
                    aim += _bridge(network, costs, store, scratch, threshold - aim)
                    if aim <= threshold:
                        continue
                fits = end == FITS
            else:
                count, thrift = upset(network, commodities, units, costs, store, journal, finder, scratch, step)
                left = total_cost(units, costs, store, scratch, False)
                budget = np.inf if mood.priced_routes else threshold + REACH * mood.step_cost - left
                eagerness = 1.0 if step == TIDY or uniform(stream) < 0.5 else 0.5 + 3 * uniform(stream) ** 2
                terms = count, thrift, eagerness, np.inf if step >= WIDEN else budget
                fits = route_pending(
                    network, commodities, units, costs, store, journal, finder, pairing, scratch, terms
                )
                restore_prices(costs, store, finder, scratch)
                if not fits:
                    new_cost = np.inf
                    break
            new_cost = total_cost(units, costs, store, scratch, mood.priced_routes)
            if new_cost <= threshold or new_cost > threshold + REACH * mood.step_cost:
                break
            aim_at_present(costs, store, scratch)
            if kind > CYCLE and not (step == TIDY or (step == REPAIR and (not fits or new_cost >= before))):
                # New routes leave links with little in their last module, and without those the design may pass.
                link = easy_link(costs, store, scratch, len(scratch.target) // 2 + 1)
                if link >= 0:
                    aim, step = new_cost + move_target(costs, scratch, link, -1), REPAIR
                    continue
            step, tidied = STOP if tidied or new_cost > threshold + 0.7 * mood.step_cost else TIDY, True

        if new_cost <= threshold:
            cost = new_cost
            forget(journal)
        else:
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
def _bridge(network: Network, costs: LinkCosts, store: Store, scratch: Scratch, allowance: float) -> float:
    """Add a step across the cut that stopped a repair, and pay for it elsewhere if need be. Returns the change."""
    link = link_across(network, scratch)
    if link < 0:
        return np.inf
    change = move_target(costs, scratch, link, 1)
    if change > allowance:
        other = easy_link(costs, store, scratch, 3)
        change += np.inf if other in (-1, link) else move_target(costs, scratch, other, -1)
    return change
