"""The textbook models of modular design, handed to HiGHS with its default settings.

Both take an undirected network without installed capacity, and minimise the cost of its modules.
"""

import time
from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import block_array, csc_array, eye_array, kron

from netdsl.kernels.allowed_paths import allowed_paths


class Outcome(NamedTuple):
    cost: float
    bound: float
    seconds: float


def shortest_path_cost(problem):
    """With every demand on the first of its candidate paths, and one module size."""
    allowed, modules = allowed_paths(problem), problem.capacity.modules
    load = np.zeros((len(problem.hours), len(problem.links)))
    for (hour, demand), rate in np.ndenumerate(problem.demands.rate):
        load[hour, np.array(allowed.paths(hour, demand)[0]) // 2] += rate
    return float(modules.cost @ np.ceil(load.max(axis=0) / modules.size - 1e-9))


def arc_path(problem, seconds, relaxed=False):
    """Problem (P) of Medhi and Tipper: a binary for each demand, hour and candidate path."""
    allowed, links, rate = allowed_paths(problem), len(problem.links), problem.demands.rate
    owners, rows, columns, amounts = [], [], [], []
    for commodity, (hour, demand) in enumerate(np.ndindex(rate.shape)):
        for path in allowed.paths(hour, demand):
            rows += [hour * links + arc // 2 for arc in path]
            columns += [len(owners)] * len(path)
            amounts += [rate[hour, demand]] * len(path)
            owners.append(commodity)
    choice = csc_array((np.ones(len(owners)), (owners, range(len(owners)))))
    load = csc_array((amounts, (rows, columns)), shape=(len(rate) * links, len(owners)))
    return _solve(problem, choice, np.ones(rate.size), np.ones(rate.size), load, seconds, relaxed)


def protected_arc_flow(problem, seconds):
    """Two units of flow for each demand and hour, over binary arcs, at most one of them on any link."""
    links, demands, nodes = problem.links, problem.demands, len(problem.nodes)
    arcs, commodities = np.arange(2 * len(links)), eye_array(demands.rate.size)
    shape = nodes, len(arcs)
    leaving = csc_array((np.ones(len(arcs)), (links.tails, arcs)), shape=shape)
    entering = csc_array((np.ones(len(arcs)), (links.heads, arcs)), shape=shape)
    on_link = csc_array((np.ones(len(arcs)), (arcs // 2, arcs)))
    supply = np.tile(2 * (np.eye(nodes)[demands.source] - np.eye(nodes)[demands.target]).ravel(), len(problem.hours))
    routing = block_array([[kron(commodities, leaving - entering)], [kron(commodities, on_link)]])
    sharing = np.ones(demands.rate.size * len(links))
    hours, _ = np.divmod(np.arange(demands.rate.size), len(demands))
    load = kron(csc_array((demands.rate.ravel(), (hours, np.arange(demands.rate.size)))), on_link)
    return _solve(problem, routing, np.r_[supply, 0 * sharing], np.r_[supply, sharing], load, seconds, False)


def _solve(problem, routing, lower, upper, load, seconds, relaxed):
    modules, links = problem.capacity.modules, len(problem.links)
    bought = csc_array((modules.size, (modules.link, np.arange(len(modules)))), shape=(links, len(modules)))
    matrix = block_array([[routing, None], [load, -kron(np.ones((len(problem.hours), 1)), bought)]], format="csc")
    matrix.eliminate_zeros()
    routes, columns = routing.shape[1], matrix.shape[1]
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.r_[np.zeros(routes), modules.cost]
    model.col_lower_, model.col_upper_ = np.zeros(columns), np.r_[np.ones(routes), np.full(len(modules), np.inf)]
    model.row_lower_ = np.r_[lower, np.full(load.shape[0], -np.inf)]
    model.row_upper_ = np.r_[upper, np.zeros(load.shape[0])]
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    if not relaxed:
        model.integrality_ = [highspy.HighsVarType.kInteger] * columns
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", float(seconds))
    highs.passModel(model)
    started = time.perf_counter()
    highs.run()
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    cost = info.objective_function_value if found else np.inf
    return Outcome(cost, cost if relaxed else info.mip_dual_bound, time.perf_counter() - started)
