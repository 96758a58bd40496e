from dataclasses import replace
from itertools import count

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import netdsl
from netdsl.algorithms.clock import Clock
from tests.support.brute_force import optimum
from tests.support.claims import assert_honest, assert_proven
from tests.support.net_text import spec_text
from tests.support.specs import EVERYTHING, specs

DISCRETE = EVERYTHING | {"capacity": ["fixed", "fixed", "modular", "tiered"]}
NO_DETOURS = {"rules": ["backlog", "mean_delay", "hops", "delay", "avoid_node", "revenue", "node_flow", "budget"]}
NO_DETOURS |= {"terms": ["max_utilization", "total_hops", "worst_latency", "both_admitted", "open_links"]}


def solve(spec, method="auto", **writing):
    return netdsl.solve(netdsl.loads(spec_text(spec, **writing)), method=method)


@settings(max_examples=40)
@given(specs(**EVERYTHING))
def test_any_mix_is_solved_exactly(spec):
    assert_proven(solve(spec), optimum(spec))


@given(specs(**DISCRETE))
def test_flows_on_arcs_are_exact(spec):
    assert_proven(solve(spec, "tangent_cuts"), optimum(spec))


@given(specs(**DISCRETE | NO_DETOURS))
def test_generated_paths_are_exact(spec):
    assert_proven(solve(spec, "column_generation"), optimum(spec))


@given(specs(**EVERYTHING | {"protection": True, "rules": [], "terms": []}))
def test_protected_designs_are_optimal_and_survive_any_cut(spec):
    from netdsl.evaluation.failures.analysis import single_failures

    result = solve(spec)
    assert_proven(result, optimum(spec))
    if result.status == "optimal":
        problem = result._answer.problem
        for failure in single_failures(problem, result._answer.evaluation):
            assert failure.outage.kind == "node" or not problem.demands.protected[list(failure.demands_hit)].any()


@given(specs(**DISCRETE | {"capacity": ["modular", "tiered"]}))
def test_cut_sets_cut_off_no_optimum(spec):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("netdsl.algorithms.exact.milp.TINY", 0)
        assert_proven(solve(spec, "milp"), optimum(spec))


@given(specs(**DISCRETE), st.integers(0, 1000), st.sampled_from(["", "kbps", "Gbps"]))
def test_row_order_and_units_change_no_optimum(spec, order, unit):
    assert_proven(solve(spec, order=order, unit=unit), optimum(spec))


@given(specs(**DISCRETE), st.sampled_from([(1e6, 1), (1, 1e-4), (1e6, 1e-4), (1e-4, 1e5)]))
def test_the_scale_of_rates_and_money_changes_no_optimum(spec, scales):
    best = optimum(spec)
    result = solve(spec, rate_scale=scales[0], money_scale=scales[1])
    assert_proven(result, None if best is None else best * scales[1])


@pytest.mark.parametrize("method", ["auto", "tangent_cuts", "column_generation"])
@given(specs(queue=True, admission=["some", "all"]), st.integers(3, 60))
def test_a_run_cut_short_at_any_point_is_honest(method, spec, ticks):
    readings = count()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Clock, "elapsed", property(lambda _: next(readings) * 60 / ticks))
        result = solve(spec, method)
    assert_honest(result, optimum(spec))


@settings(max_examples=12)
@given(specs(**DISCRETE | NO_DETOURS | {"rules": ["backlog", "hops", "avoid_node", "budget"]}))
def test_splitting_is_never_worse_and_arcs_and_paths_agree_on_it(spec):
    whole = optimum(spec)
    assume(whole is not None)
    split = replace(spec, routing="splittable")
    by_arcs, by_paths = solve(split, "milp"), solve(split, "column_generation then milp")
    assert by_arcs.status == by_paths.status == "optimal"
    assert by_arcs.objectives == pytest.approx(by_paths.objectives, rel=2e-4, abs=1e-7)
    sign = 1 if spec.sense == "minimize" else -1
    assert sign * by_arcs.objectives["worth"] <= sign * whole + 1e-4 * abs(whole) + 1e-7
