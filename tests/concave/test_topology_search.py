from itertools import pairwise, permutations

import numpy as np
import pytest

from netdsl.dsl.loader import load, loads
from netdsl.studies.generators import generate
from tests.concave.solving import SEARCH, cost, solve, spec


def test_five_nodes_are_solved_and_proven(cases):
    answer = solve(load(cases / "concave_5.net"), "topology_search")
    assert (answer.status, cost(answer)) == ("optimal", pytest.approx(873.72383, abs=1e-5))


def test_five_packet_nodes(cases):
    answer = solve(load(cases / "packet_5.net"), "topology_search")
    assert (answer.stopped, cost(answer)) == ("finished", pytest.approx(4289.52242, abs=1e-5))
    assert 0.97 * 4289.52242 < answer.proofs[0].bound <= 4289.52242


def test_best_known_cost_with_a_close_bound(cases):
    answer = solve(load(cases / "concave_25.net", {"exponent": 0.7}), "topology_search(rounds = 2)", threads=2)
    assert cost(answer) < 18036.40 * 1.002
    assert 0.99 * 18036.40 < answer.proofs[0].bound <= 18036.40


def test_runs_repeat_on_two_threads():
    problem = loads(generate("packet", 9, 1))
    one, other = (solve(problem, "topology_search(rounds = 3)", threads=2, seed=4) for _ in range(2))
    assert np.array_equal(one.evaluation.plan.routes.arcs, other.evaluation.plan.routes.arcs)
    assert (cost(one), one.proofs) == (cost(other), other.proofs)


def test_two_links_at_each_node_make_the_shortest_ring():
    points = np.random.default_rng(2).integers(0, 100, (7, 2))
    distance = np.abs(points[:, None] - points).sum(axis=2)
    links = [("from", "to", "capacity", "setup_cost"), *((a, b, 9, distance[a, b]) for a in range(7) for b in range(a))]
    rules = "constraints { connectivity >= 2; n.degree <= 2 for n in nodes }"
    shortest = min(sum(distance[step] for step in pairwise((0, *tour, 0))) for tour in permutations(range(1, 7)))
    assert cost(solve(spec(links, [("from", "to", "rate"), (0, 1, 1)], rules), SEARCH)) == shortest


def test_connectivity_that_the_links_cannot_give_is_infeasible():
    bow_tie = [("from", "to"), *("ab", "bc", "ca", "cd", "de", "ec")]
    rest = "capacity continuous { cost = size }\nconstraints { connectivity >= 2 }"
    assert solve(spec(bow_tie, [("from", "to", "rate"), ("a", "e", 1)], rest), SEARCH).status == "infeasible"


PARALLEL = [("from", "to", "capacity", "unit_cost", "setup_cost"), *(("a", "b", 4, price, 5) for price in (1, 2, 9))]


def test_a_demand_that_fits_no_link_is_split():
    rest = "routing splittable\nobjectives { minimize capacity_cost + flow_cost }"
    assert cost(solve(spec(PARALLEL, [("from", "to", "rate"), ("a", "b", 7)], rest), SEARCH)) == pytest.approx(20)


def test_a_demand_is_admitted_as_far_as_it_pays():
    rest = "routing splittable { partial = true }\nobjectives { maximize revenue - capacity_cost - flow_cost }"
    demands = [("from", "to", "rate", "revenue", "optional"), ("a", "b", 20, 100, "true")]
    assert cost(solve(spec(PARALLEL, demands, rest), SEARCH)) == pytest.approx(8 * 5 - 4 - 8 - 10)


def test_demands_that_pay_for_a_link_only_together_are_admitted():
    demands = [("from", "to", "rate", "revenue", "optional"), *[("a", "b", 1, 4, "true")] * 4]
    rest = "capacity continuous { cost = 4 * sqrt(size) }\nobjectives { maximize revenue - capacity_cost }"
    assert cost(solve(spec([("from", "to", "setup_cost"), ("a", "b", 5)], demands, rest), SEARCH)) == pytest.approx(3)


def test_a_spec_without_demands_still_gets_its_links():
    rest = "capacity continuous { cost = size }\nconstraints { connectivity >= 1 }"
    links = [("from", "to", "setup_cost"), ("a", "b", 5), ("b", "c", 2), ("a", "c", 3)]
    answer = solve(spec(links, [("from", "to", "rate")], rest), SEARCH)
    assert (answer.status, cost(answer)) == ("optimal", 5)


def test_fixed_charge_design_on_public_data(public_data):
    answer = solve(load(public_data / "canad" / "c33.net"), SEARCH)
    assert 0.99 * 423933 < answer.proofs[0].bound <= 423933 <= cost(answer) < 1.005 * 423933
