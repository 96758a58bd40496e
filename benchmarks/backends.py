"""One spec through each backend, whole process, against `highs`; and what the quick infeasibility proofs cost."""

import argparse
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import netdsl
from benchmarks.harness import CASES, measure, print_table, solve, warm_up
from netdsl.algorithms.infeasibility import obvious_reasons
from netdsl.studies.generators import generate

LIBRARIES = {"highs": "highspy", "scip": "pyscipopt", "pyomo": "pyomo.environ", "cvxpy": "cvxpy"}


def backend_rows(spec: Path, repeats: int) -> Iterator[list[object]]:
    warm_up(spec)
    baseline = 0.0
    for backend, library in LIBRARIES.items():
        run = min(solve(spec, "--backend", backend) for _ in range(repeats))
        importing = min(measure(sys.executable, "-c", f"import {library}").seconds for _ in range(repeats))
        importing *= backend != "highs"
        baseline = baseline or run.seconds
        figures = run.seconds, importing, (run.seconds - importing) / baseline
        yield [backend, run.plan["status"], f"{run.objective['value']:.4f}", *(f"{figure:.2f}" for figure in figures)]


def proof_row(nodes: int, demands: int) -> list[object]:
    text = generate("modular", nodes, 0, demands=demands, hours=1)
    started = time.perf_counter()
    problem = netdsl.loads(text)
    loaded = time.perf_counter()
    obvious_reasons(problem)
    seconds = time.perf_counter() - loaded
    return [nodes, len(problem.demands), f"{seconds:.3f}", f"{seconds / (loaded - started):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--case", default="multi_hour_40")
    parser.add_argument("--repeats", type=int, default=3, help="the quickest counts")
    arguments = parser.parse_args()
    header = ["backend", "status", "value", "seconds", "import", "less import, over highs"]
    print_table(arguments.case, header, backend_rows(CASES / f"{arguments.case}.net", arguments.repeats))
    header = ["nodes", "demands", "seconds", "over loading the spec"]
    print_table("Quick proofs on a feasible spec", header, [proof_row(10, 20), proof_row(500, 20_000)])


if __name__ == "__main__":
    main()
