"""A plan as a NetworkX graph, and as GraphML."""

import io
import json
import math
from typing import Any

import networkx as nx

from netdsl.formats.plan_tables import demand_rows, link_rows, route_rows
from netdsl.formats.spreadsheets import xml_safe
from netdsl.ir.answer import Answer


def plan_graph(answer: Answer) -> nx.MultiGraph:
    """An edge for each link, keyed by its name and holding its row. The graph holds the demands and routes."""
    problem = answer.problem
    graph = nx.MultiDiGraph() if problem.topology == "directed" else nx.MultiGraph()
    graph.graph.update(
        topology=problem.topology, status=answer.status, demands=demand_rows(answer), routes=route_rows(answer)
    )
    axes = ("lon", "lat") if problem.nodes.geographic else ("x", "y")
    for name, x, y in zip(problem.nodes.names, problem.nodes.x.tolist(), problem.nodes.y.tolist(), strict=True):
        graph.add_node(name, **({} if math.isnan(x) else dict(zip(axes, (x, y), strict=True))))
    # `capacity` is the name that NetworkX's flow algorithms read.
    graph.add_edges_from(
        (row["from"], row["to"], row["name"], {**row, "capacity": row["total_capacity"]}) for row in link_rows(answer)
    )
    return graph


def graphml_bytes(answer: Answer) -> bytes:
    """GraphML has no lists, so the demands and routes are JSON text."""
    graph = plan_graph(answer)
    for name in ("demands", "routes"):
        graph.graph[name] = json.dumps([_without_infinity(row) for row in graph.graph[name]], ensure_ascii=False)
    buffer = io.BytesIO()
    nx.write_graphml_xml(graph, buffer)
    return xml_safe(buffer.getvalue().decode()).encode()


def _without_infinity(row: dict[str, Any]) -> dict[str, Any]:
    return {key: None if isinstance(value, float) and not math.isfinite(value) else value for key, value in row.items()}
