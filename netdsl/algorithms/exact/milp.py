"""The direct formulation, handed to the backend."""

from typing import TYPE_CHECKING, ClassVar

from pydantic import PositiveInt

from netdsl.algorithms.exact.direct import direct_formulation, lowering_refusal, rewards_detours
from netdsl.algorithms.exact.refinement import Refinement
from netdsl.algorithms.exact.sizes import TINY, route_columns
from netdsl.algorithms.method import Method
from netdsl.algorithms.task import Task
from netdsl.compiler.features import Feature
from netdsl.compiler.formulation.formulation import Formulation, with_cuts
from netdsl.compiler.linear.knots import Knots
from netdsl.compiler.lowering.frame import Frame
from netdsl.compiler.normal_form import NormalForm
from netdsl.ir.diagnostics import Diagnostic

if TYPE_CHECKING:
    from netdsl.algorithms.modular.relaxation import LinearRelaxation


class Milp(Method):
    summary: ClassVar[str] = "the whole problem as one MILP, with its curves refined until the gap closes"

    nodes: PositiveInt | None = None  # gives up after searching this many in one tree

    def refusal(self, form: NormalForm) -> Diagnostic | None:
        return lowering_refusal(form.problem)

    def run(self, task: Task) -> None:
        knots, root = Knots(), _root_with_cut_sets(task)

        def build() -> Formulation:
            formulation = direct_formulation(Frame(task.problem, knots, tangents=16))
            if cuts := root and root.cuts_for(formulation.frame, len(formulation.model.cost)):
                formulation.model = with_cuts(formulation.model, cuts)
            return formulation

        Refinement(task, build, proving=task.form.has(Feature.CONTINUOUS)).run(self.nodes)


def _root_with_cut_sets(task: Task) -> "LinearRelaxation | None":
    """Whole modules make a weak relaxation, which cut-set inequalities repair. A tiny model does without."""
    problem = task.problem
    if not task.form.has(Feature.MODULAR, Feature.TIERED) or route_columns(problem) <= TINY:
        return None
    if rewards_detours(problem):
        return None
    from netdsl.algorithms.modular.relaxation import LinearRelaxation

    root = LinearRelaxation(task, task.best.plan.routes if task.best else None)
    root.strengthen()
    return root
