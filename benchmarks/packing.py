"""Bandwidth packing: against the papers' model, at size, and start-up.

python -m benchmarks.packing [textbook] [size] [startup]
"""

import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import CASES, ROOT, Measured, measure, netdsl, print_table, solve, warm_up

# The baseline is stopped once it has taken this many times as long.
TARGET_RATIOS = {"multi_hour_20": 25, "multi_hour_40": 25, "multi_hour_50": 25, "packing_30": 5}
RESULT = ["status", "value", "gap", "seconds", "MB"]


def result(run: Measured) -> list[object]:
    objective = run.objective
    gap = "" if objective["gap"] is None else f"{objective['gap']:.4%}"
    return [run.plan["status"], f"{objective['value']:.4f}", gap, f"{run.seconds:.2f}", f"{run.megabytes:.0f}"]


def textbook() -> None:
    def rows() -> Iterator[list[object]]:
        for case, target in TARGET_RATIOS.items():
            spec = CASES / f"{case}.net"
            ours = solve(spec)
            theirs = measure(sys.executable, "-m", "benchmarks.textbook_packing", spec, timeout=target * ours.seconds)
            if theirs.exit_code > 0:
                raise SystemExit(f"the baseline failed on {case}")
            over = "over " * (theirs.exit_code < 0)
            yield [case, *result(ours), f"{over}{theirs.seconds:.1f}", f"{over}{theirs.seconds / ours.seconds:.1f}"]
        yield ["packing_50", *result(solve(CASES / "packing_50.net", "--time-limit", 60)), "", ""]

    print_table("Against the arc-flow model on HiGHS", ["case", *RESULT, "baseline seconds", "ratio"], rows())


def size() -> None:
    def rows() -> Iterator[list[object]]:
        for kind in ("packing", "multi_hour"):
            with tempfile.TemporaryDirectory() as folder:
                spec = Path(folder) / "large.net"
                netdsl("generate", kind, "--nodes", 500, "--demands", 20_000, "--seed", 1, "-o", spec)
                yield [kind, *result(solve(spec, "--time-limit", 60))]

    print_table("500 nodes and 20,000 demands in 60 s", ["recipe", *RESULT], rows())


def startup() -> None:
    def median(*command: object) -> float:
        return statistics.median(measure(*command).seconds for _ in range(7))

    program, numpy = Path(sys.executable).with_name("netdsl"), median(sys.executable, "-c", "import numpy")
    commands = [["--help"], ["solve", (ROOT / "specs" / "laguna_glover.net").relative_to(ROOT)]]
    times = [(" ".join(map(str, command)), median(program, *command)) for command in commands]
    rows = ([f"`netdsl {command}`", f"{seconds:.2f}", f"{seconds / numpy:.1f}"] for command, seconds in times)
    print_table("Start-up, median of 7", ["command", "seconds", "ratio to `import numpy`"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (textbook, size, startup)}
    warm_up(CASES / "packing_30.net")
    for name in sys.argv[1:] or parts:
        parts[name]()
