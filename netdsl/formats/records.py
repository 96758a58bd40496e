"""Tables given in Python, as rows or as a data frame."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import islice
from numbers import Integral, Real
from typing import Any

import numpy as np

from netdsl.formats import limits
from netdsl.formats.cells import quote_cell
from netdsl.formats.grid import Exact, Grid
from netdsl.formats.text import tidy
from netdsl.ir.diagnostics import Diagnostic, InputError, Location


def read_records(table: Any, label: str) -> Grid:
    """Locations give the row and the column by number; the header is row 0."""
    fix = "give a list of dictionaries, one a row, or a data frame"
    records = table.to_dict("records") if hasattr(table, "to_dict") else table
    if isinstance(records, str | bytes | Mapping) or not isinstance(records, Iterable):
        raise InputError(Diagnostic(f"a {type(table).__name__} is not a table", Location(label), fix))
    records = list(islice(records, limits.ROWS + 1))
    limits.require_within(len(records), limits.ROWS, "rows in a table", Location(label), "leave out unused rows")
    keys: dict[Any, None] = {}
    for row, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise InputError(Diagnostic(f"a {type(record).__name__} is not a row", Location(label, row), fix))
        keys.update(dict.fromkeys(record))
    grid = Grid(label)
    if records:
        grid.append([spell(key) for key in keys], 0)
        for row, record in enumerate(records, 1):
            grid.append(tuple([_spell_cell(key, record.get(key)) for key in keys]), row)
    return grid


def spell(value: Any) -> str:
    """A typed value as a cell's text. None and NaN are empty."""
    if isinstance(value, str):
        return tidy(value).strip()
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, Integral):
        return Exact(Decimal(int(value)))
    if isinstance(value, Real | Decimal):
        number = float(value)
        if math.isnan(number):
            return ""
        return "unlimited" if number == math.inf else Exact(repr(number).removesuffix(".0"))
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)


def _spell_cell(key: Any, value: Any) -> str:
    if not isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return spell(value)
    if key in ("nodes", "links"):
        return " > ".join(quote_cell(spell(step)) for step in value)
    return " ".join(sorted(map(spell, value)))
