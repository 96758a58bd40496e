"""One run of the annealing kernel, from a start to the best design it met."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netdsl.algorithms.link_costs import link_costs_of, plan_of
from netdsl.algorithms.modular.moves import KINDS, Mood, anneal, total_cost
from netdsl.algorithms.modular.pieces import pieces_of
from netdsl.algorithms.modular.rebuild import route_pending
from netdsl.algorithms.modular.repair import repair, search_work
from netdsl.algorithms.modular.scratch import LEAST_COST, WORK, scratch_for
from netdsl.algorithms.modular.targets import step_from
from netdsl.algorithms.modular.unit_prices import overload_price, unit_prices
from netdsl.compiler.features import Feature
from netdsl.compiler.normal_form import NormalForm
from netdsl.ir.base import Floats
from netdsl.ir.plan import Plan, Routes
from netdsl.kernels.best_routes import finder_for
from netdsl.kernels.cost_tables import copied
from netdsl.kernels.covers import NOISE
from netdsl.kernels.disjoint_pair import pairing_for
from netdsl.kernels.network import network_of
from netdsl.kernels.randomness import stream_of
from netdsl.kernels.route_store import Store, cloned, copy_routes, empty_store, fill_store, journal_for

SLICE = 4e7  # of work between two looks at the clock
COLDEST = 0.15  # of the first temperature
SHARES = np.array([1.0, 2.0, 2.0, 1.0, 1.0, 1.0, 1.0])


@dataclass(frozen=True)
class Design:
    cost: float  # includes the price of any overload
    store: Store


class Annealer:
    """What all runs on one problem share. Runs change none of it, so they may overlap."""

    def __init__(self, form: NormalForm, should_stop: Callable[[], bool]) -> None:
        self.form, self.should_stop = form, should_stop
        problem = form.problem
        self.network, self.pieces = network_of(problem), pieces_of(form)
        self.costs = link_costs_of(form)
        route = np.ascontiguousarray(self.costs.route[:, self.pieces.demand])
        for price in route.dtype.names:
            route[price] *= self.pieces.share
        self.costs = self.costs._replace(route=route)
        self.plain_guide = unit_prices(form)
        self.unit_price = float(np.mean(self.plain_guide)) * len(problem.hours) * problem.sides
        self.costs.link["overload_price"] = overload_price(form)
        self.priced_routes = form.has(Feature.OPTIONAL, Feature.ROUTE_PRICE)
        self.priced_flow = form.has(Feature.FLOW_PRICE)

    def store_of(self, routes: Routes | None = None) -> Store:
        store = empty_store(self.form.problem, self.pieces.commodities)._replace(rate=self.pieces.rate)
        if routes is not None:
            fill_store(store, self.pieces.commodities, self.pieces.cut(routes))
        return store

    def plan_of(self, design: Design) -> Plan:
        plan = plan_of(self.form.problem, self.costs, cloned(design.store))
        return plan.model_copy(update={"routes": self.pieces.joined(plan.routes)})

    def run(self, start: Store, guide: Floats, work: float, heat: float, seeds: tuple[int, ...]) -> Design | None:
        """Complete the start and improve it. `heat` is the first temperature, in typical steps of capacity."""
        return _Run(self, cloned(start), guide, seeds).cool(work, heat)


class _Run:
    def __init__(self, annealer: Annealer, store: Store, guide: Floats, seeds: tuple[int, ...]) -> None:
        self.annealer, self.store, self.costs = annealer, store, copied(annealer.costs)
        network, pieces = annealer.network, annealer.pieces
        self.units, self.commodities = pieces.units, pieces.commodities
        self.scratch = scratch_for(self.costs, store, network.nodes, len(self.units.reward), guide, stream_of(*seeds))
        pairing = pairing_for(annealer.form.problem, network) if self.commodities.protected.any() else None
        self.state = self.costs, store, journal_for(store), finder_for(network), pairing, self.scratch
        self.arguments = network, self.commodities, self.units, *self.state
        self.random = np.random.default_rng([seed % 2**64 for seed in seeds])

    def cool(self, work: float, heat: float) -> Design | None:
        if not self._complete():
            return None
        annealer, tally, best = self.annealer, self.scratch.tally, cloned(self.store)
        spent = np.ones(KINDS)
        tally[WORK] = 0.0
        while True:
            copy_routes(self.store, self.store)
            self._remove_overload(work / 50)
            step_cost = self._step_cost()
            temperature = heat * step_cost * COLDEST ** (tally[WORK] / work)
            mood = Mood(
                temperature,
                step_cost,
                annealer.unit_price,
                annealer.priced_routes,
                annealer.priced_flow,
                SHARES,
                spent,
            )
            end = min(work, tally[WORK] + min(SLICE, work / 10))
            anneal(*self.arguments, mood, best.arcs, best.hops, end)
            if tally[WORK] >= work or annealer.should_stop():
                copy_routes(best, best)
                return Design(tally[LEAST_COST] + annealer.form.prices.constant, best)

    def _complete(self) -> bool:
        """Route every unit that lacks a route or a backup, the larger ones earlier."""
        store, units, commodities = self.store, self.units, self.commodities
        backups = store.hops[store.backups :] if commodities.protected.any() else 1
        lacking = (store.hops[: store.backups] == 0) | (commodities.protected & (backups == 0))
        order = units.largest_first[np.isin(units.largest_first, units.of[lacking])]
        order = order[np.argsort(np.arange(len(order)) * self.random.uniform(0.5, 1.5, len(order)), kind="stable")]
        batch = 1 + int(SLICE / (4 * commodities.spans * search_work(self.annealer.network, commodities, 0)))
        for first in range(0, len(order), batch):
            pending = order[first : first + batch]
            self.scratch.pending[: len(pending)] = pending
            if not route_pending(*self.arguments, (len(pending), 1.0, 1.0, np.inf)):
                return False
            if first + batch < len(order) and self.annealer.should_stop():
                return False
        return True

    def _remove_overload(self, work: float) -> None:
        """Where a link has more load than any purchase allows, repair towards the most that all links can have."""
        room = np.repeat(self.costs.hourly["room"], self.costs.sides, axis=1)
        if (self.store.load > room * (1 + NOISE)).any():
            self.scratch.target[:] = np.finfo(float).max / 2
            network = self.annealer.network
            patience = 100 + int(work / (10 * search_work(network, self.commodities, 0)))
            repair(network, self.commodities, *self.state, 2 * self.annealer.unit_price, patience)

    def _step_cost(self) -> float:
        """What a step down saves on a typical link; if none saves, a small part of what a link costs."""
        total_cost(self.units, self.costs, self.store, self.scratch, False)
        capacities = np.where(self.store.cost > 0, self.store.capacity, 0.0)
        links = np.flatnonzero(capacities)
        links = links[:: 1 + len(links) // 100].tolist()
        savings = [-step_from(self.costs, link, capacities[link], -1)[1] for link in links]
        savings = [saving for saving in savings if saving > 0]
        if savings:
            return float(np.median(savings))
        flow_price = self.annealer.unit_price + float(self.costs.hourly["flow_price"].mean())
        return flow_price * float(self.store.rate.mean()) + float(np.abs(self.units.reward).mean()) or 1.0
