"""Modular design: every method, and `auto` against the paper's arc-path model on HiGHS."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import netdsl
from benchmarks.harness import CASES, print_table, solve, warm_up
from benchmarks.modular_textbook import arc_path, shortest_path_cost
from netdsl.studies.generators import generate

PUBLISHED = "lp_rounding", "genetic", "subgradient", "proximal", "hybrid"
HEADER = "network", "method", "cost", "over the textbook", "bound", "seconds", "MB"


def figure(value: float | None) -> str | None:
    return None if value is None else f"{value:.2f}"


def rows(spec: Path, methods: list[str], seconds: float, textbook_seconds: float) -> Iterator[list[object]]:
    problem = netdsl.load(spec)
    textbook = arc_path(problem, textbook_seconds)

    def row(method: str, cost: float | None, bound: float | None, took: float | None) -> list[object]:
        excess = None if cost is None else f"{cost / textbook.cost - 1:+.3%}"
        return [spec.stem, method, figure(cost), excess, figure(bound), None if took is None else f"{took:.1f}"]

    yield [*row("textbook", *textbook), None]
    if methods:
        yield [*row("linear relaxation", None, *arc_path(problem, textbook_seconds, relaxed=True)[1:]), None]
        yield [*row("shortest paths", shortest_path_cost(problem), None, None), None]
    for method in (*methods, "auto"):
        limit = ["--time-limit", seconds] if method == "auto" else []
        run = solve(spec, "--method", method, *limit)
        yield [*row(method, run.objective["value"], run.objective["bound"], run.seconds), f"{run.megabytes:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, nargs="*", default=[7, 12, 26, 50], choices=[7, 12, 26, 50])
    parser.add_argument("--seeds", type=int, nargs="*", default=[1], help="of further networks, for `auto` alone")
    parser.add_argument("--seed-nodes", type=int, nargs="*", default=[12], help="the sizes of those networks")
    parser.add_argument("--seconds", type=float, default=10, help="for `auto`")
    parser.add_argument("--textbook-seconds", type=float, default=100)
    arguments = parser.parse_args()
    limits = arguments.seconds, arguments.textbook_seconds
    for method in (*PUBLISHED, "auto"):
        warm_up(CASES / "modular_12.net", "--method", method)

    cases = [CASES / f"modular_{nodes}.net" for nodes in arguments.nodes]
    print_table("Modular design", HEADER, (row for spec in cases for row in rows(spec, list(PUBLISHED), *limits)))
    with tempfile.TemporaryDirectory() as scratch:
        others = []
        for seed in arguments.seeds:
            for nodes in arguments.seed_nodes:
                others.append(Path(scratch) / f"{nodes}_nodes_seed_{seed}.net")
                others[-1].write_text(generate("modular", nodes, seed), encoding="utf-8")
        print_table("Other seeds", HEADER, (row for spec in others for row in rows(spec, [], *limits)))


if __name__ == "__main__":
    main()
