"""Checks that a continuous capacity cost is non-negative, non-decreasing and concave in `size`."""

import math
from collections.abc import Callable

import numpy as np

from netdsl.dsl.findings import fail
from netdsl.ir.base import Floats
from netdsl.ir.diagnostics import Location
from netdsl.ir.size_costs import cost_at
from netdsl.ir.terms import Constant, Operation, Outcome, Term

_SIZES = np.geomspace(1e-6, 1e9, 3001)
_NOISE = 1e-12  # relative


def require_concave(cost: Term, link: Callable[[], str], location: Location) -> None:
    """By the rules of composition where they prove it, and else on a fine grid of sizes."""
    if _floor(cost) >= 0:
        return
    sizes = _sizes_for(cost)
    with np.errstate(all="ignore"):
        costs = cost_at(cost, sizes)
        share = (sizes[1:-1] - sizes[:-2]) / (sizes[2:] - sizes[:-2])
        chords = costs[:-2] + share * (costs[2:] - costs[:-2])
        noise = _NOISE * (np.abs(costs) + np.abs(costs[np.searchsorted(sizes, 1.0)]))
        faults = {
            "is not a finite number": ~np.isfinite(costs),
            "is negative": costs < -noise,
            "falls as the size grows": np.diff(costs) < -noise[1:],
            "is not concave": chords > costs[1:-1] + noise[2:],
        }
    for fault, wrong in faults.items():
        if wrong.any():
            positions = np.flatnonzero(wrong)
            size = sizes[positions[np.argmin(np.abs(np.log(sizes[positions])))]]
            fix = "a continuous cost must be concave and non-decreasing; for steps or rising prices, "
            fix += "use 'capacity modular' or 'capacity tiered'"
            fail(f"the cost of {link()} {fault} near a size of {size:.3g} Mbps", location, fix)


def _floor(term: Term) -> float:
    """A lower bound on a term that is provably concave and non-decreasing for size > 0; NaN if there is no proof."""
    if isinstance(term, Constant):
        return term.value if math.isfinite(term.value) else math.nan
    if isinstance(term, Outcome):
        return 0.0
    floors = [_floor(argument) for argument in term.arguments]
    constants = [isinstance(argument, Constant) for argument in term.arguments]
    if any(map(math.isnan, floors)):
        return math.nan
    match term.operator:
        case "add":
            return sum(floors)
        case "min":
            return min(floors)
        case "multiply" if any(constant and floor >= 0 for constant, floor in zip(constants, floors, strict=True)):
            return floors[0] * floors[1]
        case "divide" if constants[1] and floors[1] > 0:
            return floors[0] / floors[1]
        case "power" if constants[1] and 0 <= floors[1] <= 1 and floors[0] >= 0:
            return floors[0] ** floors[1]
        case "sqrt" if floors[0] >= 0:
            return math.sqrt(floors[0])
        case "log" if floors[0] > 0:
            return math.log(floors[0])
    return math.nan


def _sizes_for(cost: Term) -> Floats:
    """The grid, and each constant of the cost, since a step or a spike most likely lies at one."""
    constants, waiting = [], [cost]
    while waiting:
        term = waiting.pop()
        if isinstance(term, Operation):
            waiting += term.arguments
        elif isinstance(term, Constant) and 0 < term.value < 1e15:
            constants += [term.value * 0.999, term.value, term.value * 1.001]
    return np.union1d(_SIZES, constants)
