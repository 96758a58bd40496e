import math
import random

import numpy as np
import pytest

from netdsl.kernels.covers import cheapest_modules


def least_costs(sizes, costs, most):
    """For each whole need, by dynamic programming."""
    least = [0.0]
    for need in range(1, most + 1):
        least.append(min(cost + least[max(0, need - size)] for size, cost in zip(sizes, costs, strict=True)))
    return least


@pytest.mark.parametrize("seed", range(30))
def test_the_mix_is_the_cheapest_that_is_enough(seed):
    rng = random.Random(seed)
    sizes = rng.sample(range(2, 40), rng.randint(1, 4))
    costs = [rng.choice([size, round(size**0.8, 1), rng.randint(0, 30)]) for size in sizes]
    least = least_costs(sizes, costs, 600)
    for need in rng.sample(range(601), 25):
        counts = cheapest_modules([size / 10 for size in sizes], costs, need / 10, tiered=False)
        assert counts @ sizes >= need
        assert counts @ costs == pytest.approx(least[need])


def test_rounding_noise_buys_nothing():
    assert cheapest_modules([0.1], [1], 0.1 + 0.2, tiered=False).tolist() == [3]
    assert cheapest_modules([0.3, 1], [1, 2], 0.1 + 0.2, tiered=True).tolist() == [1, 0]
    assert cheapest_modules([0.1], [1], 0.30001, tiered=False).tolist() == [4]


def test_a_huge_need_at_equal_unit_costs_is_met_exactly():
    sizes = np.array([6.0, 10.0, 15.0])
    assert cheapest_modules(sizes, sizes, 1e8 + 1, tiered=False) @ sizes == 1e8 + 1


def test_a_tier_is_the_cheapest_that_is_enough_or_none():
    assert cheapest_modules([10, 20, 40], [5, 9, 8], 15, tiered=True).tolist() == [0, 0, 1]
    assert cheapest_modules([10, 20], [5, 9], 21, tiered=True) is None
    assert cheapest_modules([], [], 1, tiered=False) is None
    assert cheapest_modules([1], [1], math.inf, tiered=False) is None
