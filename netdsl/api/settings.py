"""The settings of a solve as a caller or a flag gives them, checked."""

import math
import re
from numbers import Integral, Real

from netdsl.dsl.loader import parse_value
from netdsl.ir.diagnostics import Diagnostic, InputError

LARGEST_SEED = 2**31 - 1  # what every solver accepts

_AMOUNT = re.compile(r"\s*[-+]?[\d_.]+(?:[eE][-+]?\d+)?\s*(?P<unit>\S*)\s*")


def time_limit_of(value: float | str | None) -> float | None:
    if value is None:
        return None
    seconds = math.inf if value == "unlimited" else _amount(value, ("us", "ms", "s", "min", "h"))
    if not seconds > 0:
        raise _refusal("the time limit", value, "a time above 0, such as 30, 30s or 5min")
    return seconds


def gap_of(value: float | str | None) -> float | None:
    if value is None:
        return None
    gap = _amount(value, ("%",))
    if not 0 <= gap <= 1:
        raise _refusal("the gap", value, "a share from 0 to 1, such as 1e-7 or 0.1%")
    return gap


def whole_number(name: str, value: object, least: int, most: int) -> int | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise _refusal(name, value, f"a whole number from {least} to {most}")
    return int(value)


def _amount(value: object, units: tuple[str, ...]) -> float:
    """The number in base units, or NaN if it is none or has another unit."""
    if isinstance(value, str):
        written = _AMOUNT.fullmatch(value)
        if not written or written["unit"] not in ("", *units):
            return math.nan
        try:
            value = parse_value(value)
        except InputError:
            return math.nan
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan


def _refusal(name: str, value: object, wanted: str) -> InputError:
    return InputError(Diagnostic(f"{name} cannot be {value!r}", fix=f"give {wanted}"))
