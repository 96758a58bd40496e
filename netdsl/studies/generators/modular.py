"""Modular design, after Medhi and Tipper: Some approaches to solving a multi-hour broadband network capacity design
problem with single-path routing.

The paper gives the sizes of its networks but not their traffic; the ranges here are ours.
"""

import numpy as np

from netdsl.formats.spec_writer import block, comment, document, table
from netdsl.studies.generators.topologies import all_pairs, lengths, nodes_block, random_places, rows, shortest_links
from netdsl.studies.generators.traffic import choose, demand_count

_LINKS_AND_PATHS = {7: (14, 6), 10: (28, 7), 12: (25, 7), 15: (33, 15), 26: (30, 8), 50: (82, 8)}  # by nodes: Table I
_SERVICES = np.array(["voice", "data"])
_KM_PER_STEP = 10


def modular(
    rng: np.random.Generator,
    nodes: int,
    *,
    demands: int | None = None,
    load: float = 100,
    links: int | None = None,
    hours: int = 3,
) -> str:
    names = ["morning", "noon", "evening"] if hours == 3 else [f"h{hour}" for hour in range(1, hours + 1)]
    places, pairs = random_places(rng, nodes), all_pairs(nodes)
    link_count, paths = _LINKS_AND_PATHS.get(nodes, (min(len(pairs), round(1.64 * nodes)), 8))
    built = shortest_links(places, links or link_count)
    link_rows = rows(built, length=(_KM_PER_STEP * lengths(places, built)).round(3))

    possible = len(pairs) * len(_SERVICES)
    count = demand_count(possible, demands, load, columns=hours + 8)
    pair, service = np.divmod(choose(rng, possible, count), len(_SERVICES))
    usual = rng.uniform(40, 240, count)
    rates = {f"rate@{name}": (usual * rng.uniform(0.6, 1.3, count)).round(1) for name in names}
    module = table([{"name": "oc3", "size": 155}], {"size": "Mbps"})
    return document(
        [
            *comment("How many modules each link needs when routes may change with the time of day."),
            "param port_cost = 100",
        ],
        [f"hours {', '.join(names)}"],
        block("topology undirected", nodes_block(places), block("links", table(link_rows))),
        block("capacity modular", module, ["cost = 2 * port_cost + 0.1 * link.length"]),
        block("services", table([{"name": name} for name in _SERVICES.tolist()])),
        block("demands", table(rows(pairs[pair], service=_SERVICES[service], **rates))),
        [f"routing single_path {{ paths = {paths} }}"],
        block("objectives", ["minimize cost: capacity_cost"]),
    )
