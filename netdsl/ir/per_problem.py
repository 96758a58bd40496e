"""Work that depends on the problem alone, done once although searches evaluate many plans."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from netdsl.ir.problem import Problem

Prepared = TypeVar("Prepared")


def once_per_problem(prepare: Callable[[Problem], Prepared]) -> Callable[[Problem], Prepared]:
    """Keep the result for as long as the problem lives. The result must not refer to the problem itself."""
    results: dict[int, Prepared] = {}

    @wraps(prepare)
    def remembered(problem: Problem) -> Prepared:
        key = id(problem)
        if key not in results:
            results[key] = prepare(problem)
            weakref.finalize(problem, results.pop, key, None)
        return results[key]

    return remembered
