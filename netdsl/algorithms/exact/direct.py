"""The whole problem as one model."""

import math

import numpy as np

from netdsl.compiler.formulation.formulation import Formulation
from netdsl.compiler.formulation.paths import Paths, listed_paths
from netdsl.compiler.lowering.errors import NotLowerable
from netdsl.compiler.lowering.frame import Frame
from netdsl.ir.base import Flags
from netdsl.ir.diagnostics import Diagnostic
from netdsl.ir.problem import Problem

_MOST_PATHS = 100_000


def lowering_refusal(problem: Problem) -> Diagnostic | None:
    """Why no linear model expresses the problem, with the smallest part that is to blame."""
    try:
        Frame(problem, tangents=1, compact=True)
    except NotLowerable as error:
        return Diagnostic(f"has no linear model for {error.reason}", error.location, "rewrite this part")
    return None


def direct_formulation(frame: Frame) -> Formulation:
    """Paths for the demands that have a list, and flows on arcs for the others."""
    slots, traffic = frame.slots, frame.traffic
    paths, by_arcs = listed_paths(slots), ~slots.listed
    # A split flow cannot be kept free of loops by rows. Where a loop would pay, it takes a list of all its paths.
    tempted = by_arcs & ~slots.whole & (traffic.gains_from_detour | traffic.gains_from_load)
    if tempted.any() and (every := _every_path(frame, tempted)) is not None:
        paths, by_arcs = paths.join(every), by_arcs & ~tempted
    return Formulation(frame, paths, by_arcs)


def _every_path(frame: Frame, chosen: Flags) -> Paths | None:
    from netdsl.algorithms.exact.pricing import Pricing

    duals = np.zeros(len(frame.model.row_lower))
    found = Pricing(frame, lambda: False).within(duals, np.where(chosen, math.inf, -1.0), _MOST_PATHS)
    return None if found is None else found[0]
