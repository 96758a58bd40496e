"""Connectivity from below, by cuts added as solutions turn out to have small separators.

Take any z nodes away from a k-connected graph, split the rest in two, and at least k - z open links cross.
"""

from collections.abc import Iterator

from netdsl.compiler.linear.affine import Affine, total
from netdsl.compiler.linear.approximations import Approximations
from netdsl.compiler.linear.gadgets import UNDER
from netdsl.compiler.lowering.opening import Opening
from netdsl.ir.base import Floats

Cut = tuple[tuple[int, ...], int]  # the links that cross, and how many nodes were taken away


def connectivity_under(opening: Opening, approximations: Approximations) -> Affine:
    builder, links, knots = opening.builder, opening.links, approximations.knots
    nodes = len(opening.traffic.problem.nodes)
    ends = list(zip(links.source.tolist(), links.target.tolist(), strict=True))
    result = builder.whole("connectivity", 0, max(nodes - 1, 0))
    opened = [opening.open(link, UNDER) for link in range(len(links))]
    around_a_node = [(_crossing(ends, {node}, set()), 0) for node in range(nodes)]
    for crossing, taken in [*around_a_node, *sorted(knots.of("connectivity"))]:
        builder.require("connectivity", result - taken - total(opened[link] for link in crossing))

    def refine(values: Floats, _tolerance: float) -> bool:
        is_open = [link.at(values) > 0.5 for link in opened]
        return knots.add("connectivity", _small_cuts(nodes, ends, is_open, round(result.at(values))))

    approximations.refiners.append(refine)
    return result


def _small_cuts(nodes: int, ends: list[tuple[int, int]], is_open: list[bool], claimed: int) -> Iterator[Cut]:
    import networkx as nx

    graph = nx.empty_graph(nodes)
    graph.add_edges_from(pair for pair, chosen in zip(ends, is_open, strict=True) if chosen)
    # A separator of fewer than `claimed` nodes misses one of the first `claimed`.
    for source in range(claimed):
        for target in nx.non_neighbors(graph, source):
            taken = nx.minimum_node_cut(graph, source, target) if nx.has_path(graph, source, target) else set()
            if len(taken) < claimed:
                for part in nx.connected_components(graph.subgraph(graph.nodes - taken)):
                    yield _crossing(ends, part, taken), len(taken)


def _crossing(ends: list[tuple[int, int]], part: set[int], taken: set[int]) -> tuple[int, ...]:
    return tuple(link for link, (a, b) in enumerate(ends) if (a in part) != (b in part) and not {a, b} & taken)
