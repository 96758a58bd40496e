"""Small models whose answers are known without a solver."""

from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from netdsl.backends.interface import LinearModel


def dense_model(
    cost: ArrayLike,
    rows: ArrayLike,
    row_lower: ArrayLike = -inf,
    row_upper: ArrayLike = inf,
    lower: ArrayLike = 0,
    upper: ArrayLike = inf,
    integer: ArrayLike = False,
    offset: float = 0,
) -> LinearModel:
    matrix = csr_array(np.asarray(rows, dtype=float))
    height, width = matrix.shape
    sides = np.full(height, row_lower, float), np.full(height, row_upper, float)
    bounds = np.full(width, lower, float), np.full(width, upper, float)
    return LinearModel(np.full(width, cost, float), matrix, *sides, *bounds, np.full(width, integer, bool), offset)


def every_kind_of_row() -> tuple[LinearModel, list[float], list[float]]:
    """An LP with its one optimal point and its one set of duals."""
    rows = [
        [1, 1, 0, 0, 0, 0, 0],  # a range met at the top, with the first column at its own upper bound
        [0, 0, 1, 1, 0, 0, 0],  # a range met at the bottom
        [0, 0, 1, -1, 0, 0, 0],  # an equation
        [0, 0, 0, 0, 2, 0, 0],  # one entry, which presolve would make a bound
        [0, 1, 0, 0, 0, -1, 0],  # an upper limit on a free column
        [1, 1, 1, 1, 1, 0, 0],  # slack
        [1, 0, 0, 0, 0, 1, 0],  # no limit at all
        [0, 0, 0, 0, 0, 0, 0],  # no entry; nor has the last column
    ]
    row_lower, row_upper = [1, 4, 2, 3, -inf, -inf, -inf, -1], [5, 9, 2, inf, 7, 100, inf, 1]
    lower, upper = [0, 0, 0, 0, 0, -inf, 2], [2, inf, inf, inf, inf, inf, 3]
    model = dense_model([-3, -2, 1, 3, 4, 1, 1], rows, row_lower, row_upper, lower, upper, offset=10)
    return model, [2, 3, 3, 1, 1.5, -4, 2], [-1, 2, -1, 2, -1, 0, 0, 0]


def knapsack(offset: float = 0) -> LinearModel:
    draw = np.random.default_rng(1)
    weights = draw.integers(10, 60, (2, 12))
    worth = weights.sum(axis=0) + draw.integers(0, 20, 12)
    return dense_model(-worth, weights, row_upper=weights.sum(axis=1) // 2, upper=1, integer=True, offset=offset)


def optimum_of_binary(model: LinearModel) -> float:
    points = np.array(list(product((0, 1), repeat=len(model.cost))))
    activity = points @ model.matrix.toarray().T
    feasible = ((model.row_lower <= activity) & (activity <= model.row_upper)).all(axis=1)
    return float((points[feasible] @ model.cost).min(initial=inf) + model.offset)


def market_split() -> tuple[LinearModel, np.ndarray]:
    """Equations with a planted solution that branching takes days to find.

    After Cornuéjols and Dawande, "A class of hard small 0-1 programs".
    """
    draw = np.random.default_rng(2)
    rows, planted = draw.integers(0, 100, (7, 60)), draw.integers(0, 2, 60).astype(float)
    return dense_model(0, rows, rows @ planted, rows @ planted, upper=1, integer=True), planted


def market_split_with_slack(offset: float) -> tuple[LinearModel, np.ndarray]:
    """Its optimum is the offset and is as hard to find, but poorer points are easy. The poorest comes with it."""
    exact, _ = market_split()
    height, width = exact.matrix.shape
    slack = np.arange(width + height) >= width
    rows = np.hstack([exact.matrix.toarray(), np.eye(height)])
    model = dense_model(slack, rows, exact.row_lower, exact.row_upper, upper=np.where(slack, inf, 1), integer=~slack)
    return replace(model, offset=offset), np.concatenate([np.zeros(width), exact.row_upper])
