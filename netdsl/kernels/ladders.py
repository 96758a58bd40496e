"""The purchases worth making on a link, in rising size and cost."""

import heapq
import math
from functools import lru_cache
from typing import NamedTuple

from netdsl.kernels.covers import NOISE

MOST_LEVELS = 2000  # beyond these a ladder goes on in bulk modules, which may not be the cheapest mix


class Level(NamedTuple):
    size: float
    cost: float
    mix: tuple[int, ...]


class Ladder(NamedTuple):
    levels: list[Level]  # the first buys nothing
    bulk: int | None  # the module that is bought again and again above the last level
    most: float


@lru_cache(maxsize=256)
def ladder_of(sizes: tuple[float, ...], costs: tuple[float, ...], tiered: bool, limit: float) -> Ladder:
    """`limit` is the most that may be added."""
    nothing = Level(0.0, 0.0, (0,) * len(sizes))
    fitting = [module for module, size in enumerate(sizes) if size <= limit * (1 + NOISE)]
    if tiered or not fitting:
        return _finite([nothing, *(_one_more(nothing, module, sizes, costs) for module in fitting)])
    if math.isfinite(limit) and len(fitting) > 1 and (mixes := _mixes_within(nothing, sizes, costs, limit)):
        return _finite(mixes)
    bulk = min(fitting, key=lambda module: (_rounded(costs[module] / sizes[module]), -sizes[module]))
    most = math.floor(limit * (1 + NOISE) / sizes[bulk]) * sizes[bulk] if math.isfinite(limit) else limit
    alone = len(fitting) == 1 or costs[bulk] == 0
    return Ladder([nothing] if alone else _until_periodic(nothing, sizes, costs, bulk), bulk, most)


def _rounded(value: float) -> float:
    return float(f"{value:.11e}")


def _one_more(level: Level, module: int, sizes: tuple[float, ...], costs: tuple[float, ...]) -> Level:
    mix = tuple(count + (other == module) for other, count in enumerate(level.mix))
    return Level(level.size + sizes[module], level.cost + costs[module], mix)


def _finite(options: list[Level]) -> Ladder:
    levels = options[:1]
    for option in sorted(options[1:], key=lambda level: (level.cost, -level.size)):
        if option.size > levels[-1].size * (1 + NOISE):
            levels.append(option)
    return Ladder(levels, None, levels[-1].size)


def _mixes_within(nothing: Level, sizes: tuple[float, ...], costs: tuple[float, ...], limit: float) -> list[Level]:
    """The cheapest mix of each size up to the limit, or none if they are too many."""
    cheapest = {0.0: nothing}
    for module in range(len(sizes)):
        for _, level in sorted(cheapest.items()):
            while (level := _one_more(level, module, sizes, costs)).size <= limit * (1 + NOISE):
                known = cheapest.get(_rounded(level.size))
                if known is not None and known.cost <= level.cost:
                    break
                cheapest[_rounded(level.size)] = level
                if len(cheapest) > MOST_LEVELS:
                    return []
    return list(cheapest.values())


def _until_periodic(nothing: Level, sizes: tuple[float, ...], costs: tuple[float, ...], bulk: int) -> list[Level]:
    """Once the best mixes hold a bulk module over a stretch as long as the largest module, all later ones do."""
    levels, last_without, level = [], 0.0, nothing
    waiting: list[tuple[float, float, int, Level]] = []
    while True:
        levels.append(level)
        last_without = last_without if level.mix[bulk] else level.size
        if level.size >= last_without + max(sizes) or len(levels) >= MOST_LEVELS:
            return levels
        for module in range(len(sizes)):
            option = _one_more(level, module, sizes, costs)
            heapq.heappush(waiting, (_rounded(option.cost), -_rounded(option.size), -option.mix[bulk], option))
        while level.size <= levels[-1].size * (1 + NOISE):
            level = heapq.heappop(waiting)[-1]
