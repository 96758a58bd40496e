"""What added capacity costs on one link, before its weight in the objective."""

import math

from netdsl.kernels.cost_tables import POWER, STEPS, LinkCosts
from netdsl.kernels.jit import inline_kernel


@inline_kernel
def purchase(costs: LinkCosts, link: int, need: float) -> tuple[float, float]:
    """The size and cost of the cheapest purchase that adds `need`, which must not exceed the link's `most`."""
    row = costs.link[link]
    if need <= 0:
        return 0.0, 0.0
    if row.kind == POWER:
        return need, row.fixed + row.slope * need + (row.factor * need**row.exponent if row.factor else 0.0)
    level, bulk = cover(costs, link, need)
    if row.kind == STEPS:
        return costs.ladder[level, 0] + bulk * row.bulk_size, costs.ladder[level, 1] + bulk * row.bulk_cost
    return need, costs.ladder[level, 1] + (need - costs.ladder[level, 0]) * _slope_below(costs, level)


@inline_kernel
def marginal_cost(costs: LinkCosts, link: int, size: float) -> float:
    """The slope of a continuous cost at a positive size; for modules, the cost of a unit bought in bulk."""
    row = costs.link[link]
    if row.kind == POWER:
        return row.slope + row.factor * row.exponent * size ** (row.exponent - 1)
    if row.kind == STEPS:
        return row.bulk_cost / row.bulk_size if row.bulk_size else 0.0
    return _slope_below(costs, cover(costs, link, size)[0])


@inline_kernel
def cover(costs: LinkCosts, link: int, need: float) -> tuple[int, float]:
    """The ladder's level and the number of bulk modules that add `need` most cheaply, or else the top level."""
    row = costs.link[link]
    low, high, bulk = row.first_level, row.end_level - 1, 0.0
    if row.bulk_size and need > costs.ladder[high, 0]:
        bulk = float(math.ceil((need - costs.ladder[high, 0]) / row.bulk_size))
        need -= bulk * row.bulk_size
    while low < high:
        middle = (low + high) >> 1
        if costs.ladder[middle, 0] < need:
            low = middle + 1
        else:
            high = middle
    return low, bulk


@inline_kernel
def _slope_below(costs: LinkCosts, level: int) -> float:
    return (costs.ladder[level, 1] - costs.ladder[level - 1, 1]) / (costs.ladder[level, 0] - costs.ladder[level - 1, 0])
