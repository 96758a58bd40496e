"""The values of `--vary`."""

import math
import re
from collections.abc import Collection

from netdsl.dsl.loader import parse_value
from netdsl.formats.limits import require_within
from netdsl.ir.diagnostics import Diagnostic, InputError
from netdsl.ir.problem import Value

MOST_POINTS = 10_000

_ITEM = re.compile(r'\s*("(?:[^"\\]|\\.)*"|[^,"]*?)\s*(,|\Z)')
_FIX = 'write --vary NAME=A,B,C, with "quotes" around text that holds a comma'


def parse_variations(texts: list[str], fixed: Collection[str]) -> dict[str, list[Value]]:
    """`fixed` are the names that `--set` gives."""
    if not texts:
        raise InputError(Diagnostic("there is nothing to vary", fix="add --vary NAME=A,B,C"))
    variations: dict[str, list[Value]] = {}
    for text in texts:
        name, _, listed = (part.strip() for part in text.partition("="))
        if not name or not listed:
            raise InputError(Diagnostic(f"cannot read --vary {text}", fix=_FIX))
        if name in variations:
            raise InputError(Diagnostic(f"'{name}' is varied twice", fix="list all its values in one --vary"))
        if name in fixed:
            raise InputError(Diagnostic(f"'{name}' is both set and varied", fix="drop its --set or its --vary"))
        variations[name] = _values(text, listed)
    count = math.prod(map(len, variations.values()))
    require_within(count, MOST_POINTS, "combinations in one sweep", None, "list fewer values")
    return variations


def _values(text: str, listed: str) -> list[Value]:
    values: dict[Value, None] = {}
    position, more = 0, True
    while more:
        item = _ITEM.match(listed, position)
        if item is None or not item[1]:
            fault = "a quote is out of place" if item is None else "a value is missing"
            raise InputError(Diagnostic(f"cannot read --vary {text}: {fault}", fix=_FIX))
        if (value := parse_value(item[1])) in values:
            raise InputError(Diagnostic(f"--vary {text} lists the value {item[1]} twice", fix="list each value once"))
        values[value] = None
        position, more = item.end(), bool(item[2])
    return list(values)
