"""The `local_search` method."""

import math
from concurrent.futures import ThreadPoolExecutor

from pydantic import Field

from netdsl.algorithms.method import Method
from netdsl.algorithms.packing.scope import PRICED_BY_LINK
from netdsl.algorithms.task import Task
from netdsl.ir.base import Floats

_FIRST_ROUNDS = 8
_STALL_ROUNDS = 1000


class LocalSearch(Method):
    summary = "Admits, drops, swaps and reroutes demands, a few at a time, under simulated annealing"
    handles = PRICED_BY_LINK

    rounds: int | None = Field(default=None, ge=0)

    def run(self, task: Task) -> None:
        improve(task, self.rounds)


def improve(task: Task, rounds: int | None, prices: Floats | None = None) -> None:
    """Search for `rounds` moves a commodity on each thread, or if None in ever longer runs until the task ends."""
    from netdsl.algorithms.packing.annealing import Chain
    from netdsl.algorithms.packing.construction import construct
    from netdsl.algorithms.packing.router import Router

    router = Router(task.form)
    construct(task, router)
    if task.done or not len(task.problem.demands) or not len(task.problem.links):
        return
    chains = [Chain(router, task.seed, 0, prices)]

    def stop() -> bool:
        return task.done

    def share(before: float) -> bool:
        best = min(chains, key=lambda chain: chain.cost)
        if best.cost < before:
            task.offer(best.router.plan())
        for chain in chains:
            if best.cost < chain.cost:
                chain.follow(best)
        return best.cost + task.gap * abs(best.cost) < before

    for _ in range(3):
        before = chains[0].cost
        chains[0].descend(stop)
        if not share(before):
            break
    for number in range(1, task.threads):
        chains.append(Chain(Router(task.form), task.seed, number, prices))
        chains[-1].follow(chains[0])
    length, fruitless = _FIRST_ROUNDS if rounds is None else rounds, 0
    with ThreadPoolExecutor(len(chains)) as pool:
        while length and not task.done:
            before = chains[0].cost
            list(pool.map(lambda chain: chain.anneal(length, 1.0, stop), chains))
            fruitless = 0 if share(before) else fruitless + length
            if rounds is not None or (task.may_stall and fruitless >= _STALL_ROUNDS):
                break
            length *= 2
