"""The `local_search` method."""

from pydantic import Field

from netdsl.algorithms.method import Method
from netdsl.algorithms.packing.scope import PRICED_BY_LINK
from netdsl.algorithms.task import Task
from netdsl.ir.base import Floats


class LocalSearch(Method):
    summary = "Admits, drops, swaps and reroutes demands, a few at a time, under simulated annealing"
    handles = PRICED_BY_LINK

    rounds: int | None = Field(default=None, ge=0)

    def run(self, task: Task) -> None:
        improve(task, self.rounds)


def improve(task: Task, rounds: int | None, prices: Floats | None = None) -> None:
    """Search for `rounds` moves a commodity on each thread, or if None in ever longer runs until the task ends.

    `prices` [hour, queue] for a unit of traffic, as from a linear relaxation, say where demands might go.
    """
    from netdsl.algorithms.packing.chains import run_chains

    run_chains(task, rounds, prices)
