import numpy as np
import pytest

import netdsl
from netdsl.evaluation.loss.fixed_point import idle, settle
from netdsl.evaluation.loss.implied_costs import implied_costs
from netdsl.evaluation.loss.traffic import channels_of, tabulate, traffic_of
from tests.support.loss import erlang_b, network_text, plan_of

LINKS = [("a", "b", 300), ("b", "c", 260), ("a", "c", 200), ("c", "d", 240)]
STREAMS = [("a", "b", 190, 1), ("a", "c", 50, 4), ("b", "d", 120, 1), ("a", "d", 28, 4), ("b", "c", 22, 4)]
ROUTES = plan_of("ab acb", "ac abc", "bcd", "abcd", "bc bac")
QOS = np.array([True, True, True, False, False])


def evaluation_of(streams, links=LINKS, plan=ROUTES):
    return netdsl.evaluate(netdsl.loads(network_text(links, streams, "routing alternate")), plan)._answer


def costs_and_slopes(answer, worth, counted=True):
    """The implied costs, and by equation (3.5) the slope of revenue along each demand's traffic."""
    problem = answer.problem
    traffic, channels = traffic_of(problem), channels_of(problem, problem.links.capacity)
    table, _ = tabulate(problem, answer.evaluation.plan.routes)
    state = idle(traffic, table, len(channels))
    settle(traffic, table, channels, state, 0, False, 1e-9, 500)
    costs = np.zeros(state.blocking.shape[1:])
    implied_costs(traffic, table, channels, state, 0, worth, np.ones(len(worth), bool) & counted, 1e-9, costs)
    slopes = []
    for d, (first, second) in enumerate(state.route_loss[0]):
        cost = [costs[table.arcs[0, d, slot, : table.hops[0, d, slot]] >> 1, traffic.kind[d]].sum() for slot in (0, 1)]
        slopes.append((1 - first) * (worth[d] - cost[0]) + first * (1 - second) * (worth[d] - cost[1]))
    return costs, np.array(slopes)


def finite_differences(earners):
    def revenue(demand, more):
        streams = [(a, b, erlangs + more * (d == demand), width) for d, (a, b, erlangs, width) in enumerate(STREAMS)]
        return evaluation_of(streams).evaluation.figures["demand.earned"][earners].sum()

    return np.array([(revenue(d, 0.01) - revenue(d, -0.01)) / 0.02 for d in range(len(STREAMS))])


def test_one_link_has_kellys_implied_cost():
    answer = evaluation_of([("a", "b", 18, 1)], [("a", "b", 20)], plan_of("ab"))
    costs, _ = costs_and_slopes(answer, np.ones(1))
    assert costs[0, 0] == pytest.approx(18 * (erlang_b(19, 18) - erlang_b(20, 18)))


def test_the_costs_to_both_classes_add_up_to_the_slope_of_total_revenue():
    answer = evaluation_of(STREAMS)
    revenue = answer.problem.demands.revenue
    total, slopes = costs_and_slopes(answer, revenue)
    (to_qos, qos_slopes), (to_best_effort, _) = (costs_and_slopes(answer, revenue * part) for part in (QOS, ~QOS))
    assert to_qos + to_best_effort == pytest.approx(total, abs=1e-6)
    assert slopes / revenue == pytest.approx(finite_differences(QOS | ~QOS) / revenue, abs=0.002)
    assert qos_slopes / revenue == pytest.approx(finite_differences(QOS) / revenue, abs=0.002)
    assert (slopes < 0.7 * revenue).all()  # the costs are large enough to matter


def test_the_published_marginal_costs_leave_out_the_other_class():
    streams = [("a", "b", 12, 1), ("a", "b", 6, 1)]
    answer = evaluation_of(streams, [("a", "b", 20)], plan_of("ab", "ab"))
    costs, _ = costs_and_slopes(answer, np.full(2, 0.5), np.array([True, False]))
    assert costs[0, 0] == pytest.approx(0.5 * 12 * (erlang_b(19, 18) - erlang_b(20, 18)))
