"""How much faster a sweep of 16 points is on two workers than on one."""

import argparse
import csv
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import harness

VARY = "--vary", "delay_price=5,10,15,20", "--vary", "cv=0.5,1,1.5,2"
TARGET = 1.6


def rows(folder: Path, nodes: int, gap: str) -> Iterator[list[object]]:
    spec = folder / "packing.net"
    harness.netdsl("generate", "packing", "--nodes", nodes, "-o", spec)
    harness.warm_up(spec, "--threads", 1)
    seconds, results = {}, {}
    for workers in 1, 2:
        output = folder / f"{workers}.csv"
        seconds[workers] = harness.netdsl(
            "sweep", spec, *VARY, "--gap", gap, "--workers", workers, "-o", output
        ).seconds
        results[workers] = list(csv.DictReader(output.read_text().splitlines()))
        yield [
            workers,
            sum(row["status"] == "optimal" for row in results[workers]),
            f"{seconds[workers]:.1f}",
            f"{seconds[1] / seconds[workers]:.2f}",
            f"at least {TARGET}" if workers > 1 else None,
            "yes" if results[workers] == results[1] else "no",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=30, help="of the generated packing problem")
    parser.add_argument("--gap", default="0.01%", help="that each point proves")
    arguments = parser.parse_args()
    header = ["workers", "points proven", "seconds, with start-up", "speed-up", "target", "same rows"]
    with tempfile.TemporaryDirectory() as folder:
        title = f"A sweep of 16 points on {arguments.nodes} nodes"
        harness.print_table(title, header, rows(Path(folder), arguments.nodes, arguments.gap))


if __name__ == "__main__":
    main()
