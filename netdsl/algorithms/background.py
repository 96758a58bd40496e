"""A search on the second core, while the first works on a proof."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

from netdsl.algorithms.method import Method
from netdsl.algorithms.task import Run, Task


@contextmanager
def searching_meanwhile(task: Task, search: Method | None) -> Iterator[None]:
    """The search's plan is taken only if time runs out, so that a run which ends sooner repeats exactly."""
    if search is None or task.threads < 2 or task.done:
        yield
        return
    clock = replace(task.run.clock, user_set_limit=True)
    shadow = Task(
        task.form, Run(clock, task.run.backend_name, task.gap, task.seed + 1, task.threads - 1), task.deadline
    )
    shadow.best, shadow.start = task.best, task.start
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(search.run, shadow)
        try:
            yield
        finally:
            clock.interrupted = True
        running.result()
    if not task.proven and task.out_of_time:
        if shadow.best is not None:
            task.offer(shadow.best.plan)
        task.prove_bound(shadow.bound)
