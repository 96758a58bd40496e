"""The arrays that the annealing kernels work in. Each thread needs its own."""

from typing import NamedTuple

import numpy as np

from netdsl.ir.base import Flags, Floats, Ints
from netdsl.kernels.cost_tables import LinkCosts
from netdsl.kernels.randomness import Stream
from netdsl.kernels.route_store import Store

# Positions in `Scratch.tally`. Work is counted in steps of an inner loop, about a nanosecond each.
WORK, LEAST_COST = 0, 1
LONGEST_MOVE = 3e8  # of work: a move gives up there, so that the kernel returns in time


class Scratch(NamedTuple):
    guide: Floats  # [hour, queue]: what a unit of capacity is worth there
    stream: Stream
    tally: Floats
    true_prices: Floats  # [link, (weight, open price)]: a move may lower those of its costs for a while
    present: Floats  # [link]: the total capacity before a move
    target: Floats  # [link]: the total capacity that a move aims at
    limit: Floats  # [hour, queue]: the load that the target allows
    pressure: Floats  # [hour, queue]: the price of a unit of load above the limit
    chosen: Ints  # [2, node]: a route and its backup
    inside: Flags  # [node]: one side of a cut
    stack: Ints
    pending: Ints  # units waiting for a route
    waiting: Flags  # [unit]


def scratch_for(costs: LinkCosts, store: Store, nodes: int, units: int, guide: Floats, stream: Stream) -> Scratch:
    return Scratch(
        guide,
        stream,
        np.array([0.0, np.inf]),
        np.column_stack([costs.link["weight"], costs.link["open_price"]]),
        np.zeros(len(store.cost)),
        np.zeros(len(store.cost)),
        np.zeros(store.load.shape),
        np.zeros(store.load.shape),
        np.zeros((2, nodes), np.int64),
        np.zeros(nodes, np.bool_),
        np.zeros(nodes, np.int64),
        np.zeros(units, np.int64),
        np.zeros(units, np.bool_),
    )
