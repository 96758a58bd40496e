"""A tiny spec as plain data. Nodes, links, demands and hours are numbered from 0; figures are in base units."""

from dataclasses import dataclass
from typing import NamedTuple

CEILING = 0.999
MESSAGE_SIZE = 0.012


class Link(NamedTuple):
    source: int
    target: int
    capacity: float
    length: float
    unit_costs: tuple  # one an hour
    setup_cost: float
    latency: float
    risks: tuple
    price: float  # multiplies the cost of any capacity bought for this link


class Demand(NamedTuple):
    source: int
    target: int
    rates: tuple  # one an hour
    revenue: float
    optional: bool
    max_hops: int | None
    protected: bool
    candidates: tuple = ()  # paths; a path is a tuple of (link, forward) steps


class Module(NamedTuple):
    size: float
    cost: float


class Rule(NamedTuple):
    """`quantity` is a name and its arguments, such as ("hops", demand, hour)."""

    quantity: tuple
    relation: str
    limit: float


@dataclass(frozen=True)
class Spec:
    topology: str
    nodes: int
    hours: int
    links: tuple
    demands: tuple
    cv: float | None = None  # None for no queue
    capacity: str = "fixed"
    modules: tuple = ()
    exponent: float = 1.0  # continuous capacity costs price * size ^ exponent
    routing: str = "single_path"  # the oracle knows no other; replace it to get a relaxation's text
    paths: int | None = None
    reroute: bool = True
    sense: str = "minimize"
    costs: tuple = ()  # (weight, quantity) pairs; their sum is minimised, or its negative maximised
    rules: tuple = ()

    @property
    def quantities(self):
        return [quantity for _, quantity in self.costs] + [rule.quantity for rule in self.rules]

    def reads(self, *names):
        return any(quantity[0] in names for quantity in self.quantities)
