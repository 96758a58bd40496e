"""Runs whole processes, and prints what they took as Markdown tables."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
NETDSL = Path(sys.executable).with_name("netdsl")


class Measured(NamedTuple):
    seconds: float  # of the whole process, start-up included
    megabytes: float  # its peak resident memory
    exit_code: int  # negative if it was stopped
    output: str

    @property
    def plan(self) -> dict[str, Any]:
        return json.loads(self.output)

    @property
    def objective(self) -> dict[str, Any]:
        """The first objective of the plan printed."""
        return self.plan["objectives"][0]


def measure(*command: object, timeout: float = 86_400) -> Measured:
    with tempfile.NamedTemporaryFile("r") as report:
        launch = [sys.executable, "-m", "benchmarks.launch", report.name, timeout, *command]
        done = subprocess.run(list(map(str, launch)), capture_output=True, text=True, cwd=ROOT, check=True)
        return Measured(*json.load(report), done.stdout)


def netdsl(*arguments: object) -> Measured:
    return measure(NETDSL, *arguments)


def solve(spec: Path, *flags: object) -> Measured:
    return netdsl("solve", spec, "--json", *flags)


def warm_up(spec: Path, *flags: object) -> None:
    """Compile the kernels that this solve needs, so that no measurement includes that."""
    solve(spec, "--time-limit", 3, *flags)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row appears as soon as it is made."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join('' if cell is None else str(cell) for cell in row)} |", flush=True)
