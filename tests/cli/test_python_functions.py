import pickle

import numpy as np
import pytest

import netdsl
from tests.support.square import plan, route, square

TRADE_OFF = square('objectives { minimize hops: demands["a-c"].hops; minimize latency: demands["a-c"].latency }')


def test_settings_may_be_numbers_or_text_and_solving_prints_nothing(capfd):
    problem = netdsl.loads(square("objectives { minimize usage: sum(l.load for l in links) }"))
    result = netdsl.solve(problem, "milp", time_limit="1 min", gap="0.1%", seed=np.int64(4), start=plan(route("adc")))
    assert (repr(result), result.violations, result.to_dict()["seed"]) == ("<Result: optimal, usage = 6>", [], 4)
    assert capfd.readouterr() == ("", "")
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_each_plan_of_the_front_can_be_evaluated():
    problem = netdsl.loads(TRADE_OFF)
    result = netdsl.solve(problem, "milp", front=5)
    values = sorted(tuple(netdsl.evaluate(problem, member).objectives.values()) for member in result.to_dict()["front"])
    assert values == [(1, 0.005), (2, 0.003)]
    assert "Front: 2 plans" in str(result)


def test_without_a_plan_the_figures_are_empty():
    problem = netdsl.loads(square("objectives { minimize max_utilization }", capacity=1))
    result = netdsl.solve(problem)
    assert (result.status, result.objectives, result.metrics) == ("infeasible", {}, {})
    with pytest.raises(netdsl.InputError, match="holds no plan"):
        netdsl.evaluate(problem, result)


@pytest.mark.parametrize(
    "setting", [{"time_limit": True}, {"gap": float("nan")}, {"seed": 1.5}, {"method": 3}, {"start": 3}]
)
def test_a_bad_setting_is_an_input_error(setting):
    with pytest.raises(netdsl.InputError):
        netdsl.solve(netdsl.loads(TRADE_OFF), **setting)


def test_a_path_in_place_of_a_problem_says_what_to_pass():
    with pytest.raises(netdsl.InputError, match=r"netdsl\.load"):
        netdsl.solve("spec.net")


def test_a_warning_about_the_spec_points_at_the_caller():
    with pytest.warns(UserWarning, match="revenu") as caught:
        netdsl.loads(square(columns="revenu = 5"))
    assert caught[0].filename == __file__
