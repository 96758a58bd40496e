import math
import re

import networkx as nx
import pytest

from netdsl.dsl.loader import loads
from netdsl.formats.importers.convert import import_file
from netdsl.ir.diagnostics import InputError
from tests.interchange.samples import GML, GRAPHML


@pytest.mark.parametrize("text", [GML, GRAPHML], ids=["gml", "graphml"])
def test_a_zoo_file(imported, text):
    result = imported(text)
    problem = result.problem
    assert problem.topology == "duplex"
    assert problem.nodes.names == ("Köln", "AT&T", "AT&T#2")
    assert problem.nodes.geographic
    assert problem.nodes.x[:2].tolist() == [6.96, -3.7]
    assert problem.links.capacity.tolist() == [2500, 155, 1000]
    assert loads(result.text, {"default_capacity": 7}).links.capacity.tolist() == [2500, 155, 7]
    for said in ("no speed is given for 1 of 3 links", "dropped 1 self-loop", "node 'Country'"):
        assert said in result.warnings


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
@pytest.mark.parametrize(("kind", "topology"), [(nx.MultiGraph, "undirected"), (nx.MultiDiGraph, "directed")])
def test_a_file_that_networkx_wrote(tmp_path, write, kind, topology):
    graph = kind()
    graph.add_node("東京", x=0.0, y=0.0)
    graph.add_node('the "hub"', x=3.0, y=-4.0)
    graph.add_edge("東京", 'the "hub"', capacity=10.5, unit_cost=1e-7, colour="red")
    graph.add_edge("東京", 'the "hub"', capacity=math.inf, length=9.0, name="spare")
    write(graph, tmp_path / "graph")
    text, warnings = import_file(tmp_path / "graph")
    problem = loads(text)
    assert (problem.topology, problem.nodes.names) == (topology, ("東京", 'the "hub"'))
    assert problem.links.names[1] == "spare"
    assert problem.links.capacity.tolist() == [10.5, math.inf]
    assert problem.links.length.tolist() == [5, 9]
    assert problem.links.unit_cost.tolist() == [[1e-7, 0]]
    assert [warning.message for warning in warnings] == ["not carried over: edge 'colour'"]


def test_graphml_defaults_apply_and_a_capacity_may_have_a_unit(imported):
    key = '<key id="c" for="edge" attr.name="capacity"><default>2.5 Gbps</default></key>'
    edges = '<edge source="a" target="b"/><edge source="b" target="a"><data key="c">3</data></edge>'
    problem = imported(f'<graphml>{key}<graph><node id="a"/><node id="b"/>{edges}</graph></graphml>').problem
    assert problem.links.capacity.tolist() == [2500, 3]


def test_a_renamed_label_does_not_take_another_nodes_name(imported):
    nodes = "".join(f'node [ id {i} label "{label}" ]' for i, label in enumerate(["a", "a#2", "a", "", "a "]))
    problem = imported(f"graph [ {nodes} edge [ source 1 target 2 ] ]").problem
    assert problem.nodes.names == ("a", "a#2", "a#3", "3", "a#4")
    assert (problem.links.source[0], problem.links.target[0]) == (1, 2)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (GML.replace("target 2 LinkLabel", "target 9 LinkLabel"), ":9:26: error: this link ends at '9'"),
        (GML.replace("id 2", "id 1"), "already a node '1'"),
        (GML.replace("6.96", "6,96"), "'Longitude' must be a number"),
        (GML.replace('"M"', '"furlong"'), "unknown unit of speed"),
        (GML.rstrip("]\n"), "never ends"),
        (GRAPHML.replace('target="2" />', 'target="2" directed="true" />'), "mixes directed and undirected"),
        (GRAPHML.replace("</graph>", "<hyperedge/></graph>"), "hyperedges cannot be imported"),
        (GRAPHML.replace("</graphml>", "<graph/></graphml>"), "more than one 'graph'"),
        (GRAPHML[:-30], "broken XML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_faulty_graph_is_refused(imported, text, said):
    with pytest.raises(InputError, match=said):
        imported(text)


@pytest.mark.parametrize("name", ["Abilene", "Ai3", "Airtel", "Geant2012", "Rediris"])
def test_both_forms_of_a_zoo_network_match_networkx(public_data, name):
    folder = public_data / "topology_zoo"
    graph = nx.read_graphml(folder / f"{name}.graphml", force_multigraph=True)
    label = dict(graph.nodes(data="label"))
    expected = sorted(
        (*sorted((label[a], label[b])), data.get("LinkSpeedRaw", 1e9) / 1e6)
        for a, b, data in graph.edges(data=True)
        if a != b
    )
    for suffix in ("gml", "graphml"):
        problem = loads(import_file(folder / f"{name}.{suffix}").text)
        names = [re.sub(r"#\d+$", "", node) for node in problem.nodes.names]
        links = zip(problem.links.source, problem.links.target, problem.links.capacity, strict=True)
        assert sorted(names) == sorted(label.values())
        assert sorted((*sorted((names[a], names[b])), capacity) for a, b, capacity in links) == expected
