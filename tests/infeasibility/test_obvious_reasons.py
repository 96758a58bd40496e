from itertools import combinations

import networkx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netdsl
from netdsl.algorithms.infeasibility import obvious_reasons


def table(header, rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header.split(), *rows])


def problem_of(links, demands, more="", topology="undirected"):
    links = table("from to capacity risks", [(*link, "")[:4] for link in links])
    demands = table("from to rate max_hops protected", [(*demand, "", "")[:5] for demand in demands])
    return netdsl.loads(f"topology {topology} {{ links {{\n{links}\n}} }}\ndemands {{\n{demands}\n}}\n{more}")


LINE = [("a", "b", 10), ("b", "c", 20)]
TRIANGLE = [("a", "b", 10, "duct"), ("b", "c", 10), ("a", "c", 4, "duct")]
TIERS = "capacity tiered {\n" + table("name size cost", [("small", 5, 1), ("large", 30, 2)]) + "\n}\n"
DIRECT_ONLY = "candidates {\n" + table("demand nodes", [("a-c", "a > c")]) + "\n}\n"


@pytest.mark.parametrize(
    ("links", "demands", "more", "words"),
    [
        ([("a", "b", 1), ("c", "d", 1)], [("a", "c", 1)], "", "'a-c' has no path from 'a' to 'c'"),
        (LINE, [("a", "c", 1, 1)], "", "hop limit of 1; the shortest takes 2 hops"),
        (
            LINE,
            [("a", "c", 15)],
            "",
            "needs 15 Mbps on one path, but no path from 'a' to 'c' carries more than 10 Mbps",
        ),
        (LINE, [("a", "c", 41)], TIERS, "more than 40 Mbps (with the largest tier), the limit of link 'a-b'"),
        (LINE, [("a", "c", 10)], "queue M/M/1", "more than 9.99 Mbps (at the ceiling of 99.9%)"),
        (TRIANGLE, [("a", "c", 5, 1)], "", "within its hop limit of 1 carries more than 4 Mbps"),
        (TRIANGLE, [("a", "c", 5)], DIRECT_ONLY, "no path that it may use carries more than 4 Mbps"),
        (LINE, [("a", "c", 1, "", "true")], "", "all its paths share links 'a-b' and 'b-c'"),
        (TRIANGLE, [("a", "c", 1, "", "true")], "", "all its paths share risk group 'duct'"),
        (TRIANGLE, [("b", "c", 1, 1, "true")], "", "within the hop limit of 1 share link 'b-c'"),
        (TRIANGLE, [("a", "c", 1, "", "true")], DIRECT_ONLY, "share"),
        (LINE, [("a", "c", 6), ("b", "a", 5)], "", "11 Mbps must cross link 'a-b', which can carry only 10 Mbps"),
    ],
)
def test_the_reason_is_named(links, demands, more, words):
    (reason,) = obvious_reasons(problem_of(links, demands, more))
    assert words in reason.message
    assert reason.location and reason.fix


@pytest.mark.parametrize(
    ("links", "demands", "more", "topology"),
    [
        (LINE, [("a", "c", 10.000005)], "", "undirected"),
        (LINE, [("a", "c", 40)], TIERS, "undirected"),
        (LINE, [("a", "c", 400)], TIERS.replace("tiered", "modular"), "undirected"),
        (LINE, [("a", "c", 6), ("b", "a", 5)], "", "duplex"),
        (TRIANGLE, [("a", "c", 14)], "routing splittable", "undirected"),
        ([("a", "b", 0)], [("a", "b", 0)], "", "directed"),
        ([("a", "b", 1), ("a", "b", 1)], [("a", "b", 1, "", "true")], "", "undirected"),
    ],
)
def test_what_just_fits_has_no_reason(links, demands, more, topology):
    assert obvious_reasons(problem_of(links, demands, more, topology)) == ()


PAIRS = st.sampled_from([pair for a, b in combinations("abcde", 2) for pair in ((a, b), (b, a))])


@given(
    links=st.lists(st.tuples(PAIRS, st.integers(1, 4), st.sampled_from(["", "", "x", "y"])), min_size=3, max_size=9),
    topology=st.sampled_from(["undirected", "directed"]),
    data=st.data(),
)
def test_single_demands_against_all_their_paths(links, topology, data):
    graph = networkx.MultiDiGraph() if topology == "directed" else networkx.MultiGraph()
    for number, (ends, _, _) in enumerate(links):
        graph.add_edge(*ends, key=number)
    wishes = st.tuples(st.permutations(sorted(graph)), st.integers(1, 3), st.integers(1, 4), st.booleans())
    demands, pathless, exposed = [], set(), set()
    for row, ((source, target, *_), rate, hops, protected) in enumerate(
        data.draw(st.lists(wishes, min_size=1, max_size=4))
    ):
        paths = [[key for *_, key in path] for path in networkx.all_simple_edge_paths(graph, source, target, hops)]
        hazards = [{*path, *(links[link][2] for link in path)} - {""} for path in paths]
        demands.append((source, target, rate, hops, str(protected).lower()))
        if not any(all(links[link][1] >= rate for link in path) for path in paths):
            pathless.add(row)
        elif protected and set.intersection(*hazards):
            exposed.add(row)
    problem = problem_of([(*ends, capacity, risk) for ends, capacity, risk in links], demands, topology=topology)
    blamed = {
        reason.message.split("'")[1] for reason in obvious_reasons(problem) if reason.message.startswith("demand")
    }
    assert blamed == {problem.demands.names[row] for row in pathless or exposed}
