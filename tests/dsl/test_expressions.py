import math
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from netdsl.dsl.loader import load, loads
from netdsl.ir.terms import outcomes_in
from tests.support.small_specs import NETWORK, SERVICES, TRIANGLE, demands, links, rows, shown


def term(expression, spec=NETWORK):
    return loads(f"{spec}\nobjectives {{ minimize {expression} }}").objectives[0].term


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("10 - 3 - 2", 5),
        ("12 / 3 / 2", 2),
        ("-2 ^ 2", -4),
        ("2 ^ 3 ^ 2", 512),
        ("2 ^ -1", 0.5),
        ("1_000 + 2e3 + .5", 3000.5),
        ("1.1 Gbps", 1100),
        ("1 Tbps + 500 kbps + 250000 bps", 1_000_000.75),
        ("1 h + 2 min + 3 s + 500 ms + 250000 us", 3723.75),
        ("1500 B", 0.012),
        ("1 MB + 125 kB + 1 Mbit + 500 kbit + 250000 bit", 10.75),
        ("95%", 0.95),
        ("sqrt(16) + abs(-2) + ceil(1.2) + floor(1.8) + log(exp(2))", 11),
        ("ceil(0.1 * 3 / 0.1) + floor(0.3 / 0.1)", 6),
        ("1 if 2 > 3 else 2 if not false else 3", 2),
        ("(true or false and false) + (not 1 == 2) + (2 and 3)", 3),
        ("1 if true else 1 / 0", 1),
        ("false and 1 / 0 > 1", 0),
        ("min(3, unlimited) + max(1, 2, 5) + sum(1, 2) + count(0, 7, true)", 13),
        ("sum(l.capacity * l.price for l in links if l.price > 1)", 160),
        ("count(l for l in links for n in nodes if l.from == n or l.to == n)", 6),
        ("count(l.price > 1 for l in links) + count(demands)", 4),
        ("max(l.capacity for l in links if l.price > 9)", 0),
        ('links["b-c"].capacity + demands["d2"].service.bandwidth', 22),
        ('sum(d.rate for d in demands if d.service == "data")', 2),
        ('sum(d.rate for d in demands if d.service == services["voice"])', 1),
        ('sum(d.rate for d in demands if d.service.class == "qos" or d.to.name != "c")', 1),
        ("count(m for m in nodes for n in nodes if m < n)", 3),
        ("(1 +\n  2 # inside brackets\n)", 3),
    ],
)
def test_known_values_are_folded(expression, value):
    assert term(expression).value == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("revenue - 2 * 3 * flow_cost + 1 + 2", "add(revenue, negate(multiply(6, flow_cost)), 3)"),
        ("sum(l.load for l in links)", "add(link.load[0,0], link.load[1,0], link.load[2,0])"),
        ("count(l for l in links if l.price > 1 and l.open)", "add(link.open[1], link.open[2])"),
        ("count(l for l in links if l.load and l.price == 1)", "!=(link.load[0,0], 0)"),
        ("sum(d.rate for d in demands if d.admitted)", "add(demand.admitted[0], if(demand.admitted[1], 2, 0))"),
        ("max(d.rate for d in demands if d.admitted)", "max_if(demand.admitted[0], 1, demand.admitted[1], 2)"),
        ('5 if links["a-c"].open else 7', "if(link.open[2], 5, 7)"),
        ("true and revenue > 1 or false", ">(revenue, 1)"),
        ("revenue > 1 and false", "0"),
        ("min(revenue, 3, unlimited)", "min(revenue, 3)"),
        ('uses(demands["d2"], links["b-c"])', "demand.uses_link[1,0,1]"),
        ('uses("d1", "c", "peak")', "demand.uses_node[0,0,2]"),
        ('demands["d2"].to.degree + services["data"].earned', "add(node.degree[2], service.earned[1])"),
        ('demands["d1"].delay', "demand.delay[0,0]"),
    ],
)
def test_what_depends_on_the_plan_becomes_a_term(expression, expected):
    assert shown(term(expression)) == expected


def test_hours_are_picked_by_variable_or_name():
    spec = "hours day, night" + TRIANGLE + demands("from to rate@day rate@night", "a b 3 5")
    assert shown(term('links["b-c"].flow["night"]', spec)) == "link.flow[1,1]"
    assert term('sum(d.rate[h] for d in demands for h in hours if h != "day")', spec).value == 5


def test_a_link_that_lacks_a_module_has_none_of_it():
    spec = TRIANGLE + "capacity modular" + rows("name size cost link", "big 40 3 a-c", "small 10 1 _")
    assert shown(term('sum(l.modules["big"] for l in links)', spec)) == "link.modules[2,2]"


def test_own_columns_are_numbers_or_text_as_they_are_used():
    spec = links("from to capacity zone", "007 7 1 1", "7 x 1 west", "x 007 1 _")
    spec += demands("from to rate via", "7 x 1 007")
    counts = [term(f"count(l for l in links if l.zone == {zone})", spec).value for zone in ("1", '"west"', '""')]
    assert counts == [1, 1, 1]
    assert shown(term("sum(uses(d, nodes[d.via]) for d in demands)", spec)) == "demand.uses_node[0,0,0]"


def test_each_node_of_a_term_has_its_own_location():
    total = term("revenue + 3 * sqrt(flow_cost)")
    assert total.location.text == "revenue + 3 * sqrt(flow_cost)"
    assert total.arguments[1].arguments[1].location.text == "sqrt(flow_cost)"


def test_lets_come_in_any_order_and_only_numbers_are_reported():
    lets = 'let twice = once + once; let once = 2 * revenue; let hub = nodes["a"]; let big = once > 1; let n = 3'
    quantities = loads(NETWORK + lets).quantities
    assert list(quantities) == ["twice", "once", "n"]
    assert quantities["twice"].arguments[0] is quantities["twice"].arguments[1] is quantities["once"]


def test_long_sums_and_long_chains_of_lets_need_no_recursion():
    assert len(term(" + ".join(["revenue"] * 1500)).arguments) == 1500
    chain = "\n".join(f"let x{step} = x{step + 1} + 1" for step in range(1200))
    assert term("x0", f"{NETWORK}{chain}\nlet x1200 = 0").value == 1200


def test_the_deepest_expression_allowed_can_be_loaded_and_pickled():
    nested = "revenue"
    for _ in range(49):
        nested = f"abs({nested})"
    problem = loads(f"{NETWORK}let a = {nested}\nlet b = {nested.replace('revenue', 'a')}")
    assert [outcome.kind for outcome in outcomes_in(pickle.loads(pickle.dumps(problem)).quantities["b"])] == ["revenue"]


def test_objectives_are_named_and_ranked(cases):
    problem = load(cases / "mpls.net")
    assert [(one.level, one.name) for one in problem.objectives[1:4]] == [
        (1, "worst_mean_blocking"),
        (2, "mean_blocking[video]"),
        (2, "mean_blocking[premium]"),
    ]
    text = "objectives { level 2 { minimize flow_cost  +  1 within 5 }; maximize revenue within 2% }"
    first, second = loads(NETWORK + text).objectives
    assert (first.name, first.within, first.within_is_relative) == ("revenue", 0.02, True)
    assert (second.name, second.within, second.within_is_relative) == ("flow_cost + 1", 5, False)


def test_constraints_are_unrolled_with_their_conditions():
    text = "constraints { room: l.load[h] <= 9 if l.price > 2 else 5 for l in links if l.open for h in hours }"
    constraints = loads(NETWORK + text).constraints
    assert [one.name for one in constraints] == ["room[a-b, peak]", "room[b-c, peak]", "room[a-c, peak]"]
    assert [(shown(one.right), shown(one.condition)) for one in constraints[1:]] == [
        ("5", "link.open[1]"),
        ("9", "link.open[2]"),
    ]


def test_a_constraint_in_brackets_may_take_several_lines():
    [constraint] = loads(NETWORK + "constraints { (revenue\n >= 5) }").constraints
    assert (constraint.name, constraint.relation) == ("revenue >= 5", ">=")


def test_a_guard_may_keep_a_param_from_naming_a_member():
    assert term('nodes[hub].degree if hub != "" else 4', NETWORK + 'param hub = ""').value == 4


def test_keywords_are_usable_as_names():
    spec = """
    param cv = 2; param h = 3; param s = 4; param min = 5; param from = 6; param level = 7; param within = 8
    param default = 1; param include = 1; param hours = 1
    queue M/G/1 { cv = cv }
    let cost = min(min, h * s) + from + 2 min / 1 s
    objectives { minimize minimize: cost within within }
    constraints { for: level <= include + default + hours }
    """
    problem = loads(spec + links("from to capacity", "a b 1", "default = 3", "matrix = default", "length = matrix"))
    assert (problem.queue.cv, problem.links.length[0]) == (2, 3)
    assert (problem.objectives[0].term.value, problem.objectives[0].within) == (131, 8)
    assert problem.constraints[0].name == "for"


def _combined(inner):
    forms = ["({} + {})", "({} - {})", "({} * {})", "min({}, {})", "({} < {})", "({} == {})"]
    pairs = st.builds(str.format, st.sampled_from(forms), inner, inner)
    guards = ["({0} if {1} else {2})", "({0} / {1} if {1} != 0 else {2})", "(1 if {0} and {1} or not {2} else 0)"]
    return pairs | st.builds(str.format, st.sampled_from(guards), inner, inner, inner)


@given(st.recursive(st.sampled_from(["p", "q", "0", "2"]), _combined, max_leaves=8))
def test_formulas_filters_and_loops_agree_with_python(expression):
    values = [(p, q) for p in (0, 1, 4) for q in (0, 2)]
    expected = [float(eval(expression, {"p": p, "q": q})) for p, q in values]
    table = demands("from to p q", *(f"a b {p} {q}" for p, q in values), f"rate = abs({expression})")
    spec, of_member = TRIANGLE + SERVICES + table, expression.replace("p", "d.p").replace("q", "d.q")
    assert loads(spec).demands.rate[0].tolist() == pytest.approx([abs(value) for value in expected])
    assert term(f"sum({of_member} for d in demands)", spec).value == pytest.approx(math.fsum(expected))
    assert term(f"count(d for d in demands if {of_member})", spec).value == sum(map(bool, expected))
