"""Each demand here has one path, so that only the capacities are to be chosen."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.concave.solving import cost, solve, spec

PRICE = np.array([1.0, 4.0, 2.5])
LINKS = [("from", "to", "price"), ("a", "b", 1), ("b", "c", 4), ("c", "d", 2.5)]
DEMANDS = [("from", "to", "rate"), ("a", "c", 10), ("b", "d", 30), ("d", "c", 5)]
FLOW = np.array([10.0, 40.0, 35.0])
BACKLOG = 0.002 * 45 / 0.012
LIMIT = "queue M/M/1\nconstraints { mean_delay <= 2 ms }\n"
LINEAR = "capacity continuous { cost = link.price * size }\n"


def capacities(answer):
    return answer.evaluation.figures["link.total_capacity"]


def test_linear_costs_follow_the_square_root_rule():
    answer = solve(spec(LINKS, DEMANDS, LINEAR + LIMIT), "yaged")
    roots = np.sqrt(PRICE * FLOW)
    assert capacities(answer) == pytest.approx(FLOW + roots.sum() / BACKLOG * np.sqrt(FLOW / PRICE), rel=1e-9)
    assert cost(answer) == pytest.approx(PRICE @ FLOW + roots.sum() ** 2 / BACKLOG, rel=1e-11)
    assert answer.evaluation.metrics["mean_delay"] <= 0.002


def test_equal_utilization_follows_dutta_and_lim():
    answer = solve(spec(LINKS, DEMANDS, LINEAR + LIMIT), "minoux(sizing = equal_utilization)")
    each = BACKLOG / 3
    assert capacities(answer) == pytest.approx(FLOW * (each + 1) / each, rel=1e-9)


def test_gersht_keeps_a_given_utilization():
    answer = solve(spec(LINKS, DEMANDS, LINEAR + LIMIT), "gersht(utilization = 0.5)")
    assert capacities(answer) == pytest.approx(2 * FLOW)


def test_a_priced_backlog_balances_each_link():
    rest = LINEAR + "queue M/M/1\nobjectives { minimize capacity_cost + 9 * backlog }"
    answer = solve(spec(LINKS, DEMANDS, rest), "topology_search(rounds = 2)")
    assert cost(answer) == pytest.approx(PRICE @ FLOW + 2 * np.sqrt(9 * PRICE * FLOW).sum(), rel=1e-11)
    assert 0.98 * cost(answer) < answer.proofs[0].bound <= cost(answer)


@pytest.mark.parametrize(("cv", "kind"), [(0, "duplex"), (1, "undirected"), (2, "duplex")])
@pytest.mark.parametrize(("formula", "curve"), [("size ^ 0.6", lambda x: x**0.6), ("log(1 + size)", np.log1p)])
def test_several_hours_against_a_general_optimiser(cv, kind, formula, curve):
    day, night = np.array([40, 3, 5]), np.array([2, 30, 25])
    demands = [("from", "to", "rate@day", "rate@night"), ("a", "c", 40, 2), ("d", "b", 3, 30), ("c", "d", 5, 25)]
    rest = f"hours day, night\ncapacity continuous {{ cost = link.price * {formula} }}\nqueue M/G/1 {{ cv = {cv} }}\n"
    answer = solve(
        spec(LINKS, demands, rest + "constraints { mean_delay <= 2 ms }", kind), "topology_search(rounds = 2)"
    )

    load = np.array([[[r[0], r[0], r[2]], [0, r[1], r[1]]] for r in (day, night)], float)
    load = load if kind == "duplex" else load.sum(axis=1, keepdims=True)
    peak = load.max(axis=(0, 1))

    def spare_delay(headroom):
        fill = load / (peak * (1 + np.exp(headroom)))
        backlog = (fill + (1 + cv**2) / 2 * fill**2 / (1 - fill)).sum(axis=(1, 2))
        return 1 - 0.012 * backlog / np.array([day.sum(), night.sum()]) / 0.002

    best = minimize(
        lambda headroom: PRICE @ curve(peak * (1 + np.exp(headroom))),
        np.zeros(3),
        constraints={"type": "ineq", "fun": spare_delay},
        method="SLSQP",
        options={"ftol": 1e-13},
    )
    assert cost(answer) == pytest.approx(best.fun, rel=1e-8)
    assert answer.evaluation.metrics["mean_delay"] <= 0.002
    assert answer.proofs[0].bound <= best.fun


def test_installed_capacity_and_a_capacity_limit():
    links = [(*row, size) for row, size in zip(LINKS, ("capacity", 100, 0, 0), strict=True)]
    rest = LINEAR + 'queue M/M/1\nconstraints { mean_delay <= 2 ms; links["b-c"].total_capacity <= 48 }'
    left = BACKLOG - 10 / 90 - 40 / 8
    assert capacities(solve(spec(links, DEMANDS, rest), "yaged")) == pytest.approx([100, 48, 35 + 35 / left], rel=1e-9)


def test_a_price_list_is_rounded_up_and_then_trimmed():
    tiers = {12: 5, 45: 11, 60: 13, 100: 19}
    rows = "\n".join(f"| t{size} | {size} | {price} |" for size, price in tiers.items())
    rest = f"capacity tiered {{\n| name | size | cost |\n{rows}\ncost = cost * link.price\n}}\n"
    feasible = [c for c in product(tiers, repeat=3) if (c > FLOW).all() and (FLOW / (c - FLOW)).sum() <= BACKLOG]
    best = min(PRICE @ [tiers[size] for size in choice] for choice in feasible)
    assert cost(solve(spec(LINKS, DEMANDS, rest + LIMIT), "minoux")) == pytest.approx(best)
