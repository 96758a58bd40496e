"""Small random networks as specs, with every loop-free path listed by NetworkX."""

import random

import networkx as nx
import numpy as np

from netdsl.dsl.loader import loads


def table(header, rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header.split(), *rows])


def random_network(seed, lengths=(0, 1, 1, 2, 3), risks=("",), demand="", routing=""):
    """Six nodes, parallel links, and a demand for each ordered pair. `demand` is a formula for all of them."""
    rng = random.Random(seed)
    links = [[*rng.sample("abcdef", 2), 10, rng.choice(lengths), rng.choice(risks)] for _ in range(rng.randint(6, 13))]
    demands = [[a, b, 1] for a in "abcdef" for b in "abcdef" if a != b]
    return loads(f"""
        topology {rng.choice(["undirected", "duplex", "directed"])} {{
          nodes {{\n{table("name", "abcdef")}\n}}
          links {{\n{table("from to capacity length risks", links)}\n}}
        }}
        demands {{\n{table("from to rate", demands)}\n optional = true\n{demand}\n}}
        routing single_path {{ {routing} }}
    """)


def ranked_paths(problem, weight, source, target, max_hops):
    """(cost, path), by cost, then hops, then arcs. Costs are rounded, so that noise breaks no tie."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(problem.nodes)))
    for arc, ends in enumerate(zip(problem.links.tails.tolist(), problem.links.heads.tolist(), strict=True)):
        if np.isfinite(weight[arc]) and not (arc % 2 and problem.topology == "directed"):
            graph.add_edge(*ends, key=arc)
    walks = nx.all_simple_edge_paths(graph, int(source), int(target), cutoff=max_hops)
    paths = [tuple(arc for _, _, arc in walk) for walk in walks]
    priced = [(round(sum(weight[arc] for arc in path), 9), path) for path in paths]
    return sorted(priced, key=lambda found: (found[0], len(found[1]), found[1]))
