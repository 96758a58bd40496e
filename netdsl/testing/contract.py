"""What every backend must do."""

import os
import signal
import sys
import tempfile
import threading
import time
from dataclasses import replace
from math import inf
from typing import Any, ClassVar
from unittest import SkipTest

import numpy as np
from numpy.testing import assert_allclose
from scipy.sparse import csr_array

from netdsl.backends.interface import Cuts, LinearModel, Request, Solution
from netdsl.backends.registry import load_backend
from netdsl.testing import models
from netdsl.testing.models import dense_model

_PATIENCE = 30  # seconds for what should take a moment, where a fault would take days


class BackendContract:
    """Subclass this in a pytest file, under a name that starts with `Test`, and set `backend` to a backend's name."""

    backend: ClassVar[str]

    def test_lp_optimum_and_duals(self) -> None:
        model, point, duals = models.every_kind_of_row()
        solution = self._solve(model, "optimal")
        _close(solution.values, point)
        _close([solution.objective, solution.bound], [8, 8])
        _close(solution.duals, duals)

    def test_milp_optimum(self) -> None:
        model = models.knapsack()
        solution = self._solve(model, "optimal", gap=0)
        _close([solution.objective, solution.bound], [models.optimum_of_binary(model)] * 2)

    def test_integers_may_be_negative_or_above_one(self) -> None:
        rows = [[2, 0, 0], [0, 2, 0], [0, 0, 2]]
        model = dense_model([1, -1, -1], rows, -7, 7, lower=-inf, integer=[True, True, False])
        _close(self._solve(model, "optimal").values, [-3, 3, 3.5])

    def test_bound_and_gap_count_the_constant(self) -> None:
        plain = models.optimum_of_binary(models.knapsack())
        for offset in (-1000, 1000, 1 - plain):
            solution = self._solve(models.knapsack(offset), "optimal", gap=0.05)
            assert solution.objective is not None
            assert solution.bound - 1e-6 <= plain + offset <= solution.objective + 1e-6, solution
            assert solution.objective - solution.bound <= 0.05 * abs(solution.objective) + 1e-6, solution

    def test_infeasible(self) -> None:
        self._solve(dense_model(1, [[1, 1], [1, 2]], [3, -inf], [inf, 2]), "infeasible")
        self._solve(dense_model(1, [[2, 4]], 5, 5, upper=9, integer=True), "infeasible")

    def test_unbounded(self) -> None:
        for integer in (False, True):
            self._solve(dense_model([-1, 1], [[1, -1]], 1, integer=integer), "unbounded")

    def test_infeasible_with_a_ray_is_not_unbounded(self) -> None:
        rows = [[1, -1, 0, 0, 0], [0, 0, 1, 1, 0], [0, 0, 0, 1, 1], [0, 0, 1, 0, 1], [0, 0, 1, 1, 1]]
        for integer in (False, True):
            model = dense_model(-1, rows, [0, 2, 2, 2, -inf], [1, inf, inf, inf, 2], integer=integer)
            self._solve(model, "infeasible")

    def test_resume(self) -> None:
        """More columns, more rows, other numbers; then a token that is used up, and one from another model."""
        first = dense_model([3, 5], [[1, 1]], 4, upper=[1, inf])
        wider = dense_model([3, 5, 4], [[1, 1, 1]], 4, upper=[1, inf, inf])
        taller = dense_model([3, 5, 4], [[1, 1, 1], [0, 0, 1]], [4, -inf], [inf, 2], upper=[1, inf, inf])
        changed = replace(taller, cost=np.array([3, 7, 4]), upper=np.array([2, 9, 9]), row_lower=np.array([6, 0]))
        other = dense_model([3, 5, 4], [[2, 2, 2], [0, 0, 1]], [4, -inf], [inf, 2], upper=[1, inf, inf])
        steps = [(first, 18, [5]), (wider, 15, [4]), (taller, 16, [5, -1]), (changed, 28, [7, -3]), (other, 7, [2, 0])]
        tokens: list[object] = [None]
        for model, objective, duals in steps:
            solution = self._solve(model, "optimal", resume=tokens[-1])
            _close(solution.objective, objective)
            _close(solution.duals, duals)
            tokens.append(solution.resume)
        _close(self._solve(wider, "optimal", resume=tokens[1]).objective, 15)

    def test_time_limit_without_a_point(self) -> None:
        solution = self._solve(models.market_split()[0], "stopped", time_limit=0.15)
        assert solution.values is None and solution.objective is None, solution
        assert solution.bound <= 1e-6, solution

    def test_time_limit_with_a_point(self) -> None:
        model, poorest = models.market_split_with_slack(offset=-50)
        points: list[np.ndarray] = []
        bounds: list[float] = []
        news = {"on_solution": points.append, "on_bound": bounds.append}
        solution = self._solve(model, "stopped", time_limit=0.15, start=poorest, **news)
        _close(model.matrix @ solution.values, model.row_upper)
        _close(solution.objective, model.cost @ points[-1] - 50)
        assert max([solution.bound, *bounds]) <= -50 + 1e-6, (solution.bound, bounds)

    def test_warm_start(self) -> None:
        self._needs("warm_start")
        model, planted = models.market_split()
        _close(self._solve(model, "optimal", start=planted).values, planted)

    def test_lazy_cuts(self) -> None:
        """The rows are known only to `separate`, so a solver that presolves without them takes every item."""
        self._needs("lazy_cuts")
        full = models.knapsack()

        def separate(values: np.ndarray) -> Cuts | None:
            violated = np.flatnonzero(full.matrix @ values > full.row_upper + 1e-6)
            return Cuts(csr_array(-full.matrix[violated]), -full.row_upper[violated]) if len(violated) else None

        bare = dense_model(full.cost, np.zeros((0, len(full.cost))), upper=1, integer=True)
        _close(self._solve(bare, "optimal", gap=0, separate=separate).objective, models.optimum_of_binary(full))

    def test_silence(self) -> None:
        sys.stdout.flush()
        saved = os.dup(1), sys.stdout
        with tempfile.TemporaryFile("w+") as capture:
            os.dup2(capture.fileno(), 1)
            sys.stdout = capture
            try:
                self._solve(models.knapsack(), "optimal")
                self._solve(models.every_kind_of_row()[0], "optimal")
            finally:
                os.dup2(saved[0], 1)
                os.close(saved[0])
                sys.stdout = saved[1]
            capture.seek(0)
            printed = capture.read()
        assert not printed, f"it printed {printed!r}"

    def test_ctrl_c(self) -> None:
        """As in a solve, our handler notes the signal and `should_stop` tells of it. The solver must not take it."""
        if threading.current_thread() is not threading.main_thread():
            raise SkipTest("only the main thread receives signals")
        self._solve(dense_model(1, [[1]], 1), "optimal")
        model, poorest = models.market_split_with_slack(offset=0)
        pressed: list[int] = []
        before = signal.signal(signal.SIGINT, lambda number, _frame: pressed.append(number))
        keyboard = threading.Timer(0.15, signal.raise_signal, [signal.SIGINT])
        keyboard.start()
        try:
            solution = self._solve(model, "stopped", time_limit=2 * _PATIENCE, start=poorest, should_stop=pressed.copy)
        finally:
            keyboard.join()
            signal.signal(signal.SIGINT, before)
        assert pressed, "the solver swallowed the signal"
        _close(model.matrix @ solution.values, model.row_upper)

    def _solve(self, model: LinearModel, status: str, **settings: Any) -> Solution:
        backend = load_backend(self.backend)
        if "time_limit" in settings:
            backend.solve(dense_model(1, [[1]], 1), Request())  # so that no short limit goes on starting a worker
        started = time.monotonic()
        solution = backend.solve(model, Request(**{"time_limit": _PATIENCE, **settings}))
        assert solution.status == status, f"expected {status}, got {solution.status} {solution.message}"
        assert time.monotonic() - started < _PATIENCE, "it ran on after its time limit or a stop"
        return solution

    def _needs(self, capability: str) -> None:
        if not getattr(load_backend(self.backend).capabilities, capability):
            raise SkipTest(f"{self.backend} does not declare {capability}")


def _close(found: Any, expected: Any) -> None:
    assert found is not None, f"expected {expected}, got nothing"
    assert_allclose(found, expected, rtol=1e-6, atol=1e-5)
