"""Upper bounds for unbounded columns, such as module counts, that keep an optimal solution."""

import math
from collections.abc import Sequence

import numpy as np

from netdsl.backends.interface import LinearModel
from netdsl.compiler.linear.affine import Affine
from netdsl.ir.base import Floats

_ROUNDS = 4  # a bound found for one column may give one for the next


def useful_upper_bounds(model: LinearModel, conditional: Sequence[Affine]) -> Floats:
    """A column needs no more than the rows allow, nor, unless the objective wants it, more than any row can use.

    `conditional` holds rows `excess <= 0` that may or may not be in force.
    """
    entries = model.matrix.tocoo()
    count = len(model.row_lower)
    rows = np.concatenate(
        [entries.row, entries.row + count, *(np.full(len(c.columns), 2 * count + i) for i, c in enumerate(conditional))]
    )
    columns = np.concatenate([entries.col, entries.col, *(c.columns for c in conditional)])
    weights = np.concatenate([entries.data, -entries.data, *(c.weights for c in conditional)])
    limits = np.concatenate([model.row_upper, -model.row_lower, [-c.constant for c in conditional]])
    kept = np.isfinite(limits[rows])
    rows, columns, weights = rows[kept], columns[kept], weights[kept]
    lower, upper = model.lower, model.upper.copy()
    for _ in range(_ROUNDS):
        with np.errstate(invalid="ignore"):
            ends = weights * lower[columns], weights * upper[columns]
            least, most = (np.bincount(rows, pick(*ends), len(limits)) for pick in (np.minimum, np.maximum))
            allowed = np.nan_to_num(lower[columns] + (limits - least)[rows] / weights, nan=math.inf, posinf=math.inf)
            enough = np.nan_to_num(lower[columns] + (limits - most)[rows] / weights, nan=math.inf, posinf=math.inf)
        cap, need = np.full(len(upper), math.inf), np.where((model.cost >= 0) & (lower > -math.inf), lower, math.inf)
        hurts, helps = (weights > 0) & (rows < 2 * count), weights < 0
        np.minimum.at(cap, columns[hurts], allowed[hurts])
        np.maximum.at(need, columns[helps], enough[helps])
        found = np.minimum(cap, need)
        upper = np.where(np.isinf(upper), np.where(model.integer, np.ceil(found), found), upper)
    return upper
