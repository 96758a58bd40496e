import math
import pickle

import numpy as np
import pytest

from netdsl.dsl.loader import load, loads, parse_method, parse_value
from tests.support.small_specs import NETWORK, TRIANGLE, errors_of, shown

PARAMS = 'param half = size / 2; param size = 1 Gbps; param hub = "a"; param on = true; param n = 5' + TRIANGLE


def test_params_keep_their_types():
    params = loads(PARAMS).params
    assert params == {"half": 500, "size": 1000, "hub": "a", "on": True, "n": 5}
    assert [type(value) for value in params.values()] == [int, int, str, bool, int]


@pytest.mark.parametrize("size", [40, 40.0, np.float32(40), "40", "0.04 Gbps", parse_value("40000kbps")])
def test_an_override_reaches_the_params_that_read_it(size):
    assert loads(PARAMS, {"size": size}).params["half"] == 20


def test_a_text_param_takes_any_override_as_text():
    assert [loads(PARAMS, {"hub": parse_value(text)}).params["hub"] for text in ("007", "3", "b")] == ["007", "3", "b"]


@pytest.mark.parametrize(
    ("override", "expected"),
    [
        ({"sise": 1}, "unknown param 'sise'; did you mean 'size'?"),
        ({"size": "20 ms"}, "is a rate"),
        ({"size": pickle.loads(pickle.dumps(parse_value("20 ms")))}, "cannot be set to a time"),
        ({"n": "many"}, "is a number"),
        ({"n": math.nan}, "is a number"),
        ({"n": True}, "is a number"),
        ({"n": [1]}, "cannot be a list"),
        ({"on": 2}, "true or false"),
    ],
)
def test_a_wrong_override_is_bad_input(override, expected):
    [error] = errors_of(loads, PARAMS, override)
    assert expected in error.message


def test_values_are_literals_or_text():
    texts = ["5", "-2.5", "1%", "30 s", "false", "unlimited", '"5"', "two words", "1,5", "nan"]
    assert list(map(parse_value, texts)) == [5, -2.5, 0.01, 30, False, math.inf, "5", "two words", "1,5", "nan"]


def test_the_solve_block():
    settings = loads(f"""{NETWORK} param tries = 15
        solve {{ method = yaged then disaggregate(order = random, restarts = tries, deep = true)
                 backend = pyomo:gurobi; time_limit = 2 min; gap = 1%; seed = 0; threads = 2 }}""").settings
    assert [(stage.name, stage.arguments) for stage in settings.method] == [
        ("yaged", {}),
        ("disaggregate", {"order": "random", "restarts": 15, "deep": True}),
    ]
    assert (settings.backend, settings.time_limit, settings.gap) == ("pyomo:gurobi", 120, 0.01)
    assert (settings.seed, settings.threads) == (0, 2)


def test_a_method_on_its_own_or_in_a_string():
    stages = parse_method("a() then b(share = 5%, x = -1)")
    assert [(stage.name, stage.arguments) for stage in stages] == [("a", {}), ("b", {"share": 0.05, "x": -1})]
    assert [stage.name for stage in loads(NETWORK + 'solve { method = "a then b" }').settings.method] == ["a", "b"]


@pytest.mark.parametrize("text", ["", "a then", "a b", "a(x = )", "a(x = 1, x = 2)", "a }", "a; seed = 1", "a(", "# a"])
def test_a_malformed_method_is_bad_input(text):
    assert errors_of(parse_method, text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ("none", 1, 1, 0.012)),
        ("queue M/M/1", ("mg1", 1, 0.999, 0.012)),
        ("queue M/D/1 { ceiling = 90% }", ("mg1", 0, 0.9, 0.012)),
        ("queue M/G/1 { cv = 1.5; message_size = 1 kB }", ("mg1", 1.5, 0.999, 0.008)),
    ],
)
def test_queues(text, expected):
    queue = loads(NETWORK + text).queue
    assert (queue.kind, queue.cv, queue.ceiling, queue.message_size) == expected


def test_routing():
    problem = loads(NETWORK + "routing splittable { paths = 3; max_hops = 1; reroute = false; partial = true }")
    assert (problem.routing.paths, problem.routing.reroute, problem.routing.partial) == (3, False, True)
    assert problem.demands.max_hops.tolist() == [1, 1]


@pytest.mark.parametrize(
    "cost",
    [
        "7",
        "5 + link.price * size ^ 0.5",
        "min(3 * size, 100 + size) / 2",
        "log(1 + size)",
        "size / (size + 10)",
        "100 * (1 - exp(-size / 50))",
        "2 * size if size < 10 else 10 + size",
        "3 * size - size",
        "sqrt(size) * sqrt(size)",
    ],
)
def test_a_concave_cost_is_accepted(cost):
    assert len(loads(f"{TRIANGLE} capacity continuous {{ cost = {cost} }}").capacity.costs) == 3


@pytest.mark.parametrize(
    "cost",
    [
        "size ^ 1.001",
        "ceil(size / 155)",
        "size - 1",
        "log(size)",
        "100 / size",
        "max(size, 10)",
        "size - size ^ 2 / 1e6",
        "size + (5 if size > 40 else 0)",
        "size + (1 if size == 155 else 0)",
        "size ^ (link.price / 2)",
        "-1",
    ],
)
def test_any_other_cost_is_pointed_to_modules(cost):
    [error] = errors_of(loads, f"{TRIANGLE} capacity continuous {{ cost = {cost} }}")
    assert error.location.text == cost
    assert "'capacity modular' or 'capacity tiered'" in error.fix


def test_each_link_has_its_own_cost():
    costs = loads(TRIANGLE + "capacity continuous { cost = link.price * sqrt(size) }").capacity.costs
    assert shown(costs[2]) == "multiply(4, sqrt(size))"


def test_paths_are_relative_to_the_file_that_names_them(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "spec.net").write_text('include "data\\net.net"\nconstraints { include "data/rules.net" }')
    (tmp_path / "data" / "net.net").write_text('topology duplex { links from "links.csv" }')
    (tmp_path / "data" / "rules.net").write_text("revenue >= 1")
    (tmp_path / "data" / "links.csv").write_text("from,to,capacity\na,b,3")
    problem = load(tmp_path / "spec.net")
    assert (problem.links.capacity[0], problem.constraints[0].name) == (3, "revenue >= 1")


def test_an_include_cycle_is_one_error(tmp_path):
    (tmp_path / "a.net").write_text('include "b.net"')
    (tmp_path / "b.net").write_text('\ninclude "a.net"')
    [error] = errors_of(load, tmp_path / "a.net")
    assert "a.net > b.net > a.net" in error.message
    assert str(error.location).endswith("b.net:2:9")
