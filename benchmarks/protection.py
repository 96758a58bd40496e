"""Protected design: `auto` against the arc-flow model on HiGHS; and how long `failures` takes on a large plan."""

import argparse
import json
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import netdsl
from benchmarks import harness
from benchmarks.harness import CASES, print_table, solve, warm_up
from benchmarks.modular_textbook import protected_arc_flow


def protected_copy(case: Path, scratch: Path) -> Path:
    """With every demand protected and all paths allowed."""
    text = re.sub(r"(?m)^routing .*$", "", case.read_text(encoding="utf-8"))
    spec = scratch / f"protected_{case.name}"
    spec.write_text(text.replace("demands {", "demands {\n  protected = true"), encoding="utf-8")
    return spec


def design_rows(spec: Path, seconds: float, textbook_seconds: float) -> Iterator[list[object]]:
    textbook = protected_arc_flow(netdsl.load(spec), textbook_seconds)
    yield ["arc-flow model", f"{textbook.cost:.2f}", None, f"{textbook.bound:.2f}", f"{textbook.seconds:.1f}", None]
    warm_up(spec)
    run = solve(spec, "--time-limit", seconds)
    cost, bound = run.objective["value"], run.objective["bound"]
    excess = f"{cost / textbook.cost - 1:+.3%}"
    yield ["auto", f"{cost:.2f}", excess, bound and f"{bound:.2f}", f"{run.seconds:.1f}", f"{run.megabytes:.0f}"]


def failures_row(spec: Path, scratch: Path) -> list[object]:
    plan = scratch / "plan.json"
    warm_up(spec, "-o", plan)
    evaluating = harness.netdsl("evaluate", spec, plan, "--json")
    run = harness.netdsl("failures", spec, plan, "--json")
    tried = len(json.loads(run.output)["failures"])
    return [spec.stem, tried, f"{run.seconds:.2f}", f"{run.seconds / evaluating.seconds:.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--design-case", default="modular_12")
    parser.add_argument("--failures-case", default="modular_50")
    parser.add_argument("--seconds", type=float, default=20, help="for `auto`")
    parser.add_argument("--textbook-seconds", type=float, default=200)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        spec = protected_copy(CASES / f"{arguments.design_case}.net", Path(folder))
        header = "method", "cost", "over the model", "bound", "seconds", "MB"
        rows = design_rows(spec, arguments.seconds, arguments.textbook_seconds)
        print_table(f"{arguments.design_case}, all protected, on all paths", header, rows)
        header = "network", "failures", "seconds", "over evaluating the plan"
        row = failures_row(CASES / f"{arguments.failures_case}.net", Path(folder))
        print_table("Single failures, without rerouting", header, [row])


if __name__ == "__main__":
    main()
