"""`Request.separate` as a SCIP constraint handler."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT, Conshdlr
from scipy.sparse import csr_array

from netdsl.backends.interface import Cuts
from netdsl.backends.scip.columns import Columns

_AFTER_ALL_OTHERS = -5_000_000


class LazyCuts(Conshdlr):
    def __init__(self, columns: Columns, separate: Callable[[np.ndarray], Cuts | None]) -> None:
        self.columns = columns
        self.separate = separate

    def attach(self, scip: Any) -> None:
        priorities = {"enfopriority": _AFTER_ALL_OTHERS, "chckpriority": _AFTER_ALL_OTHERS}
        scip.includeConshdlr(self, "lazy_cuts", "rows known only to the caller", sepafreq=0, **priorities)
        scip.addPyCons(scip.createCons(self, "lazy_cuts", initial=False, propagate=False))
        # Both would reason as if the rows that SCIP sees were all there are.
        scip.setParam("misc/usesymmetry", 0)
        scip.setParams({"constraints/components/maxprerounds": 0, "constraints/components/propfreq": -1})

    def conslock(self, constraint: Any, locktype: int, nlockspos: int, nlocksneg: int) -> None:
        # A cut may hold any column with either sign. Presolve would fix a column that is not locked.
        locks = nlockspos + nlocksneg
        for variable in self.columns.variables:
            held = variable if constraint.isOriginal() else self.model.getTransformedVar(variable)
            self.model.addVarLocksType(held, locktype, locks, locks)

    def conscheck(self, constraints: Any, solution: Any, *_flags: bool) -> dict[str, int]:
        return {"result": SCIP_RESULT.INFEASIBLE if self._violated(solution) else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_state: object) -> dict[str, int]:
        return {"result": SCIP_RESULT.CONSADDED if self._cut_off() else SCIP_RESULT.FEASIBLE}

    def consenfops(self, *_state: object) -> dict[str, int]:
        return {"result": SCIP_RESULT.SOLVELP if self._violated(None) else SCIP_RESULT.FEASIBLE}

    def conssepalp(self, *_state: object) -> dict[str, int]:
        return {"result": SCIP_RESULT.CONSADDED if self._cut_off(removable=True) else SCIP_RESULT.DIDNOTFIND}

    def _cut_off(self, **flags: bool) -> bool:
        cuts = self._violated(None)
        if cuts:
            self.columns.add_rows(cuts.matrix, cuts.lower, np.full(len(cuts.lower), np.inf), **flags)
        return cuts is not None

    def _violated(self, solution: Any) -> Cuts | None:
        """The cuts violated by SCIP's own measure. Any other would leave the point in place, and come back for ever."""
        values = self.columns.values(solution)
        cuts = self.separate(values)
        if cuts is None:
            return None
        matrix, lower = csr_array(cuts.matrix, dtype=float), np.asarray(cuts.lower, dtype=float)
        matrix.sum_duplicates()
        activity = matrix @ values
        scale = np.maximum(1, np.maximum(np.abs(activity), np.abs(lower)))
        violated = np.flatnonzero(lower - activity > 2 * self.model.feastol() * scale)
        return Cuts(matrix[violated], lower[violated]) if len(violated) else None
