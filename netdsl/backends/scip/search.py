"""Branch and cut."""

import math
import time
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Eventhdlr, Model

from netdsl.backends.doubts import time_left
from netdsl.backends.interface import LinearModel, Request, Solution
from netdsl.backends.scip.columns import Columns
from netdsl.backends.scip.lazy_cuts import LazyCuts

_EVENTS = SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.LPEVENT, SCIP_EVENTTYPE.NODESOLVED, SCIP_EVENTTYPE.PRESOLVEROUND


def search(model: LinearModel, request: Request, presolve: bool) -> Solution:
    started = time.monotonic()
    scip = Model()
    try:
        columns = _set_up(scip, model, request, presolve)
        scip.setParam("limits/time", min(time_left(request, started).time_limit, 1e20))
        scip.optimize()
        return _read(scip, columns)
    finally:
        scip.freeProb()  # its handlers refer back to it, so it would wait for the garbage collector


def _set_up(scip: Any, model: LinearModel, request: Request, presolve: bool) -> Columns:
    scip.hideOutput()
    scip.setParam("misc/catchctrlc", False)
    scip.setParam("limits/gap", request.gap)
    scip.setParam("limits/totalnodes", -1 if request.node_limit is None else request.node_limit)
    scip.setParam("numerics/feastol", max(request.tolerance, 1e-9))
    scip.setParam("randomization/randomseedshift", request.seed % 2**30)
    if not presolve:
        scip.setPresolve(SCIP_PARAMSETTING.OFF)
    columns = Columns(scip, model)
    columns.add_rows(model.matrix, model.row_lower, model.row_upper)
    scip.addObjoffset(model.offset)
    if request.separate:
        LazyCuts(columns, request.separate).attach(scip)
    if request.start is not None:
        start = scip.createSol()
        for variable, value in zip(columns.variables, request.start.tolist(), strict=True):
            scip.setSolVal(start, variable, value)
        scip.addSol(start)
    scip.includeEventhdlr(_Watcher(columns, request), "watcher", "passes on points and bounds")
    return columns


def _read(scip: Any, columns: Columns) -> Solution:
    status = scip.getStatus()
    if status == "infeasible":
        return Solution("infeasible")
    if status in ("unbounded", "inforunbd"):
        return Solution("unbounded")
    values = columns.values(scip.getBestSol()) if scip.getNSols() else None
    if status in ("optimal", "gaplimit"):
        return Solution("optimal", values, bound=_bound(scip))
    if status in ("timelimit", "totalnodelimit", "userinterrupt"):
        return Solution("stopped", values, bound=_bound(scip))
    return Solution("failed", values, message=f"SCIP ended with the status {status}")


def _bound(scip: Any) -> float:
    bound = scip.getDualbound()
    return -math.inf if scip.isInfinity(abs(bound)) else bound


class _Watcher(Eventhdlr):
    def __init__(self, columns: Columns, request: Request) -> None:
        self.columns = columns
        self.request = request
        self.bound = -math.inf

    def eventinit(self) -> None:
        for event in _EVENTS:
            self.model.catchEvent(event, self)

    def eventexec(self, event: Any) -> None:
        request, kind = self.request, event.getType()
        if kind == SCIP_EVENTTYPE.BESTSOLFOUND:
            if request.on_solution:
                request.on_solution(self.columns.values(self.model.getBestSol()))
            return
        if kind != SCIP_EVENTTYPE.PRESOLVEROUND and request.on_bound and (bound := _bound(self.model)) > self.bound:
            self.bound = bound
            request.on_bound(bound)
        if request.should_stop and request.should_stop():
            self.model.interruptSolve()
