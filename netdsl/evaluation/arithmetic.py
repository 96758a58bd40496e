"""The operators of the language on plain numbers. What is undefined is NaN; nothing raises."""

import math
import operator
from collections.abc import Callable

from netdsl.evaluation.tolerances import ROUNDING_NOISE

Arithmetic = Callable[..., float]


def _add(*values: float) -> float:
    return sum(values, 0.0)


def _multiply(*values: float) -> float:
    return math.prod(values)


def _guarded(function: Arithmetic) -> Arithmetic:
    def guarded(*values: float) -> float:
        try:
            return math.nan if any(map(math.isnan, values)) else float(function(*values))
        except (ArithmeticError, ValueError):
            return math.nan

    return guarded


def _comparison(compare: Callable[[float, float], bool]) -> Arithmetic:
    return _guarded(lambda a, b: compare(a, a if math.isclose(a, b, rel_tol=ROUNDING_NOISE) else b))


def _rounding(to_whole: Callable[[float], int]) -> Arithmetic:
    def rounded(value: float) -> float:
        if math.isinf(value):
            return value
        return round(value) if math.isclose(value, round(value), rel_tol=ROUNDING_NOISE) else to_whole(value)

    return _guarded(rounded)


def _conditional(extreme: Arithmetic) -> Arithmetic:
    def among_true(*pairs: float) -> float:
        if any(map(math.isnan, pairs[::2])):
            return math.nan
        chosen = [value for condition, value in zip(pairs[::2], pairs[1::2], strict=True) if condition]
        return extreme(*chosen)

    return among_true


def _and(*values: float) -> float:
    if any(value == 0 for value in values):
        return 0.0
    return math.nan if any(map(math.isnan, values)) else 1.0


def _not(value: float) -> float:
    return value if math.isnan(value) else float(not value)


def _or(*values: float) -> float:
    return _not(_and(*map(_not, values)))


def _if(condition: float, then: float, otherwise: float) -> float:
    if math.isnan(condition):
        return condition
    return then if condition else otherwise


_min = _guarded(lambda *values: min(values, default=0.0))
_max = _guarded(lambda *values: max(values, default=0.0))

OPERATORS: dict[str, Arithmetic] = {
    "add": _add,
    "negate": operator.neg,
    "multiply": _multiply,
    "divide": _guarded(operator.truediv),
    "power": _guarded(math.pow),
    "min": _min,
    "max": _max,
    "min_if": _conditional(_min),
    "max_if": _conditional(_max),
    "abs": abs,
    "sqrt": _guarded(math.sqrt),
    "log": _guarded(math.log),
    "exp": _guarded(math.exp),
    "ceil": _rounding(math.ceil),
    "floor": _rounding(math.floor),
    "<": _comparison(operator.lt),
    "<=": _comparison(operator.le),
    ">": _comparison(operator.gt),
    ">=": _comparison(operator.ge),
    "==": _comparison(operator.eq),
    "!=": _comparison(operator.ne),
    "and": _and,
    "or": _or,
    "not": _not,
    "if": _if,
}
