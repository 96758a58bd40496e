"""The direct formulation, handed to the backend."""

from typing import ClassVar

from pydantic import PositiveInt

from netdsl.algorithms.exact.direct import direct_formulation, lowering_refusal
from netdsl.algorithms.exact.refinement import Refinement
from netdsl.algorithms.method import Method
from netdsl.algorithms.task import Task
from netdsl.compiler.linear.knots import Knots
from netdsl.compiler.lowering.frame import Frame
from netdsl.compiler.normal_form import NormalForm
from netdsl.ir.diagnostics import Diagnostic


class Milp(Method):
    summary: ClassVar[str] = "the whole problem as one MILP, with its curves refined until the gap closes"

    nodes: PositiveInt | None = None  # gives up after searching this many in one tree

    def refusal(self, form: NormalForm) -> Diagnostic | None:
        return lowering_refusal(form.problem)

    def run(self, task: Task) -> None:
        knots = Knots()
        Refinement(task, lambda: direct_formulation(Frame(task.problem, knots, tangents=16))).run(self.nodes)
