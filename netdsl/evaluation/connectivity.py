"""The fewest nodes whose loss splits a graph."""

from netdsl.ir.base import Ints


def connectivity(node_count: int, source: Ints, target: Ints) -> int:
    """Links count in both directions. A complete graph has one less than its node count."""
    edges = list(zip(source.tolist(), target.tolist(), strict=True))
    neighbours: list[set[int]] = [set() for _ in range(node_count)]
    for a, b in edges:
        neighbours[a].add(b)
        neighbours[b].add(a)
    if node_count < 2 or not _connected(neighbours):
        return 0
    least_degree = min(map(len, neighbours))
    if least_degree == 1:
        return 1

    import networkx

    graph = networkx.Graph(edges)
    if not networkx.is_biconnected(graph):
        return 1
    return 2 if least_degree == 2 else networkx.node_connectivity(graph)


def _connected(neighbours: list[set[int]]) -> bool:
    reached, waiting = {0}, [0]
    while waiting:
        new = neighbours[waiting.pop()] - reached
        reached |= new
        waiting.extend(new)
    return len(reached) == len(neighbours)
