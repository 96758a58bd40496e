"""Graphs in; rows, graphs and files out."""

import csv
import json
import math

import networkx as nx
import openpyxl
import pytest

import netdsl
from netdsl.api.tables import export_plan
from netdsl.formats.importers.convert import import_file

SPEC = """
hours day, night
topology undirected {
  nodes {
    | name     | x | y |
    | =SUM(A1) | 0 | 0 |
    | Köln     | 3 | 4 |
    | "-1\\u0001" | 6 | 8 |
  }
  links {
    | name  | from     | to         | capacity  | latency |
    | @west | =SUM(A1) | Köln       | 0         | 1 ms    |
    | east  | Köln     | "-1\\u0001" | unlimited | 2 ms    |
  }
}
capacity modular {
  | name | size | cost |
  | ten  | 10   | 7    |
}
demands {
  | name | from       | to       | rate@day | rate@night | revenue | optional |
  | +far | "-1\\u0001" | =SUM(A1) | 15       | 5          | 30      | false    |
  | none | Köln       | =SUM(A1) | 1        | 1          | 9       | true     |
}
"""


@pytest.fixture(scope="module")
def result():
    plan = {"demands": [{"name": "+far", "routes": [{"links": ["east", "@west"]}]}]}
    return netdsl.evaluate(netdsl.loads(SPEC), plan)


def test_links_demands_and_routes_as_rows(result):
    assert result.links[0] == {
        **{"name": "@west", "from": "=SUM(A1)", "to": "Köln", "length": 5, "open": True, "added": 20},
        **{"modules": "2 x ten", "total_capacity": 20, "capacity_cost": 14},
        **{"load@day": 15, "load@night": 5, "utilization@day": 0.75, "utilization@night": 0.25},
    }
    assert result.links[1]["total_capacity"] == math.inf
    shown = [(row["admitted"], row["earned"], row["rate@night"], row["hops@day"]) for row in result.demands]
    assert shown == [(True, 30, 5, 2), (False, 0, 1, 0)]
    assert result.demands[0]["delay@day"] == pytest.approx(0.003)
    path = {"nodes": ["-1\x01", "Köln", "=SUM(A1)"], "links": ["east", "@west"]}
    assert result.routes == [
        {"demand": "+far", "hour": hour, "role": "primary", "share": 1, **path} for hour in ("day", "night")
    ]


def test_the_plan_as_a_graph(result):
    graph = result.to_networkx()
    assert graph.nodes["Köln"] == {"x": 3, "y": 4}
    assert graph.edges["Köln", "=SUM(A1)", "@west"]["load@day"] == 15
    assert nx.maximum_flow_value(nx.Graph(graph), "=SUM(A1)", "-1\x01") == 20
    assert graph.graph["routes"] == result.routes


def test_csv_holds_the_three_tables_and_no_formula(result, tmp_path):
    export_plan(result, tmp_path / "plan.CSV")
    with (tmp_path / "plan.CSV").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["table"] for row in rows] == ["links"] * 2 + ["demands"] * 2 + ["routes"] * 2
    assert [rows[0][key] for key in ("name", "from", "to", "load@day")] == ["'@west", "'=SUM(A1)", "Köln", "15.0"]
    assert (rows[1]["total_capacity"], rows[4]["links"]) == ("unlimited", "east > @west")
    assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows for cell in row.values())


def test_a_workbook_keeps_names_as_text_and_figures_as_numbers(result, tmp_path):
    export_plan(result, tmp_path / "plan.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [(sheet.title, sheet.max_row) for sheet in workbook] == [("links", 3), ("demands", 3), ("routes", 3)]
    link = {head.value: cell for head, cell in zip(*workbook["links"][1:2], strict=True)}
    assert (link["from"].value, link["from"].data_type) == ("=SUM(A1)", "s")
    assert (link["load@day"].value, link["load@day"].data_type) == (15, "n")


def test_graphml_can_be_read_by_networkx_and_imported_again(result, tmp_path):
    export_plan(result, tmp_path / "plan.graphml")
    graph = nx.read_graphml(tmp_path / "plan.graphml")
    assert graph.edges["Köln", "=SUM(A1)"]["utilization@day"] == 0.75
    assert json.loads(graph.graph["routes"]) == result.routes
    links = netdsl.loads(import_file(tmp_path / "plan.graphml").text).links
    assert (links.names, links.capacity.tolist()) == (("@west", "east"), [20, math.inf])


def test_an_unknown_suffix_is_refused(result, tmp_path):
    with pytest.raises(netdsl.InputError, match=r"\.csv, \.xlsx, \.graphml"):
        export_plan(result, tmp_path / "plan.xls")
    assert not list(tmp_path.iterdir())


def test_a_graph_with_pairs_for_nodes_and_attributes_of_its_own():
    graph = nx.grid_2d_graph(2, 2)
    nx.set_node_attributes(graph, {node: (3 * node[0], 4 * node[1]) for node in graph}, "pos")
    nx.set_edge_attributes(graph, 10, "fibres")
    nx.set_edge_attributes(graph, object(), "geometry")
    spec = "param each = 2\ntopology duplex { links { capacity = fibres * each } }"
    problem = netdsl.from_networkx(graph, {((1, 0), (0, 1)): 7}, spec, params={"each": 3})
    assert (problem.topology, problem.links.capacity.tolist()) == ("duplex", [30] * 4)
    assert sorted(problem.links.length) == [3, 3, 4, 4]
    assert (problem.demands.names, problem.demands.rate.tolist()) == (("(1, 0)-(0, 1)",), [[7]])


def test_a_directed_multigraph_keeps_its_parallel_edges_and_lone_nodes():
    graph = nx.MultiDiGraph([(1, 0, {"capacity": 5}), (1, 0, {"capacity": "1 Gbps"}), (1, 1, {"capacity": 1})])
    graph.add_node(2)
    with pytest.warns(UserWarning, match="self-loops"):
        problem = netdsl.from_networkx(graph, [{"from": 1, "to": 0, "rate": 4}], "# no topology here")
    assert (problem.topology, problem.nodes.names) == ("directed", ("1", "0", "2"))
    assert (problem.links.names, problem.links.capacity.tolist()) == (("1-0", "1-0#2"), [5, 1000])


def test_a_plans_graph_is_the_start_of_the_next_problem(result):
    assert netdsl.from_networkx(result.to_networkx()).links.capacity.tolist() == [20, math.inf]


@pytest.mark.parametrize(
    ("graph", "options", "said"),
    [
        ([(0, 1)], {}, "expected a graph"),
        (nx.empty_graph(2), {}, "no edges"),
        (nx.path_graph(2), {}, "capacity"),
        (nx.Graph([(1, "1", {"capacity": 1})]), {}, "'1'"),
        (nx.Graph([(0, 1, {"capacity": 1})]), {"demands": {(0, 5): 1}}, "'5'"),
        (nx.Graph([(0, 1, {"capacity": 1})]), {"demands": "demands.csv"}, "not a table"),
        (nx.Graph([(0, 1, {"capacity": 1})]), {"spec": "topology directed { }"}, "no direction"),
    ],
)
def test_a_graph_that_cannot_be_used_is_refused(graph, options, said):
    with pytest.raises(netdsl.InputError, match=said):
        netdsl.from_networkx(graph, **options)
