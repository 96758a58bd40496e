"""Every single failure, tried on one plan."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netdsl.evaluation.figures import Figures
from netdsl.evaluation.tolerances import ROUNDING_NOISE
from netdsl.evaluation.traffic import Traffic
from netdsl.ir.answer import Evaluation
from netdsl.ir.base import Flags, Floats
from netdsl.ir.plan import PRIMARY, Routes
from netdsl.ir.problem import Problem


class Outage(NamedTuple):
    kind: str  # "link", "risk" or "node"
    name: str
    links: tuple[int, ...]  # all that go down
    node: int = -1


class Failure(NamedTuple):
    """Rates are in Mbps, each of its own worst hour. Only `endpoint_rate` counts traffic of a failed node itself."""

    outage: Outage
    lost_rate: float  # left without a route
    hour: int  # in which most is lost
    demands_hit: tuple[int, ...]  # those that lose traffic in some hour
    demands_saved: int  # how many lose a primary route but no traffic
    endpoint_rate: float
    max_utilization: float
    blocked_rate: float | None  # in a loss network, what is blocked on the routes that are left


class WeakSpot(NamedTuple):
    outage: Outage
    lost_rate: float
    hour: int
    demands_hit: int


def single_failures(problem: Problem, evaluation: Evaluation, reroute: bool = False) -> list[Failure]:
    """Worst first. Backup and alternate routes take over; with `reroute`, so does spare capacity."""
    trial = _Trial(problem, evaluation, reroute)
    failures = [trial.run(outage) for outage in outages(problem)]
    return sorted(failures, key=lambda f: (-f.lost_rate, -(f.blocked_rate or 0), -f.max_utilization))


def weak_spots(problem: Problem, evaluation: Evaluation) -> list[WeakSpot]:
    """The single failures that lose traffic, worst first. Quicker, since the network that is left is not priced."""
    trial, spots = _Trial(problem, evaluation, reroute=False), []
    for outage in outages(problem):
        cut = trial.cut_routes(outage)
        if cut.any() and (lost := trial.lost(trial.stranded(outage, cut)[1])).any():
            by_hour = lost.sum(axis=1)
            spots.append(WeakSpot(outage, float(by_hour.max()), int(by_hour.argmax()), int(lost.any(axis=0).sum())))
    return sorted(spots, key=lambda spot: -spot.lost_rate)


def outages(problem: Problem) -> Iterator[Outage]:
    links = problem.links
    members: dict[str, list[int]] = {}
    for link, name in enumerate(links.names):
        yield Outage("link", name, (link,))
        for risk in links.risks[link]:
            members.setdefault(risk, []).append(link)
    for risk, group in members.items():
        yield Outage("risk", risk, tuple(group))
    for node, name in enumerate(problem.nodes.names):
        yield Outage(
            "node", name, tuple(np.flatnonzero((links.source == node) | (links.target == node)).tolist()), node
        )


class _Trial:
    def __init__(self, problem: Problem, evaluation: Evaluation, reroute: bool) -> None:
        self.problem, self.plan, self.intact = problem, evaluation.plan, evaluation.figures
        self.traffic: Traffic = evaluation.figures.traffic
        by_link = np.argsort(self.traffic.step_link)
        self._passing = self.traffic.step_route[by_link]  # the routes of each link, from `_first[link]` on
        self._first = np.searchsorted(self.traffic.step_link[by_link], np.arange(len(problem.links) + 1))
        self.restorer = None
        if reroute:
            from netdsl.evaluation.failures.restoration import Restorer

            self.restorer = Restorer(problem, self.intact.queue_capacity)

    def cut_routes(self, outage: Outage) -> Flags:
        cut = np.zeros(len(self.traffic.routes), bool)
        for link in outage.links:
            cut[self._passing[self._first[link] : self._first[link + 1]]] = True
        return cut

    def stranded(self, outage: Outage, cut: Flags) -> tuple[Floats, Floats]:
        """[hour, demand]: the share whose primary route is cut, and the share that nothing takes over."""
        traffic = self.traffic
        cut_share = traffic.by_demand(traffic.share * (traffic.primary & cut))
        has_standby = traffic.by_demand(~traffic.primary & ~cut) > 0
        return cut_share, np.where(has_standby | self._at_node(outage), 0.0, cut_share)

    def lost(self, stranded: Floats) -> Floats:
        return np.where(stranded > ROUNDING_NOISE, stranded * self.problem.demands.rate, 0.0)

    def _at_node(self, outage: Outage) -> Flags:
        return (self.problem.demands.source == outage.node) | (self.problem.demands.target == outage.node)

    def run(self, outage: Outage) -> Failure:
        traffic, demands = self.traffic, self.problem.demands
        down = np.zeros(len(self.problem.links), bool)
        down[list(outage.links)] = True
        cut, at_node = self.cut_routes(outage), self._at_node(outage)
        cut_share, stranded = self.stranded(outage, cut)

        after = self._figures(self._surviving(cut, cut_share)) if cut.any() else self.intact
        if self.restorer is not None and stranded.any():
            stranded, detours = self.restorer.restore(stranded, after["queue.load"], down)
            after = self._figures(_joined(after.plan.routes, Routes.of(detours)))

        lost = self.lost(stranded)
        hit = lost.any(axis=0)
        disturbed = (cut_share * demands.rate).any(axis=0) & ~at_node
        return Failure(
            outage,
            lost_rate=float(lost.sum(axis=1).max()),
            hour=int(lost.sum(axis=1).argmax()),
            demands_hit=tuple(np.flatnonzero(hit).tolist()),
            demands_saved=int((disturbed & ~hit).sum()),
            endpoint_rate=float((demands.rate * traffic.carried_share)[:, at_node].sum(axis=1).max()),
            max_utilization=after["max_utilization"],
            blocked_rate=None if after.loss is None else _blocked_rate(after),
        )

    def _surviving(self, cut: Flags, cut_share: Floats) -> Routes:
        """An alternate route becomes the primary one where that is cut. A backup holds its rate anyway."""
        routes, traffic, kept = self.traffic.routes, self.traffic, ~cut
        role = routes.role
        if self.problem.routing.kind == "alternate":
            role = np.where(cut_share[routes.hour, routes.demand] > 0, PRIMARY, role)
        return Routes(
            demand=routes.demand[kept],
            hour=routes.hour[kept],
            role=role[kept],
            share=routes.share[kept],
            start=np.concatenate([[0], np.cumsum(traffic.hops[kept])]),
            arcs=routes.arcs[kept[traffic.step_route]],
        )

    def _figures(self, routes: Routes) -> Figures:
        return Figures(self.problem, self.plan.model_copy(update={"routes": routes}), Traffic(self.problem, routes))


def _joined(one: Routes, other: Routes) -> Routes:
    columns = {
        c: np.concatenate([getattr(one, c), getattr(other, c)]) for c in ("demand", "hour", "role", "share", "arcs")
    }
    return Routes(start=np.concatenate([one.start, one.start[-1] + other.start[1:]]), **columns)


def _blocked_rate(figures: Figures) -> float:
    offered = figures.problem.demands.rate * figures.traffic.carried_share
    return float((offered * figures["demand.blocking"]).sum(axis=1).max())
