import pytest

import netdsl
from tests.support.small_specs import errors_of
from tests.support.square import plan, route, square

HOPS = 'objectives { minimize hops: demands["a-c"].hops }\n'


def test_a_stage_starts_from_the_plan_before_it(cases):
    result = netdsl.solve(netdsl.load(cases / "laguna_glover.net"), method="greedy then milp")
    history = [step for step in result._answer.history if step.best is not None]
    assert result.to_dict()["method"] == "greedy then milp"
    assert [history[0].method, history[-1].method] == ["greedy", "milp"]
    assert [step.best for step in history] == sorted(step.best for step in history)


def test_a_feasible_start_is_kept_until_something_beats_it():
    result = netdsl.solve(netdsl.loads(square()), start=plan(route("adc")))
    assert result.to_dict()["demands"][0]["routes"][0]["nodes"] == list("adc")
    assert netdsl.solve(netdsl.loads(square(HOPS)), start=plan(route("adc"))).objectives["hops"] == 1


def test_a_start_that_is_not_feasible_is_never_returned():
    text = square(HOPS + 'constraints { links["a-c"].load <= 1 }')
    result = netdsl.solve(netdsl.loads(text), start=plan(route("ac")))
    assert result.objectives["hops"] == 2
    assert "starting plan is not feasible" in str(result)


def test_every_fault_of_a_pipeline_comes_out_at_once():
    problem = netdsl.loads(square(HOPS + "solve { method = gredy then milp(node = 3) then milp(nodes = -1) }"))
    errors = errors_of(netdsl.solve, problem)
    assert ["'greedy'" in errors[0].message, "'nodes'" in errors[1].message, "greater" in errors[2].message] == [
        True
    ] * 3
    assert all(error.location.line == errors[0].location.line > 1 for error in errors)


def test_a_method_refuses_a_constraint_that_it_would_not_see():
    problem = netdsl.loads(square(HOPS + 'constraints { avoid: uses(demands["a-c"], nodes["b"]) == 0 }'))
    (error,) = errors_of(netdsl.solve, problem, method="greedy")
    assert "avoid" in error.location.source
    assert "milp" in error.fix


@pytest.mark.parametrize("method", ["auto", "milp", "column_generation"])
def test_running_out_of_time_is_never_called_infeasible(cases, method):
    document = netdsl.solve(netdsl.load(cases / "modular_12.net"), method=method, time_limit=1e-6).to_dict()
    assert (document["status"], document["stopped"]) == ("no_plan", "time_limit")
