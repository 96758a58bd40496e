import numpy as np
import pytest

from netdsl.kernels.commodities import commodities_of
from netdsl.kernels.disjoint_pair import cheapest_pair, pairing_for
from netdsl.kernels.network import network_of
from netdsl.kernels.shortest_path import workspace_for
from tests.support.graphs import random_network, ranked_paths


def hazards(problem, path):
    return {hazard for arc in path for hazard in (arc // 2, *problem.links.risks[arc // 2])}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    ("risks", "routing", "hop_price", "tries"),
    [
        ([""], "", 0, 1),  # Suurballe's method alone must find these
        (["", "", "duct", "bridge", "duct bridge"], "", 0, 200),
        ([""], "max_hops = 3", 2, 200),
        (["", "", "duct"], "paths = 4", 2, 1),
    ],
)
def test_the_pair_is_the_cheapest_of_all(seed, risks, routing, hop_price, tries):
    problem = random_network(seed, risks=risks, demand="protected = true", routing=routing)
    network, commodities, length = network_of(problem), commodities_of(problem), np.repeat(problem.links.length, 2)
    weight = np.random.default_rng(seed).choice([0.0, 1, 1, 2, 9], len(length))
    room = pairing_for(problem, network, tries), workspace_for(network)
    paths, hops = np.empty((2, 6), np.int64), np.empty(2, np.int64)
    for demand in range(len(problem.demands)):
        request = commodities.source[demand], commodities.target[demand], commodities.max_hops[demand]
        allowed = [path for _, path in ranked_paths(problem, length, *request)[: problem.routing.paths]]
        pairs = {
            (one, other): weight[[*one, *other]].sum() + hop_price * len(one)
            for one in allowed
            for other in allowed
            if not hazards(problem, one) & hazards(problem, other)
        }
        cost = cheapest_pair(network, commodities, demand, np.stack([weight + hop_price, weight]), *room, paths, hops)
        assert cost == min(pairs.values(), default=np.inf)
        assert pairs.get((tuple(paths[0, : hops[0]]), tuple(paths[1, : hops[1]])), np.inf) == cost
