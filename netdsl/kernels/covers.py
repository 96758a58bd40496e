"""The cheapest modules that add up to a needed capacity. Importing this does not import Numba."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from netdsl.ir.base import Floats, Ints

NOISE = 1e-9  # a need this little above a capacity, relatively, is rounding noise


def cheapest_modules(
    sizes: Sequence[float] | Floats, costs: Sequence[float] | Floats, need: float, tiered: bool
) -> Ints | None:
    """How many of each module to buy, at most one in all if `tiered`; None if nothing is enough."""
    counts = np.zeros(len(sizes), np.int64)
    if need <= 0:
        return counts
    need *= 1 - NOISE
    if tiered:
        enough = [row for row in range(len(sizes)) if sizes[row] >= need]
        if not enough:
            return None
        counts[min(enough, key=lambda row: (costs[row], -sizes[row]))] = 1
        return counts
    if not len(sizes) or not math.isfinite(need):
        return None
    order = sorted(range(len(sizes)), key=lambda row: (costs[row] / sizes[row], -sizes[row]))
    counts[order] = _best_mix([float(sizes[row]) for row in order], [float(costs[row]) for row in order], need)
    return counts


def _best_mix(sizes: list[float], costs: list[float], need: float) -> list[int]:
    """Branch and bound over modules sorted by their cost per unit."""
    best, least = [0] * len(sizes), math.inf
    mix = best.copy()
    seen: dict[tuple[int, float], float] = {}

    def branch(row: int, missing: float, spent: float) -> None:
        nonlocal best, least
        if seen.get((row, missing), math.inf) <= spent:
            return
        seen[row, missing] = spent
        enough = math.ceil(missing / sizes[row])
        if spent + enough * costs[row] < least * (1 - 1e-12):
            best, least = [*mix[:row], enough] + [0] * (len(sizes) - row - 1), spent + enough * costs[row]
        if row + 1 == len(sizes):
            return
        for count in range(enough - 1, -1, -1):
            left, paid = missing - count * sizes[row], spent + count * costs[row]
            if paid + left * costs[row + 1] / sizes[row + 1] >= least * (1 - 1e-12):
                break
            # Some cheapest mix has no set of later modules that whole modules of this row could replace.
            if left > replaceable[row]:
                break
            mix[row] = count
            branch(row + 1, left, paid)

    replaceable = [sum(_common_multiple(size, later) for later in sizes[row + 1 :]) for row, size in enumerate(sizes)]
    branch(0, need, 0.0)
    return best


def _common_multiple(one: float, other: float) -> float:
    """The least size that whole numbers of either module make up, but for rounding."""
    ratio = Fraction(other / one).limit_denominator(100_000)
    return other * ratio.denominator if math.isclose(ratio, other / one, rel_tol=1e-14) else math.inf
