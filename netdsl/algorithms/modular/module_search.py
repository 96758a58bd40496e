"""The search that `auto` runs when capacity comes in modules or tiers."""

from typing import ClassVar

from pydantic import NonNegativeInt

from netdsl.algorithms.method import Method
from netdsl.algorithms.packing.scope import PRICED_BY_LINK
from netdsl.algorithms.task import Task
from netdsl.compiler.features import Feature


class ModuleSearch(Method):
    summary: ClassVar[str] = "anneals the modules while rerouting to fit, under a bound from cut-set inequalities"
    handles: ClassVar[frozenset[Feature]] = PRICED_BY_LINK - {Feature.BACKLOG_LIMIT, Feature.DELAY_LIMIT}
    needs: ClassVar[tuple[Feature, ...]] = (Feature.MODULAR, Feature.TIERED)

    rounds: NonNegativeInt | None = None  # 0 gives the first plan and the bound

    def run(self, task: Task) -> None:
        from netdsl.algorithms.modular.campaign import Campaign

        Campaign(task, self.rounds).run()
