"""Problems from NetworkX graphs."""

import re
from collections.abc import Iterable, Mapping
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np

from netdsl.api.core import warn
from netdsl.dsl import loader
from netdsl.dsl.expressions.outcomes import OUTCOMES
from netdsl.formats.records import spell
from netdsl.ir.diagnostics import Diagnostic, InputError
from netdsl.ir.problem import Problem, Value

if TYPE_CHECKING:
    import networkx as nx

_DECLARES_TOPOLOGY = re.compile(r"^(?:[^#|\n]*[;}])?[ \t]*topology\b", re.MULTILINE)
_DEGREES = {"longitude": "lon", "latitude": "lat"}


def from_networkx(
    graph: "nx.Graph", demands: Any = None, spec: str = "", params: Mapping[str, Value] | None = None
) -> Problem:
    """A problem on the graph's nodes and edges, whose attributes become columns.

    `demands` is rows, a data frame, or rates by pair of nodes. `spec` is the rest: routing, objectives and so on.
    """
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(Diagnostic(f"expected a graph, but got a {type(graph).__name__}", fix="pass a NetworkX graph"))
    if not graph.number_of_edges():
        raise InputError(Diagnostic("the graph has no edges", fix="add an edge for each link"))
    edges = [(a, b, data) for a, b, data in graph.edges(data=True) if a != b]
    tables = {
        "nodes": [_node_row(node, data) for node, data in graph.nodes(data=True)],
        "links": [{**_columns(data, "links"), "from": spell(a), "to": spell(b)} for a, b, data in edges],
    }
    if demands is not None:
        tables["demands"] = _demand_rows(demands)
    if not _DECLARES_TOPOLOGY.search(spec):
        duplex = graph.graph.get("topology") == "duplex"
        spec += f"\ntopology {'directed' if graph.is_directed() else 'duplex' if duplex else 'undirected'} {{ }}\n"
    problem = loader.loads(spec, params, tables)
    if problem.topology == "directed" and not graph.is_directed():
        message = "the spec's topology is directed, but the graph's edges have no direction"
        raise InputError(Diagnostic(message, fix="pass graph.to_directed(), or write `topology duplex`"))
    if loops := graph.number_of_edges() - len(edges):
        warn([Diagnostic(f"dropped the graph's self-loops ({loops})", severity="warning")])
    warn(problem.warnings)
    return problem


def _node_row(node: Any, data: Mapping[Any, Any]) -> dict[str, Any]:
    row = {_DEGREES.get(name.lower(), name): value for name, value in _columns(data, "nodes").items()}
    place = data.get("pos")
    if isinstance(place, tuple | list | np.ndarray) and len(place) == 2:
        row = {"x": place[0], "y": place[1], **row}
    return {**row, "name": spell(node)}


def _columns(data: Mapping[Any, Any], table: str) -> dict[str, Any]:
    """The attributes that fit in a cell. A geometry, say, or the load of an earlier plan is no input to a spec."""
    return {
        name: value
        for name, value in data.items()
        if isinstance(name, str) and name.partition("@")[0] not in OUTCOMES[table]
        if isinstance(value, str | Number | np.generic) or name == "risks"
    }


def _demand_rows(demands: Any) -> Any:
    """Ends are spelled like the graph's nodes. What is no table is left for the loader to refuse."""
    if isinstance(demands, Mapping) and all(isinstance(pair, tuple) and len(pair) == 2 for pair in demands):
        demands = [{"from": a, "to": b, "rate": rate} for (a, b), rate in demands.items()]
    rows = demands.to_dict("records") if hasattr(demands, "to_dict") else demands
    if isinstance(rows, str | bytes | Mapping) or not isinstance(rows, Iterable):
        return rows
    return [
        {**row, **{end: spell(row[end]) for end in ("from", "to") if end in row}} if isinstance(row, Mapping) else row
        for row in rows
    ]
