import networkx as nx
import numpy as np
import pytest

import netdsl
from netdsl.dsl.loader import load, loads
from netdsl.formats.importers.convert import import_file
from netdsl.ir.diagnostics import InputError
from netdsl.studies.generators import generate
from netdsl.studies.generators.kinds import KINDS
from tests.interchange.samples import GML, SNDLIB


def graph_of(problem):
    graph = nx.empty_graph(len(problem.nodes))
    graph.add_edges_from(zip(problem.links.source.tolist(), problem.links.target.tolist(), strict=True))
    return graph


def demands_at_each_node(problem):
    return np.bincount([*problem.demands.source, *problem.demands.target], minlength=len(problem.nodes))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("nodes", "demands"), [(2, 3), (3, 1), (17, 41)])
def test_each_kind_gives_a_clean_connected_spec_of_the_size_asked_for(kind, nodes, demands):
    problem = loads(generate(kind, nodes, 1, demands=demands))
    assert (len(problem.nodes), len(problem.demands), problem.warnings) == (nodes, demands, ())
    assert nx.is_connected(graph_of(problem))


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_decides_the_spec(kind):
    assert generate(kind, 6, 1) == generate(kind, 6, 1)
    assert not np.array_equal(loads(generate(kind, 6, 1)).nodes.x, loads(generate(kind, 6, 2)).nodes.x)


def test_multi_hour_follows_its_paper():
    problem = loads(generate("multi_hour", 40, 3, hours=2))
    degrees = [degree for _, degree in graph_of(problem).degree]
    assert min(degrees) == 2
    assert np.mean(degrees) == pytest.approx(0.6 * 2 + 0.3 * 3 + 0.1 * 4, abs=0.4)
    assert problem.demands.rate.shape == (2, 0.6 * 40 * 39 / 2)
    assert (problem.demands.rate.min(), problem.demands.rate.max()) == (20, 40)
    assert 500 <= problem.demands.revenue.min() < problem.demands.revenue.max() <= 1500
    assert 2 <= problem.links.unit_cost.min() < problem.links.unit_cost.max() <= 6
    assert problem.demands.optional.all()


@pytest.mark.parametrize(("nodes", "pairs", "links", "paths"), [(7, 21, 14, 6), (12, 66, 25, 7), (26, 325, 30, 8)])
def test_modular_has_the_sizes_of_medhi_and_tippers_table(nodes, pairs, links, paths):
    problem = loads(generate("modular", nodes, 1))
    assert (problem.demands.rate.shape, len(problem.links), problem.routing.paths) == ((3, 2 * pairs), links, paths)


@pytest.mark.parametrize("share", [10, 25, 50, 100])
def test_balanced_traffic_gives_every_node_about_as_many_demands(share):
    problem = loads(generate("concave", 25, 1, load=share))
    assert len(set(zip(problem.demands.source, problem.demands.target, strict=True))) == 3 * share
    assert np.ptp(demands_at_each_node(problem)) <= 2


def test_unbalanced_traffic_fills_a_quarter_of_the_nodes_first():
    counts = np.sort(demands_at_each_node(loads(generate("packet", 24, 1, traffic="unbalanced"))))
    assert counts[-6:].tolist() == [23] * 6
    assert counts[-7] < 12
    assert demands_at_each_node(loads(generate("packet", 25, 1, traffic="unbalanced", demands=13))).min() == 1


def test_a_varying_exponent_differs_by_link():
    text = generate("concave", 8, 1, exponent="varying")
    spread = "let least = min(l.exponent for l in links)\nlet most = max(l.exponent for l in links)\n"
    metrics = netdsl.evaluate(loads(text + spread), {"demands": []}).metrics
    assert 0.3 <= metrics["least"] < metrics["most"] <= 0.6


def test_a_loss_network_has_the_published_services_and_no_bridge(cases):
    problem, published = loads(generate("loss", 12, 1)), load(cases / "mpls.net")
    assert problem.services.bandwidth.tolist() == pytest.approx(published.services.bandwidth.tolist())
    assert [o.name for o in problem.objectives] == [o.name for o in published.objectives]
    assert len(problem.demands) == 4 * 12 * 11
    assert not nx.has_bridges(graph_of(problem))
    assert problem.demands.max_hops.min() == nx.diameter(graph_of(problem))


def test_gravity_fills_the_busiest_link_of_an_imported_topology_to_80_percent(save, tmp_path):
    topology = save(import_file(save(GML.replace("]\n]", "]\n node [ id 3 ] ]"))).text, "my topology.net")
    problem = load(save(generate("gravity", seed=1, topology=topology, folder=tmp_path), "traffic.net"))
    rate = np.zeros((3, 3))
    rate[problem.demands.source, problem.demands.target] = problem.demands.rate[0]  # the lone node has none
    fills = [rate[0].sum() / 2500, rate[:, 0].sum() / 2500, rate[2].sum() / 1000, rate[:, 2].sum() / 1000]
    assert max(fills) == pytest.approx(0.8, rel=1e-3)
    assert rate[0, 1] * rate[1, 2] * rate[2, 0] == pytest.approx(rate[1, 0] * rate[2, 1] * rate[0, 2], rel=1e-2)


def test_gravity_refuses_a_spec_that_has_demands(save):
    with pytest.raises(InputError, match="has demands already"):
        generate("gravity", topology=save(import_file(save(SNDLIB)).text, "topology.net"))


@pytest.mark.parametrize(
    ("kind", "nodes", "options", "said"),
    [
        ("pakcing", 5, {}, "did you mean 'packing'"),
        ("packing", None, {}, "nodes is missing"),
        ("packing", 1, {}, "--nodes cannot be 1"),
        ("packing", 5, {"seed": -1}, "--seed cannot be -1"),
        ("packing", 5, {"exponent": 0.5}, "--exponent does not apply"),
        ("packing", 5, {"load": 50, "demands": 3}, "exclude each other"),
        ("packing", 5, {"load": float("nan")}, "--load cannot be nan"),
        ("modular", 5, {"links": 3}, "from 4 to 10"),
        ("concave", 5, {"exponent": 1.5}, "--exponent cannot be 1.5"),
        ("concave", 2000, {}, "too many links"),
        ("loss", 2000, {}, "too many demands"),
    ],
)
def test_bad_options_are_refused(kind, nodes, options, said):
    with pytest.raises(InputError, match=said):
        generate(kind, nodes, **options)
