"""Any input gives a sound Problem or a diagnostic."""

import io
import re

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netdsl.dsl.loader import load, loads, parse_method, parse_value
from netdsl.ir.diagnostics import InputError
from tests.support.small_specs import TRIANGLE

FULL_SPEC = """
param growth = 2
param hub = "a"
hours day, night
topology undirected {
  nodes {
    | name | x | y |
    | a | 0 | 0 |
    | b | 3 | 4 |
    | c | 1 | 5 |
  }
  links complete { unit_cost@day = 0.1 * length; default capacity = 1 Gbps if from.x > 0 and to != hub else 5 }
}
services {
  | name | class | bandwidth | max_hops |
  | voice | qos | 64 kbps | 2 |
  | data | best_effort | 2 | |
}
demands per service {
  | from | to | rate [Gbps] |
  | b | a | 1 |
  matrix rate {
    | | a | b | c |
    | a | | 1 | 2 |
    | b | | | 2 |
  }
  rate@night = rate * growth / sum(n.y for n in nodes if n != from)
}
capacity modular {
  | name | size | link |
  | unit | 10 | |
  | big | 40 | a-b |
  cost = link.length * sqrt(size)
}
candidates {
  | demand | nodes | hour |
  | a-c/data | a > b > c | day |
}
routing single_path { paths = 3 }
queue M/G/1 { cv = 1.5 }
let spend = capacity_cost + count(l for l in links if l.open and l.modules["big"] > 0)
objectives { level 1 { minimize cost: spend + backlog within 1% }; maximize s.earned for s in services }
constraints {
  room: l.utilization[h] <= 95% for l in links for h in hours
  uses(d, nodes[hub], "day") == 0 for d in demands if d.service.class == "qos" and d.rate["day"] > 1
}
solve { method = a then b(c = 1); backend = x:y; time_limit = 30 s }
"""
PIECES = re.findall(
    r'"[^"]*"|[\w.]+(?<!\.)|[<>=!]=|\s+|.', FULL_SPEC.replace(".", " . ").replace("0 . 1", "1").replace("1 . 5", "2")
)
EXTRA = [
    "",
    "-1",
    "0",
    "1e308",
    "unlimited",
    "true",
    '""',
    "loss",
    "continuous",
    "erlangs",
    "not",
    "^",
    "\n",
    "\\",
    "é",
]
WORDS = sorted({*PIECES, *EXTRA})
EDITS = st.lists(st.tuples(st.integers(0, len(PIECES) - 1), st.sampled_from(WORDS), st.booleans()), max_size=3)


def edited(edits):
    pieces = list(PIECES)
    for position, word, keep in edits:
        pieces[position] = f"{word} {pieces[position]}" if keep else word
    return "".join(pieces)


def check_outcome(action, *arguments):
    try:
        problem = action(*arguments)
    except InputError as error:
        assert any(one.severity == "error" for one in error.diagnostics)
        assert all(one.location and one.fix and str(one) for one in error.diagnostics)
        return
    links, demands = problem.links, problem.demands
    assert all(links.names + demands.names + problem.nodes.names), "a stand-in for a wrong column got through"
    assert (links.source != links.target).all() and (demands.source != demands.target).all()
    assert (links.capacity >= 0).all() and np.isfinite(demands.rate).all() and (demands.rate >= 0).all()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing")


@pytest.fixture(scope="module")
def workbook():
    book, packed = openpyxl.Workbook(), io.BytesIO()
    for row in (["from", "to", "rate"], ["a", "b", 1.5]):
        book.active.append(row)
    book.save(packed)
    return packed.getvalue()


def check_data_file(folder, content, table='demands from "data"'):
    (folder / "data").write_bytes(content)
    check_outcome(loads, TRIANGLE + table, None, None, str(folder / "spec.net"))


def test_the_spec_that_is_edited_is_valid():
    assert len(loads(edited([])).demands) == 8


@given(st.lists(EDITS, min_size=5, max_size=5))
def test_edited_specs(batch):
    for edits in batch:
        check_outcome(loads, edited(edits))


@given(
    st.binary()
    | st.text().map(str.encode)
    | st.lists(st.sampled_from(WORDS)).map(lambda words: " ".join(words).encode())
)
def test_any_bytes_as_a_spec(folder, content):
    (folder / "spec.net").write_bytes(content)
    check_outcome(load, folder / "spec.net")


CSV_PIECES = ["from,to,rate\n", "from;to;rate\n", ",a,b\n", "a,b,", "a;c;", *'ab,;\t\n\r"1.0- %e[]@', "1,234", "Gbps"]


@given(st.binary() | st.lists(st.sampled_from(CSV_PIECES)).map(lambda pieces: "".join(pieces).encode()))
def test_any_bytes_as_a_table_or_matrix(folder, content):
    check_data_file(folder, content)
    check_data_file(folder, content, 'demands { matrix rate from "data" }')


@given(st.integers(4, 4000), st.binary(min_size=1, max_size=4))
def test_a_damaged_workbook(folder, workbook, position, damage):
    check_data_file(folder, workbook[:position] + damage + workbook[position + len(damage) :])


@given(st.text() | st.lists(st.sampled_from(WORDS)).map(" ".join))
def test_any_text_as_a_value_or_method(text):
    value = parse_value(text)
    assert value == value
    try:
        assert parse_method(text)
    except InputError as error:
        assert error.diagnostics
