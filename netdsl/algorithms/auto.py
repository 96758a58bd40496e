"""The method that picks methods."""

from typing import ClassVar

from netdsl.algorithms.exact.column_generation import ColumnGeneration
from netdsl.algorithms.exact.milp import Milp
from netdsl.algorithms.method import Method
from netdsl.algorithms.task import Task


class Auto(Method):
    summary: ClassVar[str] = "picks the methods that suit the problem"

    def run(self, task: Task) -> None:
        if task.problem.capacity.kind == "fixed" and not ColumnGeneration().refusal(task.form):
            ColumnGeneration().run(task)
        if not task.done:
            Milp().run(task)
