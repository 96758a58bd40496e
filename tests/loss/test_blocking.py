import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import netdsl
from netdsl.evaluation.loss import network
from netdsl.evaluation.loss.link import link_blocking
from netdsl.ir.plan import Route, Routes
from tests.support.loss import CHANNEL, erlang_b, evaluated, markov_chain, network_text, plan_of

TRIANGLE = [("a", "b", 30), ("b", "c", 30), ("a", "c", 30)]


def on_one_link(channels, *streams):
    text = network_text([("a", "b", channels)], [("a", "b", *stream) for stream in streams])
    return evaluated(text, plan_of(*["ab"] * len(streams))).figures


def blocking_of(channels, erlangs, widths, exact):
    blocking = np.empty(len(widths))
    link_blocking(float(channels), np.array(erlangs, float), np.array(widths), exact, blocking)
    return blocking


@pytest.mark.parametrize(
    ("channels", "erlangs"), [(1, 1), (10, 5), (117, 100), (500, 250), (10**5, 10**5), (10**5, 10**7)]
)
def test_one_link_is_erlang_b(channels, erlangs):
    figures, blocking = on_one_link(channels, (erlangs, 1)), erlang_b(channels, erlangs)
    assert figures["demand.blocking"][0, 0] == pytest.approx(blocking, rel=1e-10, abs=0)
    assert figures["link.load"][0, 0] == pytest.approx(erlangs * (1 - blocking) * CHANNEL)


@given(st.integers(1, 12), st.lists(st.tuples(st.floats(0.01, 20), st.integers(1, 14)), min_size=1, max_size=3))
def test_one_link_is_its_markov_chain(channels, streams):
    expected = markov_chain([channels], [(erlangs, width, [[0]]) for erlangs, width in streams])
    assert on_one_link(channels, *streams)["demand.blocking"][0] == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("alpha", "qos", "best_effort"), [(0, 54804.47, 15106.57), (0.5, 51785.87, 13787.49), (1, 49010.95, 12445.64)]
)
def test_the_published_starting_plan(cases, alpha, qos, best_effort):
    problem = netdsl.load(cases / "mpls.net", params={"alpha": alpha})
    metrics = netdsl.evaluate(problem, cases / "mpls_shortest_paths.json").metrics
    assert metrics["qos_revenue"] == pytest.approx(qos, abs=0.005)
    assert metrics["best_effort_revenue"] == pytest.approx(best_effort, rel=5e-5)  # published by the approximation


@pytest.mark.parametrize("erlangs", [15, 25, 60])
def test_overflow_round_a_symmetric_triangle(erlangs):
    link = brentq(lambda b: erlang_b(30, erlangs * (1 + 2 * b * (1 - b))) - b, 0, 1, xtol=1e-15)
    text = network_text(TRIANGLE, [(a, b, erlangs, 1) for a, b, _ in TRIANGLE], "routing alternate")
    figures = evaluated(text, plan_of("ab acb", "bc bac", "ac abc")).figures
    assert figures["demand.blocking"][0] == pytest.approx([link * (1 - (1 - link) ** 2)] * 3, rel=1e-7)
    assert figures["link.load"][0] == pytest.approx([CHANNEL * erlangs * (1 + 2 * link * (1 - link)) * (1 - link)] * 3)


def test_a_long_overloaded_chain_converges_where_plain_iteration_swings():
    nodes = "abcdefghi"
    text = network_text([(a, b, 20) for a, b in pairwise(nodes)], [("a", "i", 5000, 1)])
    link = brentq(lambda b: erlang_b(20, 5000 * (1 - b) ** 7) - b, 0, 1, xtol=1e-15)
    evaluation = evaluated(text, plan_of(nodes))
    assert not evaluation.warnings
    assert 1 - evaluation.figures["demand.blocking"][0, 0] == pytest.approx((1 - link) ** 8)


def test_a_fixed_point_that_is_not_reached_is_reported(monkeypatch):
    monkeypatch.setattr(network, "MOST_SWEEPS", 2)
    with pytest.warns(match="did not converge"):
        evaluated(network_text(TRIANGLE, [("a", "c", 80, 1)]), plan_of("abc"))


def test_a_call_wider_than_a_link_takes_its_second_path():
    links = [("a", "b", 5), *TRIANGLE[1:]]
    text = network_text(links, [("a", "b", 2, 6), ("a", "b", 3, 1)], "routing alternate")
    assert evaluated(text, plan_of("ab", "ab")).figures["demand.blocking"][0] == pytest.approx([1, erlang_b(5, 3)])
    link = brentq(lambda b: erlang_b(5, 2 * (1 - b)) - b, 0, 1)
    assert evaluated(text, plan_of("ab acb", "ab")).figures["demand.blocking"][0, 0] == pytest.approx(
        1 - (1 - link) ** 2
    )


def test_no_traffic_and_no_limit_mean_no_blocking():
    assert on_one_link(3, (0, 1), (0, 9), (5, 1))["service.mean_blocking"][0, :2].tolist() == [0, 0]
    assert on_one_link(0, (0, 1))["demand.blocking"][0, 0] == 0
    assert on_one_link(math.inf, (1e9, 1))["demand.blocking"][0, 0] == 0
    assert on_one_link(10**11, (50, 1))["demand.blocking"][0, 0] == 0


def test_channels_and_widths_survive_rounding_noise():
    text = network_text([("a", "b", 1)], [("a", "b", 1, 1)]).replace("channel = 64 kbps", "channel = 0.1")
    text = text.replace("| 0.064 |", "| 0.6 |").replace("| 64 kbps |", f"| {0.1 * 3} |")
    assert evaluated(text, plan_of("ab")).figures["demand.blocking"][0, 0] == pytest.approx(erlang_b(2, 1))


def test_a_split_demand_offers_each_path_its_share():
    text = network_text([("a", "b", 4), ("a", "b", 9)], [("a", "b", 10, 1)])
    problem, routes = netdsl.loads(text), Routes.of([Route(0, 0, [0], 0.3), Route(0, 0, [2], 0.7)])
    blocking = network.loss_figures(problem, routes, problem.links.capacity).blocking
    assert blocking[0, 0] == pytest.approx(0.3 * erlang_b(4, 3) + 0.7 * erlang_b(9, 7))


@pytest.mark.parametrize("load", [0.6, 0.9, 1 - 1e-7, 1, 1 + 1e-5, 1.2, 2])
def test_the_approximation_is_close_on_a_large_link(load):
    erlangs, widths = load * 9688 * np.array([0.4, 0.5 / 24, 0.1 / 40]), [1, 24, 40]
    exact = blocking_of(9688, erlangs, widths, True)
    assert blocking_of(9688, erlangs, widths, False) == pytest.approx(exact, rel=1e-3, abs=0)


def test_the_approximation_counts_only_the_channels_that_calls_can_fill():
    assert blocking_of(9700, [400], [24], False)[0] == pytest.approx(erlang_b(404, 400), rel=1e-3)


@given(
    st.integers(0, 20_000),
    st.lists(st.tuples(st.just(0.0) | st.floats(1e-300, 1e12), st.integers(1, 300)), min_size=1, max_size=4),
    st.booleans(),
)
def test_blocking_is_a_probability_that_grows_with_width(channels, streams, exact):
    erlangs, widths = zip(*sorted(streams, key=lambda stream: stream[1]), strict=True)
    blocking = blocking_of(channels, erlangs, widths, exact)
    assert ((blocking >= 0) & (blocking <= 1)).all()
    assert (np.diff(blocking) >= -1e-12).all()
