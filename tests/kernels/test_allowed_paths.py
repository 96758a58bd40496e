import subprocess
import sys

import numpy as np
import pytest

from netdsl.ir.plan import Route, Routes
from netdsl.kernels.allowed_paths import allowed_paths
from netdsl.kernels.commodities import commodities_of
from tests.support.graphs import random_network, ranked_paths

TRIANGLE = """
hours day, night
topology undirected {{
  links {{
    | from | to | capacity |
    | a    | b  | 1        |
    | b    | c  | 1        |
    | a    | c  | 1        |
  }}
}}
demands {{
  | from | to | rate |
  | a    | c  | 1    |
  | a    | b  | 1    |
}}
candidates {{
  | demand | nodes     | hour |
  | a-c    | a > b > c |      |
  | a-c    | a > c     | day  |
}}
routing single_path {{ {routing} }}
"""
DETOUR, DIRECT = (0, 2), (4,)


@pytest.mark.parametrize("seed", range(10))
def test_rounding_noise_in_lengths_breaks_no_tie(seed):
    lengths = [repr(factor * 2**0.5 / 10) for factor in (1, 2, 3, 4)]
    problem = random_network(seed, lengths, routing="paths = 3; max_hops = 3")
    demands, whole = problem.demands, np.repeat(np.round(problem.links.length * 10 / 2**0.5), 2)
    for demand, ends in enumerate(zip(demands.source, demands.target, strict=True)):
        assert allowed_paths(problem).paths(0, demand) == [
            path for _, path in ranked_paths(problem, whole, *ends, 3)[:3]
        ]


@pytest.mark.parametrize(
    ("routing", "day", "night", "unlisted"),
    [
        ("", [DETOUR, DIRECT], [DETOUR], None),
        ("paths = 1", [DETOUR, DIRECT], [DETOUR], [(0,)]),
        ("reroute = false", [DETOUR], [DETOUR], None),
    ],
)
def test_candidates_replace_the_shortest_paths_hour_by_hour(load_text, routing, day, night, unlisted):
    allowed = allowed_paths(load_text(TRIANGLE.format(routing=routing)))
    assert (allowed.paths(0, 0), allowed.paths(1, 0), allowed.paths(0, 1)) == (day, night, unlisted)


def test_a_route_is_permitted_if_it_is_listed_or_there_is_no_list(load_text):
    routes = Routes.of([Route(0, 0, DIRECT), Route(0, 1, DIRECT), Route(0, 1, DETOUR), Route(1, 0, (4, 3))])
    assert allowed_paths(load_text(TRIANGLE.format(routing=""))).permits(routes).tolist() == [True, False, True, True]


def test_derived_problems_share_lists_only_while_they_allow_the_same_paths(load_text):
    problem = load_text(TRIANGLE.format(routing="paths = 1"))
    assert allowed_paths(problem.model_copy(update={"constraints": ()})) is allowed_paths(problem)
    wider = problem.model_copy(update={"routing": problem.routing.model_copy(update={"paths": 2})})
    assert allowed_paths(wider).paths(0, 1) == [(0,), (4, 3)]


@pytest.mark.parametrize(("routing", "spans"), [("", [(0, 1), (1, 2)]), ("reroute = false", [(0, 2)])])
def test_a_commodity_spans_the_hours_that_share_a_route(load_text, routing, spans):
    found = commodities_of(load_text(TRIANGLE.format(routing=routing)))
    rows = list(zip(found.demand, found.first_hour, found.end_hour, strict=True))
    assert rows == [(demand, *span) for demand in (0, 1) for span in spans]


def test_numba_is_not_imported_without_k_shortest_paths():
    script = (
        "import sys; from netdsl.dsl.loader import loads; import netdsl.kernels.covers;"
        "from netdsl.kernels.commodities import commodities_of;"
        f"commodities_of(loads({TRIANGLE.format(routing='')!r})); print('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"
