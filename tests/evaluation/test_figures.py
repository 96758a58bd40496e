"""Figures that brute force does not cover, against values worked out by hand."""

import gc
import math
import pickle
from itertools import combinations
from typing import get_args

import numpy as np
import pytest

import netdsl
from netdsl.evaluation.arithmetic import OPERATORS
from netdsl.evaluation.connectivity import connectivity
from netdsl.evaluation.evaluator import evaluate_plan
from netdsl.evaluation.expressions import Program
from netdsl.ir.plan import Plan, Route, Routes
from netdsl.ir.terms import Operator, Outcome, OutcomeKind, operation
from tests.support.square import evaluate, route, square

NAN = math.nan


def figures(spec, expressions, *routes, **columns):
    lets = "\n".join(f"let q{i} = {expression}" for i, expression in enumerate(expressions))
    result = evaluate(square(f"{spec}\n{lets}", **columns), *routes)
    assert result.violations == []
    return {expression: result.metrics[f"q{i}"] for i, expression in enumerate(expressions)}


def test_split_and_partly_admitted_traffic():
    expected = {
        'demands["a-c"].admitted': 0.75,
        "revenue": 75,
        'demands["a-c"].hops': 0.5 * 1 + 0.25 * 2,
        'demands["a-c"].latency': 0.5 * 0.005 + 0.25 * 0.003,
        'demands["a-c"].delay': 0.5 * (0.005 + 0.012 / (10 - 3)) + 0.25 * (0.003 + 2 * 0.012 / (10 - 1.5)),
        'uses(demands["a-c"], nodes["b"])': 0.25,
        'uses(demands["a-c"], nodes["a"])': 0.75,
        'uses(demands["a-c"], links["c-d"])': 0,
        'nodes["c"].flow': 4.5,
        "backlog": 3 / 7 + 2 * 1.5 / 8.5,
        "mean_delay": 0.012 * (3 / 7 + 2 * 1.5 / 8.5) / 4.5,
    }
    spec = "routing splittable { partial = true }\nqueue M/M/1"
    routes = route("ac", share=0.5), route("abc", share=0.25)
    assert figures(spec, expected, *routes, columns="optional = true; revenue = 100") == pytest.approx(expected)


def test_one_link_of_a_loss_network_follows_erlang():
    blocking = (6**4 / 24) / sum(6**n / math.factorial(n) for n in range(5))
    expected = {
        'demands["a-c"].blocking': blocking,
        'services["call"].mean_blocking': blocking,
        'services["call"].max_blocking': blocking,
        'services["call"].earned': 5 * 6 * (1 - blocking),
        'links["a-c"].load': 6 * (1 - blocking),
        'nodes["a"].flow': 6 * (1 - blocking),
        "max_utilization": 6 * (1 - blocking) / 4,
    }
    spec = "queue loss { channel = 1 }\nservices {\n| name | bandwidth |\n| call | 1 |\n}"
    columns = 'service = "call"; name = "a-c"; revenue = 5'
    assert figures(spec, expected, route("ac"), columns=columns, capacity=4) == pytest.approx(expected)


def test_the_published_starting_plan_of_the_mpls_network(cases):
    result = netdsl.evaluate(netdsl.load(cases / "mpls.net"), cases / "mpls_shortest_paths.json")
    assert result.objectives["qos_revenue"] == pytest.approx(54804.47, abs=0.005)


@pytest.mark.parametrize(("rate", "modules"), [(0.1, 1), (0.1000001, 2)])
def test_rounding_noise_buys_no_module(rate, modules):
    text = square(
        "capacity modular {\n| name | size | cost |\n| unit | 0.3 | 1 |\n}", f"| a | c | {rate} |\n" * 3, capacity=0
    )
    routes = [route("ac", demand=name) for name in ("a-c", "a-c#2", "a-c#3")]
    assert evaluate(text, *routes).metrics["capacity_cost"] == modules


def test_every_outcome_is_known_and_survives_pickling():
    problem = netdsl.loads(square("queue M/D/1"))
    evaluation = evaluate_plan(problem, Plan(routes=Routes.of([Route(0, 0, [8])])))
    read = {kind: evaluation.figures[kind] for kind in get_args(OutcomeKind) if kind != "size"}
    copy = pickle.loads(pickle.dumps(evaluation))
    assert copy.figures["backlog"] == read["backlog"] == pytest.approx(0.6 + 0.5 * 0.36 / 0.4)
    assert copy.figures["demand.uses_link"][0, 0, np.arange(5)].tolist() == [0, 0, 0, 0, 1]


def test_problems_made_one_after_another_never_share_their_terms():
    template, plan = netdsl.loads(square()), Plan(routes=Routes.of([Route(0, 0, [8])]))
    for factor in range(20):
        problem = template.model_copy(update={"quantities": {"x": operation("add", factor)}})
        assert evaluate_plan(problem, plan).metrics["x"] == factor
        del problem
        gc.collect(0)


@pytest.mark.parametrize(
    ("operator", "arguments", "value"),
    [
        ("divide", (1, 0), NAN), ("log", (0,), NAN), ("sqrt", (-1,), NAN), ("power", (-8, 0.5), NAN),
        ("power", (0, -1), NAN), ("exp", (1e4,), NAN), ("max", (1, NAN), NAN), ("<", (NAN, 1), NAN),
        ("if", (0, NAN, 2), 2), ("if", (NAN, 1, 2), NAN), ("and", (0, NAN), 0), ("or", (3, NAN), 1),
        ("and", (1, NAN), NAN), ("or", (0, 0), 0), ("not", (2,), 0), ("max_if", (0, 5, 0, NAN), 0),
        ("min_if", (1, 5, 0, 1, 1, 7), 5), ("ceil", (0.1 * 3 / 0.3,), 1), ("floor", (0.3 / 0.1,), 3),
        ("ceil", (1.00001,), 2), ("floor", (math.inf,), math.inf), ("==", (0.1 + 0.2, 0.3), 1),
        (">", (0.1 + 0.2, 0.3), 0), ("!=", (1, 2), 1), ("<=", (math.inf, math.inf), 1),
    ],
)  # fmt: skip
def test_arithmetic_never_raises(operator, arguments, value):
    assert OPERATORS[operator](*map(float, arguments)) == pytest.approx(value, nan_ok=True)


def test_every_operator_has_a_meaning():
    assert set(OPERATORS) == set(get_args(Operator))


def test_deep_and_shared_terms_take_linear_time():
    term = Outcome(kind="revenue")
    for _ in range(5000):
        term = operation("max", term, term)
    program = Program([term])
    assert program.run({"revenue": 7.0})[program.slots[0]] == 7


@pytest.mark.parametrize(
    ("nodes", "edges", "value"),
    [
        (1, [], 0),
        (3, [(0, 1), (0, 1)], 0),
        (5, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)], 1),
        (5, list(combinations(range(5), 2)), 4),
        (6, [(a, b) for a in range(3) for b in range(3, 6)], 3),
        (6, [*combinations(range(4), 2), *combinations(range(2, 6), 2)], 2),
    ],
)
def test_connectivity(nodes, edges, value):
    source, target = np.array(edges, np.int64).reshape(-1, 2).T
    assert connectivity(nodes, source, target) == value
