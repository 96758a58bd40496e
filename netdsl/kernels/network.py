"""The topology as flat arrays. Arc `2 * link` runs from → to, and `2 * link + 1` runs back."""

from typing import NamedTuple

import numpy as np

from netdsl.ir.base import Flags, Ints
from netdsl.ir.problem import Problem


class Network(NamedTuple):
    """The arcs that enter a node are `entering[first[node]:first[node + 1]]`, earlier links first.

    The back arcs of directed links keep their numbers, but enter no node.
    """

    nodes: int
    first: Ints
    entering: Ints
    tail: Ints  # [arc]
    head: Ints
    queue: Ints


def network_of(problem: Problem) -> Network:
    arcs = np.arange(2 * len(problem.links))
    usable = arcs % 2 == 0 if problem.topology == "directed" else arcs >= 0
    queue = arcs if problem.sides == 2 else arcs // 2
    return _network(len(problem.nodes), problem.links.tails, problem.links.heads, queue, usable)


def usable_arcs(network: Network) -> Flags:
    usable = np.zeros(len(network.tail), np.bool_)
    usable[network.entering] = True
    return usable


def with_arcs(network: Network, usable: Flags) -> Network:
    """The same nodes and arc numbers, with other arcs to travel on."""
    return _network(network.nodes, network.tail, network.head, network.queue, usable)


def mirrored(network: Network) -> Network:
    """Every arc turned round: a tree to a node here is a tree from that node in `network`."""
    return _network(network.nodes, network.head, network.tail, network.queue, usable_arcs(network))


def _network(nodes: int, tail: Ints, head: Ints, queue: Ints, usable: Flags) -> Network:
    arcs = np.flatnonzero(usable)
    entering = arcs[np.argsort(head[arcs], kind="stable")]
    first = np.searchsorted(head[entering], np.arange(nodes + 1))
    return Network(nodes, *(np.ascontiguousarray(a, np.int64) for a in (first, entering, tail, head, queue)))
