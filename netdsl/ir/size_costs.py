"""The cost of continuous capacity as a function of its size."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from netdsl.ir.base import Floats
from netdsl.ir.terms import Constant, Outcome, Term

_FUNCTIONS: dict[str, Callable[..., Floats]] = {
    **{"negate": np.negative, "abs": np.abs, "sqrt": np.sqrt, "log": np.log, "exp": np.exp},
    **{"ceil": np.ceil, "floor": np.floor, "not": np.logical_not, "if": np.where},
}
_FOLDS: dict[str, Callable[..., Floats]] = {
    **{"add": np.add, "multiply": np.multiply, "divide": np.divide, "power": np.power},
    **{"min": np.minimum, "max": np.maximum, "and": np.logical_and, "or": np.logical_or},
    **{"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal, "==": np.equal, "!=": np.not_equal},
}


def cost_at(term: Term, sizes: Floats) -> Floats:
    """The formula at each size. It knows nothing of the rule that size 0 costs nothing."""
    known: dict[int, Floats] = {}

    def value(part: Term) -> Floats:
        if isinstance(part, Constant):
            return np.full(np.shape(sizes), part.value)
        if isinstance(part, Outcome):
            return sizes
        if id(part) not in known:
            known[id(part)] = np.asarray(_apply(part.operator, [value(argument) for argument in part.arguments]), float)
        return known[id(part)]

    with np.errstate(all="ignore"):
        return value(term)


def _apply(operator: str, arguments: list[Floats]) -> Floats:
    if operator in ("min_if", "max_if"):
        chosen = np.where(np.array(arguments[::2]) != 0, arguments[1::2], np.nan)
        return np.nan_to_num((np.fmin if operator == "min_if" else np.fmax).reduce(chosen))
    return _FUNCTIONS[operator](*arguments) if operator in _FUNCTIONS else reduce(_FOLDS[operator], arguments)
