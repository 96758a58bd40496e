import math
import pickle

import numpy as np
import pytest

from netdsl.dsl.loader import load, loads
from tests.support.small_specs import NETWORK, SERVICES, TRIANGLE, demands, errors_of, links, rows


def test_every_case_loads_without_a_warning(cases):
    paths = sorted(cases.glob("*.net"))
    assert len(paths) > 20
    assert [load(path).warnings for path in paths] == [()] * len(paths)


def test_the_public_specs_load(public_data):
    problem = load(public_data / "canad" / "c33.net")
    assert (problem.topology, len(problem.nodes), len(problem.links), len(problem.demands)) == ("directed", 20, 228, 39)


def test_cells_headers_rules_and_comments():
    problem = loads("""
    topology duplex
    {
      links {
        | From | TO   | Capacity [Gbps] | latency | risks     |  # the header
        |------|:-----|----------------:|---------|-----------|
        | 007  | NA   | 0.025           | 5 ms    | duct pier |  # a comment | with a bar

        # a comment between rows
        | 7    | #1   | 622 Mbps        |         |           |
        | 007  | NA   | unlimited       | 1       | duct
      }
    }""")
    assert problem.nodes.names == ("007", "NA", "7", "#1")
    assert problem.links.names == ("007-NA", "7-#1", "007-NA#2")
    assert problem.links.capacity.tolist() == [25, 622, math.inf]
    assert problem.links.latency.tolist() == [0.005, 0, 1]
    assert problem.links.risks == (("duct", "pier"), (), ("duct",))
    assert pickle.loads(pickle.dumps(problem)).links.locations[1].line == 10


def test_a_default_name_gives_way_to_a_stated_one():
    assert loads(links("name from to capacity", "_ a b 1", "a-b a b 1")).links.names == ("a-b#2", "a-b")


def test_formulas_run_top_to_bottom():
    table = demands("from to rate", "a b 2", "a c _", "default rate = 5", "rate = rate * growth", "revenue = rate + 1")
    problem = loads("param growth = 2" + TRIANGLE + table)
    assert (problem.demands.rate.tolist(), problem.demands.revenue.tolist()) == ([[4, 10]], [5, 11])


def test_a_column_hides_a_param_which_hides_a_default():
    spec = "param latency = 2; param price = 9\n" + links(
        "from to capacity price", "a b 1 3", "latency = latency", "setup_cost = price"
    )
    assert (loads(spec).links.latency[0], loads(spec).links.setup_cost[0]) == (2, 3)


def test_formulas_apply_to_each_hour():
    table = demands(
        "from to rate rate@Night",
        "a b 2 7",
        "a c 3 _",
        "rate = 10 * rate",
        "rate@day = rate + rate@night",
        "revenue = max(rate[h] for h in hours)",
    )
    problem = loads("hours day, night" + TRIANGLE + table)
    assert problem.demands.rate.tolist() == [[90, 60], [70, 30]]
    assert problem.demands.revenue.tolist() == [90, 60]


def test_formulas_read_other_tables():
    nodes = ("name people", "a 1", "b 3", "c 4")
    spec = links("from to capacity", "a b 5", "b c 7", nodes=nodes) + "let all = sum(n.people for n in nodes)\n"
    formulas = ("rate = from.people * to.people / all", "revenue = sum(l.capacity for l in links if l.to == to)")
    problem = loads(spec + demands("from to", "a b", "b c", *formulas))
    assert (problem.demands.rate.tolist(), problem.demands.revenue.tolist()) == ([[0.375, 1.5]], [5, 7])


def test_formulas_can_set_text():
    table = demands("from rate", "a 1", "b 9", 'to = "c"', 'service = "data" if rate > 5 else "voice"')
    assert loads(TRIANGLE + SERVICES + table).demands.names == ("a-c/voice", "b-c/data")


def test_demands_inherit_from_their_service_before_any_default():
    services = "services" + rows("name max_hops optional rate@night", "voice 1 true 8", "data _ _ _")
    table = demands(
        "from to service optional", "a b voice _", "a b voice false", "a b data _", "a b _ _", "default rate = 3"
    )
    found = loads("hours day, night" + TRIANGLE + services + table).demands
    assert found.max_hops.tolist() == [1, 1, 2, 2]
    assert found.optional.tolist() == [True, False, False, False]
    assert found.rate.tolist() == [[3, 3, 3, 3], [8, 8, 3, 3]]
    assert found.service.tolist() == [0, 0, 1, -1]
    assert found.names == ("a-b/voice", "a-b/voice#2", "a-b/data", "a-b")


def test_lengths_come_from_coordinates():
    plane = loads(links("from to capacity", "a b 1", "a c 1", nodes=("name x y", "a 0 0", "b 3 -4", "c _ _")))
    assert plane.links.length.tolist() == [5, 1]
    assert "'c' has no coordinates" in plane.warnings[0].message
    globe = loads(links("from to capacity", "a b 1", nodes=("name lon lat", "a 10 0", "b -70 90")))
    assert globe.links.length[0] == pytest.approx(6371 * math.pi / 2)


@pytest.mark.parametrize(
    ("kind", "names"), [("duplex", "c-a c-b a-b"), ("directed", "c-a c-b a-c a-b b-c b-a")], ids=["duplex", "directed"]
)
def test_complete_links_follow_the_node_table(kind, names):
    spec = f"topology {kind} {{ links complete {{ capacity = 1 }}; nodes {rows('name', 'c', 'a', 'b')} }}"
    assert loads(spec).links.names == tuple(names.split())


def test_matrices_of_several_hours_share_their_demands():
    day, night = rows("_ a b c", "a 9 1 0", "b _ - 2"), rows("Gbps c a", "a 0 _", "b 3 4")
    spec = f"hours day, night {TRIANGLE} demands {{ matrix rate@day {day} matrix rate@night {night} }}"
    found = loads(spec).demands
    assert found.names == ("a-b", "b-c", "b-a")
    assert found.rate.tolist() == [[1, 2, 0], [0, 3000, 4000]]


def test_rows_are_repeated_for_each_service():
    table = rows("name from to", "x a b", "_ a c", "rate = 2 * service.bandwidth")
    found = loads(f"{TRIANGLE}{SERVICES}demands per service {table}").demands
    assert found.names == ("x/voice", "x/data", "a-c/voice", "a-c/data")
    assert found.rate.tolist() == [[0.128, 4, 0.128, 4]]


def test_a_loss_network_takes_rates_or_erlangs():
    table = demands("from to service rate erlangs@night erlangs@day", "a b data 6 _ _", "a c data _ 5 1")
    found = loads(f"hours day, night; queue loss {TRIANGLE}{SERVICES}{table}").demands
    assert (found.rate.tolist(), found.erlangs.tolist()) == ([[6, 2], [6, 10]], [[3, 1], [3, 5]])


def test_modules_are_repeated_for_each_link_before_formulas():
    table = rows("name size link", "s 10 _", "s 15 b-c", "t 40 a-b", "cost = size * link.price")
    modules = loads(TRIANGLE + "capacity tiered" + table).capacity.modules
    found = list(zip(modules.link.tolist(), modules.names, modules.cost.tolist(), strict=True))
    assert found == [(0, "s", 10), (0, "t", 40), (1, "s", 30), (2, "s", 40)]


def test_candidates_become_arcs():
    spec = links("from to capacity", "a b 1", "c b 1", "a b 1") + demands("from to rate", "a c 1", "c a 1")
    table = (
        "candidates {\n| demand | nodes | links | hour |\n| a-c | a > b > c | | |\n| c-a | | c-b > a-b#2 | peak |\n}"
    )
    found = [(one.demand, one.arcs, one.hour) for one in loads(spec + table).candidates]
    assert found == [(0, (0, 3), None), (0, (4, 3), None), (1, (2, 5), 0)]


def test_only_an_unread_near_miss_is_warned_of():
    spec = links("from to capacity latncy lenght owner", "a b 1 2 3 me", "setup_cost = lenght")
    assert [one.message for one in loads(spec).warnings] == ["nothing reads column 'latncy'; did you mean 'latency'?"]


class Frame:
    def to_dict(self, orient):
        assert orient == "records"
        return [{"from": np.int64(1), "to": 2.0, "capacity": "1 Gbps", "latency": math.nan, "risks": ["x", "y"]}]


def test_a_table_from_python_keeps_its_formulas():
    spec = links("from to capacity", "a b 1", "setup_cost = capacity / 10")
    problem = loads(spec, tables={"links": Frame(), "demands": [{"from": 1, "to": 2, "rate": 1.234, "optional": True}]})
    assert (problem.links.names, problem.links.setup_cost[0], problem.links.risks) == (("1-2",), 100, (("x", "y"),))
    assert (problem.demands.rate[0, 0], problem.demands.optional[0]) == (1.234, True)


def test_a_table_from_python_may_be_empty():
    assert len(loads(TRIANGLE + demands("from to v", "a b 1", "rate = v"), tables={"demands": []}).demands) == 0


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"lnks": []}, "did you mean 'links'"),
        ({"demands": 5}, "not a table"),
        ({"demands": [("a", "b")]}, "not a row"),
        ({"demands": [{"from": "a", "to": "b", "rate": -1}]}, "tables['demands']:1:3: error: 'rate' of demand 'a-b'"),
    ],
)
def test_a_wrong_table_from_python_is_bad_input(tables, expected):
    [error] = errors_of(loads, NETWORK, tables=tables)
    assert expected in str(error)
