"""The `branch_elimination` method."""

from pydantic import Field

from netdsl.algorithms.concave.scope import LAYOUT_RULES, PublishedMethod
from netdsl.algorithms.task import Task


class BranchElimination(PublishedMethod):
    summary = "Gerla and Kleinrock's concave branch elimination: flow deviation from random routings"
    handles = PublishedMethod.handles | LAYOUT_RULES

    restarts: int = Field(default=30, ge=0)

    def run(self, task: Task) -> None:
        from netdsl.algorithms.concave.linearisation import branch_elimination
        from netdsl.algorithms.concave.workbench import Workbench

        branch_elimination(Workbench(task, self.sizing), self.restarts)
