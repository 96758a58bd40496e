"""The `topology_search` method."""

from pydantic import Field

from netdsl.algorithms.concave.scope import SEARCHED
from netdsl.algorithms.method import Method
from netdsl.algorithms.task import Task


class TopologySearch(Method):
    summary = "Adds, drops and swaps links and reroutes demands and bundles under annealing, with a Lagrangian bound"
    handles = SEARCHED

    rounds: int | None = Field(default=None, ge=0)

    def run(self, task: Task) -> None:
        from netdsl.algorithms.concave.rounds import search

        search(task, self.rounds)
