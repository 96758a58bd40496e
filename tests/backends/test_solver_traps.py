"""Each test shows a solver's trap, as installed, beside what the backend makes of it."""

import ctypes
import math
import os
import platform
import threading

import highspy
import numpy as np
import pyscipopt
import pytest

from netdsl.backends.highs import Highs, load_model
from netdsl.backends.highs_run import WatchedRun, release_threads, run_here
from netdsl.backends.interface import Cuts, Request
from netdsl.backends.registry import load_backend
from netdsl.backends.scip import Scip
from netdsl.backends.scip.columns import Columns
from netdsl.backends.scip.lazy_cuts import LazyCuts
from netdsl.ir.diagnostics import InputError
from netdsl.testing.models import (
    dense_model,
    every_kind_of_row,
    knapsack,
    market_split,
    market_split_with_slack,
    optimum_of_binary,
)


def bare_highs(model):
    highs = highspy.Highs()
    highs.silent()
    load_model(highs, model)
    return highs


def test_highs_refuses_a_new_thread_count():
    release_threads()
    highs = bare_highs(knapsack())
    highs.setOptionValue("threads", 2)
    highs.run()
    highs.setOptionValue("threads", 1)
    assert highs.run() == highspy.HighsStatus.kError
    assert load_backend("highs").solve(every_kind_of_row()[0], Request(threads=1)).status == "optimal"


def test_highs_is_left_behind_when_it_hears_nothing():
    class Deaf(highspy._core._Highs):
        def run(self):
            super().run()
            may_return.wait(30)

    may_return, points = threading.Event(), []
    highs = Deaf()
    highs.setOptionValue("output_flag", False)
    load_model(highs, knapsack())
    run = WatchedRun(highs, Request(on_solution=points.append, should_stop=lambda: bool(points)), math.inf, mixed=True)
    assert not run.finishes()
    may_return.set()
    assert run.values is points[-1]


@pytest.mark.parametrize("name", ["pyomo", "cvxpy"])
def test_so_it_would_through_a_modelling_layer(name):
    assert {load_backend(name).solve(knapsack(), Request(threads=n)).status for n in (2, 1)} == {"optimal"}


def test_highs_never_asks_for_lazy_constraints():
    release_threads()
    highs, calls = bare_highs(knapsack()), []
    highs.cbMipDefineLazyConstraints.subscribe(calls.append)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    assert not calls and not Highs.capabilities.lazy_cuts


@pytest.mark.parametrize("name", ["highs", "scip", "pyomo", "cvxpy"])
def test_a_node_limit_ends_at_the_same_point_with_a_plan_and_a_bound(name):
    exact = market_split_with_slack(offset=100)[0]
    first, second = (load_backend(name).solve(exact, Request(node_limit=1)) for _ in range(2))
    assert (first.status, first.bound) == ("stopped", pytest.approx(100))
    assert first.objective == second.objective > 100


def test_scip_presolve_removes_columns_that_a_handler_does_not_lock(monkeypatch):
    full = knapsack()
    bare = dense_model(full.cost, np.zeros((0, len(full.cost))), upper=1, integer=True)
    request = Request(gap=0, separate=lambda values: Cuts(-full.matrix, -full.row_upper))
    assert full.cost @ Scip().solve(bare, request).values == pytest.approx(optimum_of_binary(full))
    monkeypatch.setattr(LazyCuts, "conslock", lambda *_: None)
    unlocked = Scip().solve(bare, request)
    assert unlocked.values is None or full.cost @ unlocked.values > optimum_of_binary(full) + 0.5


def test_scip_takes_ctrl_c_and_loses_the_dual_of_a_row_with_one_entry():
    model, _, duals = every_kind_of_row()
    scip = pyscipopt.Model()
    scip.hideOutput()
    assert scip.getParam("misc/catchctrlc")
    Columns(scip, model).add_rows(model.matrix, model.row_lower, model.row_upper)
    rows = scip.getConss()
    scip.optimize()
    with pytest.raises(Warning):
        scip.getDualsolLinear(rows[3])
    assert Scip().solve(model, Request()).duals == pytest.approx(duals)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_cvxpy_gives_zeros_at_a_limit_and_a_bound_without_the_constant():
    import cvxpy

    from netdsl.backends.cvxpy.model import CvxpyModel

    release_threads()
    built = CvxpyModel(market_split()[0])
    problem = cvxpy.Problem(cvxpy.Minimize(built.cost + 100), built.constraints)
    problem.solve(cvxpy.HIGHS, mip_max_nodes=1)
    assert not built.x.value.any()
    assert problem.solver_stats.extra_stats.mip_dual_bound == 0
    assert load_backend("cvxpy").solve(market_split()[0], Request(node_limit=1)).values is None


def test_cvxpy_has_one_status_for_the_gap_and_time_limits_of_scip():
    from cvxpy.reductions.solvers.conic_solvers.scip_conif import STATUS_MAP

    from netdsl.backends.cvxpy import Cvxpy

    assert STATUS_MAP["gaplimit"] == STATUS_MAP["timelimit"]
    backend = Cvxpy("scip")
    assert backend.solve(knapsack(), Request(gap=0.5)).status == "optimal"
    assert backend.solve(market_split_with_slack(offset=0)[0], Request(time_limit=0.2)).status == "stopped"


def test_cvxpy_says_when_a_solver_takes_no_integers():
    from netdsl.backends.cvxpy import Cvxpy

    with pytest.raises(InputError, match="whole-number"):
        Cvxpy("clarabel").solve(knapsack(), Request())
    with pytest.raises(InputError, match="cvxpy:highs"):
        Cvxpy("nothing")


@pytest.mark.parametrize("solver", ["highs", "appsi_highs"])
def test_pyomo_raises_on_an_infeasible_model(solver):
    import pyomo.environ as pyomo

    from netdsl.backends.pyomo import Pyomo
    from netdsl.backends.pyomo.model import PyomoModel

    release_threads()
    infeasible = dense_model(1, [[1, 1]], 3, upper=1)
    with pytest.raises(Exception, match="feasible solution was not found"):
        pyomo.SolverFactory(solver).solve(PyomoModel(infeasible).block)
    model, point, duals = every_kind_of_row()
    assert Pyomo(solver).solve(infeasible, Request()).status == "infeasible"
    solution = Pyomo(solver).solve(model, Request())
    assert (list(solution.values), list(solution.duals)) == (pytest.approx(point), pytest.approx(duals))


def test_pyomo_does_not_run_any_program_as_a_solver(tmp_path):
    from netdsl.backends.pyomo import Pyomo

    program = tmp_path / "solver"
    program.write_text(f"#!/bin/sh\ntouch {tmp_path / 'ran'}\n")
    program.chmod(0o700)
    with pytest.raises(InputError, match="pyomo:highs"):
        Pyomo(str(program))
    assert not (tmp_path / "ran").exists()


def test_highs_presolve_calls_a_badly_scaled_model_infeasible():
    # The equation holds only for (0.5, 1) in columns 0 and 3, and the limit then only with columns 1 and 4 at 1.
    rows = np.array([[0.09, -9e6, 0, 0, -2000], [-700, 0, 0, -1000, 0]])
    limits = rows @ [0.5, 1, 0, 1, 1]
    model = dense_model([0, -6, 6, -1, -7], rows, [-math.inf, limits[1]], limits, upper=1, integer=[0, 1, 0, 1, 1])
    release_threads()
    highs = bare_highs(model)
    highs.setOptionValue("mip_feasibility_tolerance", 1e-7)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    assert load_backend("highs").solve(model, Request()).objective == pytest.approx(-14)


@pytest.mark.parametrize("seed", [13, 37, 208])
def test_so_does_highs_without_presolve_until_the_rows_are_scaled(seed):
    draw = np.random.default_rng(seed)
    shape = height, width = draw.integers(2, 7), draw.integers(3, 9)
    rows = draw.integers(-9, 10, shape) * 10.0 ** draw.integers(-4, 8, shape) * (draw.random(shape) < 0.6)
    integer = draw.random(width) < 0.6
    limits = rows @ np.where(integer, draw.integers(0, 2, width), draw.integers(0, 5, width) / 4)
    lower = np.where(draw.random(height) < 0.4, limits, -math.inf)
    model = dense_model(draw.integers(-9, 9, width), rows, lower, limits, upper=1, integer=integer)
    assert load_backend("highs").solve(model, Request()).status == "optimal"


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs a C library whose stdout can be assigned")
def test_what_highs_prints_with_printf_goes_nowhere(capfd):
    library = ctypes.CDLL(None)

    class Talkative:
        def run(self):
            library.puts(b"from the solver")
            os.write(1, b"from Python\n")

    library.fflush(None)
    capfd.readouterr()
    run_here(Talkative())
    library.puts(b"afterwards")
    library.fflush(None)
    assert capfd.readouterr().out == "from Python\nafterwards\n"
