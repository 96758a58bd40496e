"""A plan's routes laid over the network."""

from functools import cached_property

import numpy as np

from netdsl.ir.base import Floats, Ints
from netdsl.ir.plan import PRIMARY, Routes
from netdsl.ir.problem import Problem


def totals(groups: Ints, amounts: np.ndarray, *shape: int) -> Floats:
    """The sum of the amounts in each group. Groups are flat positions in an array of this shape."""
    size = shape[0] * shape[1] if len(shape) == 2 else shape[0]
    return np.bincount(groups, amounts, size).astype(np.float64, copy=False).reshape(shape)


def ratio(numerator: np.ndarray, denominator: np.ndarray) -> Floats:
    """Nothing over nothing is 0; something over nothing is infinite."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(numerator == 0, 0.0, numerator / denominator)


class Traffic:
    """A step is one arc of one route. Arrays named `step_...` run parallel to `routes.arcs`."""

    def __init__(self, problem: Problem, routes: Routes) -> None:
        self.problem, self.routes = problem, routes
        self.hour_count = len(problem.hours)
        _check_indices("demand", routes.demand, len(problem.demands))
        _check_indices("hour", routes.hour, self.hour_count)
        _check_indices("arc", routes.arcs, 2 * len(problem.links))
        _check_indices("role", routes.role, 3)
        self.hops = routes.start[1:] - routes.start[:-1]
        self.step_route = np.repeat(np.arange(len(routes)), self.hops)
        self.step_link = routes.arcs >> 1
        self.step_hour = routes.hour[self.step_route]
        self.demand_hour = routes.hour * len(problem.demands) + routes.demand  # a flat place in [hour, demand]
        self.primary = routes.role == PRIMARY
        # A share that is no number is a violation; here it must only not spoil every other figure.
        self.share = np.where(np.isfinite(routes.share) & (routes.share > 0), routes.share, 0.0)
        self.rate = problem.demands.rate[routes.hour, routes.demand]

    @cached_property
    def step_tail(self) -> Ints:
        return self.problem.links.tails[self.routes.arcs]

    @cached_property
    def step_head(self) -> Ints:
        return self.problem.links.heads[self.routes.arcs]

    @cached_property
    def step_queue(self) -> Ints:
        return self.routes.arcs if self.problem.sides == 2 else self.step_link

    @cached_property
    def carried_share(self) -> Floats:
        """[hour, demand]: the sum of the shares of the primary routes."""
        return self.by_demand(self.share * self.primary)

    @cached_property
    def reserved(self) -> Floats:
        """[hour, queue]: the rate that routes ask of each queue. An alternate route asks for nothing."""
        asked = self.rate * self.share
        return self.by_queue(asked * self.primary if self.problem.queue.kind == "loss" else asked)

    def by_demand(self, amounts: np.ndarray) -> Floats:
        """[hour, demand]: the sum of an amount for each route."""
        return totals(self.demand_hour, amounts, self.hour_count, len(self.problem.demands))

    def by_queue(self, amounts: np.ndarray) -> Floats:
        """[hour, queue]: the sum of an amount for each route, over the routes that pass."""
        queues = len(self.problem.links) * self.problem.sides
        return totals(self.step_hour * queues + self.step_queue, amounts[self.step_route], self.hour_count, queues)

    def by_route(self, step_amounts: np.ndarray) -> Floats:
        return totals(self.step_route, step_amounts, len(self.routes))

    def by_side(self, queue_figure: np.ndarray) -> Floats:
        """[hour, queue] as [hour, link, side]."""
        return queue_figure.reshape(self.hour_count, len(self.problem.links), self.problem.sides)

    def visits(self) -> tuple[Ints, Ints]:
        """The route and the node of each visit, first nodes included."""
        walked = np.flatnonzero(self.hops)
        first_nodes = self.step_tail[self.routes.start[walked]]
        return np.concatenate([walked, self.step_route]), np.concatenate([first_nodes, self.step_head])


def _check_indices(what: str, indices: Ints, count: int) -> None:
    if len(indices) and (indices.min() < 0 or indices.max() >= count):
        raise ValueError(f"a route of the plan has a {what} outside 0 to {count - 1}")
