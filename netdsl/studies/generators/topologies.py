"""Random networks on a 100 × 100 grid. A set of links is an array of node pairs."""

from collections.abc import Iterator
from itertools import islice

import networkx as nx
import numpy as np
from networkx.utils import UnionFind

from netdsl.formats.spec_writer import Row, block, table
from netdsl.ir.diagnostics import Diagnostic, InputError

Pair = tuple[int, int]

MOST_NODES = 3000  # tables over all node pairs are held in memory


def random_places(rng: np.random.Generator, nodes: int) -> np.ndarray:
    """Distinct points, so that no link has length 0."""
    return np.column_stack(np.divmod(rng.choice(1001 * 1001, nodes, replace=False), 1001)) / 10


def nodes_block(places: np.ndarray) -> list[str]:
    return block("nodes", table([{"name": f"n{i}", "x": x, "y": y} for i, (x, y) in enumerate(places.tolist())]))


def rows(pairs: np.ndarray, **columns: np.ndarray) -> list[Row]:
    """A row with `from` and `to` for each pair."""
    values = {name: column.tolist() for name, column in columns.items()}
    return [
        {"from": f"n{a}", "to": f"n{b}", **{name: column[i] for name, column in values.items()}}
        for i, (a, b) in enumerate(pairs.tolist())
    ]


def lengths(places: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    return np.hypot(*(places[pairs[:, 0]] - places[pairs[:, 1]]).T)


def all_pairs(nodes: int) -> np.ndarray:
    return np.column_stack(np.triu_indices(nodes, 1))


def links_by_degree(rng: np.random.Generator, places: np.ndarray) -> np.ndarray:
    """The scheme of Amiri and Barkhi: each node wants 2, 3 or 4 links, and takes the nearest nodes that want more."""
    wanted = rng.choice([2, 3, 4], len(places), p=[0.6, 0.3, 0.1])
    links: set[Pair] = set()
    for node, place in enumerate(places):
        order = np.lexsort((np.hypot(*(places - place).T), wanted <= 0))
        for other in order.tolist():
            if wanted[node] <= 0:
                break
            pair = min(node, other), max(node, other)
            if other != node and pair not in links:
                links.add(pair)
                wanted[[node, other]] -= 1
    _connect(places, links)
    return np.array(sorted(links))


def shortest_links(places: np.ndarray, count: int) -> np.ndarray:
    """A shortest spanning tree, then the shortest other links."""
    least, most = len(places) - 1, len(places) * (len(places) - 1) // 2
    if not least <= count <= most:
        message = f"{len(places)} nodes cannot be connected by {count} links"
        raise InputError(Diagnostic(message, fix=f"give --links from {least} to {most}"))
    links: set[Pair] = set()
    _connect(places, links)
    links.update(list(islice((pair for pair in _nearest_first(places) if pair not in links), count - least)))
    return np.array(sorted(links))


def bridgeless_links(places: np.ndarray) -> np.ndarray:
    """A shortest spanning tree, then short links until no single cut splits the network."""
    links: set[Pair] = set()
    _connect(places, links)
    tree, on_cycles = nx.Graph(sorted(links)), UnionFind(range(len(places)))
    for a, b in _nearest_first(places):
        if on_cycles[a] != on_cycles[b] and (a, b) not in links:
            links.add((a, b))
            on_cycles.union(*nx.shortest_path(tree, a, b))
            if on_cycles.weights[on_cycles[a]] == len(places):
                break
    return np.array(sorted(links))


def _connect(places: np.ndarray, links: set[Pair]) -> None:
    """Add the shortest links that join the network's parts."""
    parts = UnionFind(range(len(places)))
    for pair in links:
        parts.union(*pair)
    for a, b in _nearest_first(places):
        if parts.weights[parts[0]] == len(places):
            return
        if parts[a] != parts[b]:
            parts.union(a, b)
            links.add((a, b))


def _nearest_first(places: np.ndarray) -> Iterator[Pair]:
    pairs = all_pairs(len(places))
    for a, b in pairs[np.argsort(lengths(places, pairs), kind="stable")]:
        yield int(a), int(b)
