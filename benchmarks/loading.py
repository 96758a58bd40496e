"""How long `netdsl check` takes on many demands, beside reading the same rows with the csv module alone."""

import argparse
import csv
import random
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import harness

NODES = 300
BASELINE = "import csv, sys; rows = list(csv.DictReader(open(sys.argv[1])))"


def write_files(folder: Path, count: int) -> dict[str, Path]:
    """The same ring and demands as two specs. Rows are streamed, since a child's peak memory starts at ours."""
    ring = "".join(f"| n{node} | n{(node + 1) % NODES} | 10 Gbps |\n" for node in range(NODES))
    start = (
        f"topology undirected {{ links {{\n| from | to | capacity |\n{ring}}} }}\nobjectives {{ maximize revenue }}\n"
    )
    formulas = "optional = true\nrate = 1.2 * rate\n}\n"
    specs = {"inline": folder / "inline.net", "CSV": folder / "from_file.net"}
    specs["CSV"].write_text(f'{start}demands from "demands.csv" {{\n{formulas}')
    with specs["inline"].open("w") as inline, (folder / "demands.csv").open("w", newline="") as table:
        inline.write(f"{start}demands {{\n")
        writer = csv.writer(table)
        for row in demand_rows(count):
            writer.writerow(row)
            inline.write(f"| {' | '.join(row)} |\n")
        inline.write(formulas)
    return specs


def demand_rows(count: int) -> Iterator[tuple[str, ...]]:
    chance = random.Random(count)
    yield "from", "to", "rate [Gbps]", "revenue"
    for _ in range(count):
        source, target = chance.sample(range(NODES), 2)
        yield f"n{source}", f"n{target}", f"{chance.uniform(0.001, 2):.5f}", str(chance.randint(1, 999))


def measurements(counts: list[int]) -> Iterator[tuple[object, ...]]:
    previous: dict[str, harness.Measured] = {}
    for count in counts:
        with tempfile.TemporaryDirectory() as name:
            specs = write_files(Path(name), count)
            baseline = harness.measure(sys.executable, "-c", BASELINE, Path(name) / "demands.csv")
            for source, spec in specs.items():
                run = harness.netdsl("check", spec)
                if run.exit_code:
                    raise SystemExit(f"netdsl check failed on {count} demands ({source})")
                before = previous.get(source)
                growth = before and f"{run.seconds / before.seconds:.1f}, {run.megabytes / before.megabytes:.1f}"
                figures = f"{run.seconds:.2f}", f"{run.megabytes:.0f}", f"{run.seconds / baseline.seconds:.1f}"
                yield f"{count:,}", source, *figures, growth
                previous[source] = run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--demands", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    header = ["demands", "rows from", "seconds", "MB", "time / csv module's", "growth in time, memory"]
    harness.print_table("Loading and checking, whole process", header, measurements(parser.parse_args().demands))


if __name__ == "__main__":
    main()
