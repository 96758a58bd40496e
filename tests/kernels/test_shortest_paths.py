import networkx as nx
import numpy as np
import pytest

from netdsl.dsl.loader import load
from netdsl.kernels.k_shortest import k_shortest_paths
from netdsl.kernels.network import network_of
from netdsl.kernels.shortest_path import shortest_path, shortest_tree, workspace_for
from tests.support.graphs import random_network, ranked_paths


def tying_weights(problem, seed):
    return np.random.default_rng(seed).choice([0, 0.1, 0.2, 0.3, 0.3, 0.6, np.inf], 2 * len(problem.links))


@pytest.mark.parametrize("seed", range(20))
def test_the_path_is_the_first_by_cost_then_hops_then_links(seed):
    problem = random_network(seed)
    network, weight = network_of(problem), tying_weights(problem, seed)
    work, path = workspace_for(network), np.empty(6, np.int64)
    for source, target in zip(problem.demands.source, problem.demands.target, strict=True):
        for max_hops in (1, 2, 3, 5):
            least, first = [*ranked_paths(problem, weight, source, target, max_hops), (np.inf, ())][0]
            cost, hops = shortest_path(network, weight, source, target, max_hops, np.inf, work, path)
            assert (cost, tuple(path[:hops])) == (pytest.approx(least), first)
            if first:
                assert shortest_path(network, weight, source, target, max_hops, least, work, path)[1] == hops
                assert shortest_path(network, weight, source, target, max_hops, least - 0.01, work, path) == (np.inf, 0)


def test_a_whole_tree_of_a_complete_graph_agrees_with_networkx(cases):
    network = network_of(load(cases / "concave_25.net"))
    weight = np.random.default_rng(0).random(len(network.tail)) ** 3
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(zip(network.tail.tolist(), network.head.tolist(), weight, strict=True))
    work = workspace_for(network)
    for target in range(network.nodes):
        shortest_tree(network, weight, -1, target, np.inf, work)
        assert dict(enumerate(work.distance)) == pytest.approx(nx.shortest_path_length(graph, None, target, "weight"))


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("count", [1, 4, 10**9])
def test_the_k_shortest_are_the_first_k_of_all(seed, count):
    problem = random_network(seed)
    demands, weight = problem.demands, tying_weights(problem, seed)
    limits = np.random.default_rng(seed).choice([2, 3, 5, 5], len(demands))
    first, start, arcs = k_shortest_paths(network_of(problem), weight, demands.source, demands.target, limits, count)
    for demand, request in enumerate(zip(demands.source, demands.target, limits, strict=True)):
        found = [tuple(arcs[start[p] : start[p + 1]]) for p in range(first[demand], first[demand + 1])]
        assert found == [path for _, path in ranked_paths(problem, weight, *request)[:count]]


def test_room_grows_until_all_paths_of_a_complete_graph_are_listed(load_text):
    nodes = "\n".join(f"| n{node} |" for node in range(7))
    problem = load_text(
        f"topology undirected {{\nnodes {{\n| name |\n{nodes}\n}}\nlinks complete {{ capacity = 1 }}\n}}"
    )
    ends = np.array([[0], [1], [6]])
    first, _, _ = k_shortest_paths(network_of(problem), np.ones(42), *ends, 1000)
    assert first[1] == 1 + 5 + 5 * 4 + 5 * 4 * 3 + 5 * 4 * 3 * 2 + 120
