"""The routes that a stage inherits."""

from netdsl.algorithms.task import Task
from netdsl.ir.plan import Routes


def inherited_routes(task: Task) -> Routes | None:
    """Those of the best plan, or of the user's if they are sound and only something else is amiss."""
    if task.best is not None:
        return task.best.plan.routes
    if task.start is None:
        return None
    unsound = any(violation.kind in ("route", "protection") for violation in task.offer(task.start).violations)
    return None if unsound else task.start.routes
