"""Bandwidth packing, after Vidyarthi, Bhardwaj and Sinha: The multi-hour bandwidth packing problem with queuing delays.

The paper does not state its capacities or its number of hours; those here are ours.
"""

import numpy as np

from netdsl.formats.spec_writer import Row, block, comment, document, table
from netdsl.studies.generators.topologies import all_pairs, links_by_degree, nodes_block, random_places, rows
from netdsl.studies.generators.traffic import choose, demand_count

_CAPACITIES = 48, 192, 500
_QUESTION = "Which calls to accept, and on which path, when congestion has a price."


def packing(rng: np.random.Generator, nodes: int, *, demands: int | None = None, load: float = 70) -> str:
    places = random_places(rng, nodes)
    links = links_by_degree(rng, places)
    link_rows = rows(links, capacity=rng.choice(_CAPACITIES, len(links)))
    calls = _calls(rng, nodes, demands, load, hours=1)
    call_rows = rows(calls, revenue=rng.integers(10, 51, len(calls)), rate=rng.integers(20, 41, len(calls)))
    return document(
        [*comment(_QUESTION), "param delay_price = 5", "param cv = 1"],
        *_model(places, link_rows, call_rows),
        block("objectives", ["maximize profit: revenue - delay_price * backlog"]),
    )


def multi_hour(
    rng: np.random.Generator, nodes: int, *, demands: int | None = None, load: float = 60, hours: int = 3
) -> str:
    names = [f"h{hour}" for hour in range(1, hours + 1)]
    places = random_places(rng, nodes)
    links = links_by_degree(rng, places)
    costs = {f"unit_cost@{name}": rng.uniform(2, 6, len(links)).round(2) for name in names}
    link_rows = rows(links, capacity=rng.choice(_CAPACITIES, len(links)), **costs)
    calls = _calls(rng, nodes, demands, load, hours)
    rates = {f"rate@{name}": rng.integers(20, 41, len(calls)) for name in names}
    call_rows = rows(calls, revenue=rng.integers(500, 1501, len(calls)), **rates)
    params = "delay_price = 25", "cv = 1.5", "traffic_factor = 1", "flow_cost_factor = 1"
    return document(
        [*comment(_QUESTION), *(f"param {param}" for param in params)],
        [f"hours {', '.join(names)}"],
        *_model(
            places, link_rows, call_rows, "unit_cost = unit_cost * flow_cost_factor", "rate = rate * traffic_factor"
        ),
        block("objectives", ["maximize profit: revenue - flow_cost - delay_price * backlog"]),
    )


def _calls(rng: np.random.Generator, nodes: int, demands: int | None, load: float, hours: int) -> np.ndarray:
    pairs = all_pairs(nodes)
    return pairs[choose(rng, len(pairs), demand_count(len(pairs), demands, load, columns=hours + 8))]


def _model(
    places: np.ndarray, links: list[Row], calls: list[Row], link_formula: str = "", call_formula: str = ""
) -> list[list[str]]:
    named = [{"name": f"c{index}", **call} for index, call in enumerate(calls, 1)]
    return [
        block("topology undirected", nodes_block(places), block("links", table(links), link_formula.splitlines())),
        block("demands", table(named), call_formula.splitlines(), ["optional = true"]),
        ["queue M/G/1 { cv = cv }"],
    ]
