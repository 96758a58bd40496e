"""Which node pairs have demands, and what their traffic does to the links."""

import numpy as np

from netdsl.formats import limits
from netdsl.studies.generators.topologies import all_pairs


def demand_count(possible: int, demands: int | None, load: float, columns: int = 8) -> int:
    """`demands`, or else `load` percent of what is possible."""
    count = demands or max(1, round(possible * load / 100))
    most = min(limits.ROWS, limits.CELLS // columns)
    limits.require_within(count, most, "demands", None, "ask for fewer with --demands")
    return count


def choose(rng: np.random.Generator, possible: int, count: int) -> np.ndarray:
    """Sorted indices. None is taken again before all are taken."""
    rounds, rest = divmod(count, possible)
    return np.sort(np.concatenate([np.arange(possible * rounds) % possible, rng.choice(possible, rest, replace=False)]))


def balanced_pairs(rng: np.random.Generator, nodes: int, count: int) -> np.ndarray:
    """Each next pair joins the nodes that have the fewest demands so far."""
    rounds, rest = divmod(count, nodes * (nodes - 1) // 2)
    taken, demands = np.eye(nodes, dtype=bool), np.zeros(nodes)
    for _ in range(rest):
        order = demands + rng.random(nodes)
        a = order.argmin()
        b = np.where(taken[a], np.inf, order).argmin()
        taken[a, b] = taken[b, a] = True
        demands[[a, b]] += 1
    pairs = all_pairs(nodes)
    return np.repeat(pairs, rounds + taken[pairs[:, 0], pairs[:, 1]], axis=0)


def unbalanced_pairs(rng: np.random.Generator, nodes: int, count: int) -> np.ndarray:
    """Say's recipe: one demand for every node, then pairs with an end in a busy quarter of the nodes, then the rest."""
    pairs = all_pairs(nodes)
    rounds, rest = divmod(count, len(pairs))
    busy = rng.permutation(nodes) < max(1, round(nodes / 4))
    stage = np.where(busy[:, None] | busy, 1, 2)
    a, b = np.resize(rng.permutation(nodes), nodes + nodes % 2).reshape(-1, 2).T
    stage[a, b] = stage[b, a] = 0
    rank = np.argsort(np.argsort(stage[pairs[:, 0], pairs[:, 1]] + rng.random(len(pairs))))
    return np.repeat(pairs, rounds + (rank < rest), axis=0)


def gravity_rates(rng: np.random.Generator, nodes: int, pairs: np.ndarray) -> np.ndarray:
    """The product of what one end sends and the other receives, both exponentially distributed."""
    sends, receives = rng.exponential(size=(2, nodes))
    return sends[pairs[:, 0]] * receives[pairs[:, 1]]


def significant(values: np.ndarray, digits: int = 4) -> np.ndarray:
    return np.array([float(f"{value:.{digits}g}") for value in values.tolist()])


def fewest_hop_loads(joined: np.ndarray, pairs: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """The traffic from node to node when each pair takes a path of fewest hops over `joined[tail, head]`."""
    before = fewest_hops(joined)[1]
    loads = np.zeros(joined.shape)
    source, head = pairs.T
    while len(source):
        tail = before[source, head]
        np.add.at(loads, (tail, head), rates)
        under_way = tail != source
        source, head, rates = source[under_way], tail[under_way], rates[under_way]
    return loads


def fewest_hops(joined: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each source and node: the hops between them (inf without a path), and the node before it."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    return dijkstra(csr_array(joined), unweighted=True, return_predecessors=True)


def both_ways(nodes: int, links: np.ndarray) -> np.ndarray:
    joined = np.zeros((nodes, nodes), bool)
    joined[links[:, 0], links[:, 1]] = True
    return joined | joined.T
