"""Gravity-model demands for a topology."""

import os
from pathlib import Path

import numpy as np

from netdsl.dsl import loader
from netdsl.formats import limits
from netdsl.formats.cells import quote
from netdsl.formats.spec_writer import Row, block, comment, document, table
from netdsl.ir.diagnostics import Diagnostic, InputError, Location
from netdsl.ir.problem import Problem
from netdsl.studies.generators.topologies import MOST_NODES, bridgeless_links, nodes_block, random_places, rows
from netdsl.studies.generators.traffic import (
    choose,
    demand_count,
    fewest_hop_loads,
    fewest_hops,
    gravity_rates,
    significant,
)

_BUSIEST_LINK = 0.8
_MEAN_RATE = 100  # Mbps, where capacities give no scale


def gravity(
    rng: np.random.Generator,
    nodes: int | None,
    *,
    demands: int | None = None,
    load: float = 100,
    topology: str | os.PathLike[str] | None = None,
    folder: str | os.PathLike[str] | None = None,
) -> str:
    """The result includes the spec `topology`, by a path from `folder`, where it will be saved."""
    if topology is None:
        network = _random_network(rng, nodes or 0)
        problem = loader.loads(network)
    else:
        problem = _without_demands(topology)
        path = os.path.relpath(Path(topology).resolve(), Path(folder).resolve()) if folder else Path(topology).resolve()
        network = f"include {quote(Path(path).as_posix())}"

    capacity = _capacities(problem)
    hops = fewest_hops(capacity > 0)[0]
    reachable = np.argwhere(np.isfinite(hops) & (hops > 0))
    if not len(reachable):
        raise InputError(Diagnostic("no two nodes are connected", Location(problem.file), "give the links capacity"))
    pairs = reachable[choose(rng, len(reachable), demand_count(len(reachable), demands, load))]
    rates, scale_note = _scaled(problem, capacity, pairs, gravity_rates(rng, len(capacity), pairs))
    names = problem.nodes.names
    demand_rows: list[Row] = [
        {"from": names[a], "to": names[b], "rate": rate}
        for (a, b), rate in zip(pairs.tolist(), significant(rates).tolist(), strict=True)
    ]
    growth = "traffic_growth" if "growth" in problem.params else "growth"
    return document(
        [*comment(f"Gravity-model demands between connected nodes. {scale_note}"), f"param {growth} = 1"],
        network.splitlines(),
        block("demands", table(demand_rows), [f"rate = rate * {growth}"]),
    )


def _random_network(rng: np.random.Generator, nodes: int) -> str:
    places = random_places(rng, nodes)
    links = block("links", table(rows(bridgeless_links(places))), ["capacity = 10 Gbps"])
    return document(
        block("topology duplex", nodes_block(places), links), block("objectives", ["minimize max_utilization"])
    )


def _without_demands(topology: str | os.PathLike[str]) -> Problem:
    if Path(topology).suffix.lower() in (".gml", ".graphml", ".graph", ".n2p", ".xml"):
        fix = f"run `netdsl import {topology} -o topology.net` first"
        raise InputError(Diagnostic("--topology takes a spec", Location(os.fspath(topology)), fix))
    problem = loader.load(Path(topology))
    if len(problem.demands):
        raise InputError(
            Diagnostic("this spec has demands already", problem.demands.locations[0], "remove its `demands` block")
        )
    limits.require_within(
        len(problem.nodes),
        MOST_NODES,
        "nodes to generate demands for",
        Location(problem.file),
        "use a part of the network",
    )
    return problem


def _capacities(problem: Problem) -> np.ndarray:
    """From node to node, that of the largest link. A link for which capacity can be bought has no limit."""
    links = problem.links
    usable = np.full(len(links), np.inf) if problem.capacity.kind == "continuous" else links.capacity.copy()
    usable[problem.capacity.modules.link] = np.inf
    capacity = np.zeros((len(problem.nodes),) * 2)
    np.maximum.at(capacity, (links.source, links.target), usable)
    return capacity if problem.topology == "directed" else np.maximum(capacity, capacity.T)


def _scaled(problem: Problem, capacity: np.ndarray, pairs: np.ndarray, rates: np.ndarray) -> tuple[np.ndarray, str]:
    loads = fewest_hop_loads(capacity > 0, pairs, rates)
    if problem.topology == "undirected":
        loads += loads.T
    busiest = (loads[loads > 0] / capacity[loads > 0]).max()
    if not busiest:
        return rates * _MEAN_RATE / rates.mean(), f"Their mean rate is {_MEAN_RATE} Mbps."
    return (
        rates * _BUSIEST_LINK / busiest,
        f"On paths of fewest hops they fill the busiest link to {_BUSIEST_LINK:.0%}.",
    )
