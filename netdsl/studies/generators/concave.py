"""Concave design in the network classes of Say: Minimum concave cost multicommodity network design."""

import contextlib

import numpy as np

from netdsl.formats import limits
from netdsl.formats.spec_writer import block, comment, document, number, table
from netdsl.ir.diagnostics import Diagnostic, InputError
from netdsl.studies.generators.topologies import all_pairs, nodes_block, random_places, rows
from netdsl.studies.generators.traffic import balanced_pairs, demand_count, unbalanced_pairs

_TRAFFIC = {"balanced": balanced_pairs, "unbalanced": unbalanced_pairs}
_OBJECTIVE = block("objectives", ["minimize cost: capacity_cost"])


def concave(
    rng: np.random.Generator,
    nodes: int,
    *,
    demands: int | None = None,
    load: float = 50,
    exponent: float | str = 0.3,
    traffic: str = "balanced",
) -> str:
    params, *network = _network(rng, nodes, demands, load, exponent, traffic)
    question = comment("Which links to build when capacity gets cheaper by the unit.")
    return document([*question, *params], *network, _OBJECTIVE)


def packet(
    rng: np.random.Generator,
    nodes: int,
    *,
    demands: int | None = None,
    load: float = 50,
    exponent: float | str = 0.5,
    traffic: str = "balanced",
) -> str:
    params, *network = _network(rng, nodes, demands, load, exponent, traffic)
    question = comment("Which links to build, and how large, so that packets are not delayed too long.")
    return document(
        [*question, *params, "param max_delay = 2 ms"],
        *network,
        ["queue M/M/1 { message_size = 1500 B }"],
        block("constraints", ["mean_delay <= max_delay"]),
        _OBJECTIVE,
    )


def _network(
    rng: np.random.Generator, nodes: int, demands: int | None, load: float, exponent: float | str, traffic: str
) -> list[list[str]]:
    """The params, topology, capacity and demands."""
    if traffic not in _TRAFFIC:
        raise InputError(Diagnostic(f"--traffic cannot be {traffic}", fix=f"give {' or '.join(_TRAFFIC)}"))
    possible = nodes * (nodes - 1) // 2
    limits.require_within(possible, limits.GENERATED_LINKS, "links between all nodes", None, "ask for fewer nodes")
    places = random_places(rng, nodes)
    pairs = _TRAFFIC[traffic](rng, nodes, demand_count(possible, demands, load))
    demand_rows = rows(pairs, rate=rng.integers(1, 21, len(pairs)))

    setup = ["setup_cost = 20 + length"]
    if exponent == "varying":
        params, power = [], "link.exponent"
        links = block("links", table(rows(all_pairs(nodes), exponent=rng.uniform(0.3, 0.6, possible).round(2))), setup)
    else:
        params, power = [f"param exponent = {number(_exponent(exponent))}"], "exponent"
        links = block("links complete", setup)
    return [
        params,
        block("topology undirected", nodes_block(places), links),
        block("capacity continuous", [f"cost = link.length * size ^ {power}"]),
        block("demands", table(demand_rows)),
    ]


def _exponent(value: float | str) -> float:
    with contextlib.suppress(TypeError, ValueError):
        if 0 < float(value) <= 1:
            return float(value)
    raise InputError(Diagnostic(f"--exponent cannot be {value}", fix="give a number above 0 and up to 1, or `varying`"))
