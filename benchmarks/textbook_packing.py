"""The baseline for packing: the arc-flow model of Vidyarthi et al. with 32 starting tangents, straight on HiGHS.

Run as `python -m benchmarks.textbook_packing SPEC`. It takes an undirected spec of optional demands that maximises
`revenue - flow_cost - delay_price * backlog`, and prints its plan's value and its bound once they are within 0.01%.
"""

import json
import sys

import highspy
import numpy as np
from scipy import sparse

import netdsl

GAP = 1e-4
TANGENTS = 32


def main(path: str) -> None:
    problem = netdsl.load(path)
    links, demands = problem.links, problem.demands
    hours, arcs, nodes = len(problem.hours), 2 * len(links), len(problem.nodes)
    price, spread = float(problem.params["delay_price"]), problem.queue.cv**2
    capacity = np.tile(links.capacity, hours)

    # Columns: admission [demand], flow [hour, demand, arc], then R = ρ / (1 - ρ) for each [hour, link].
    each_arc, each_demand = np.arange(arcs), np.arange(len(demands))
    incidence = sparse.csr_array(
        (np.repeat([1, -1], arcs), (np.r_[links.tails, links.heads], np.r_[each_arc, each_arc]))
    )
    ends = np.r_[each_demand * nodes + demands.source, each_demand * nodes + demands.target], np.tile(each_demand, 2)
    supply = sparse.csr_array((np.repeat([-1, 1], len(demands)), ends), shape=(len(demands) * nodes, len(demands)))
    both_ways = sparse.kron(sparse.eye_array(len(links)), [[1, 1]])
    loads = sparse.block_diag([sparse.kron(rates[None], both_ways) for rates in demands.rate], format="csr")
    queues, flows = loads.shape
    conservation = [sparse.vstack([supply] * hours), sparse.kron(sparse.eye_array(hours * len(demands)), incidence)]

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    load_price = links.unit_cost.ravel() + price * (1 - spread) / 2 / capacity
    cost = np.r_[-demands.revenue, loads.T @ load_price, np.full(queues, price * (1 + spread) / 2)]
    whole = len(demands) + flows
    highs.addVars(len(cost), np.zeros(len(cost)), np.r_[np.ones(whole), np.full(queues, np.inf)])
    highs.changeColsCost(len(cost), np.arange(len(cost)), cost)
    highs.changeColsIntegrality(whole, np.arange(whole), np.ones(whole, np.uint8))

    def add_rows(blocks: list[sparse.sparray], lower: float, upper: np.ndarray) -> None:
        rows = sparse.hstack(blocks, format="csr")
        highs.addRows(len(upper), np.full(len(upper), lower), upper, rows.nnz, rows.indptr, rows.indices, rows.data)

    def add_tangents(rho: np.ndarray) -> None:
        add_rows([no_admission, loads, sparse.diags_array(-capacity * (1 - rho) ** 2)], -np.inf, capacity * rho**2)

    no_admission = sparse.csr_array((queues, len(demands)))
    add_rows(conservation, 0.0, np.zeros(hours * len(demands) * nodes))
    add_rows([no_admission, loads], -np.inf, problem.queue.ceiling * capacity)
    for i in range(TANGENTS):
        add_tangents(np.full(queues, 1 - (1 - i / TANGENTS) ** 2))

    best, bound = -np.inf, np.inf
    while not bound - best <= GAP * abs(best) < np.inf:
        highs.run()
        chosen = np.round(highs.getSolution().col_value[:whole])
        rho = loads @ chosen[len(demands) :] / capacity
        best = max(best, -cost @ np.r_[chosen, rho / (1 - rho)])
        bound = min(bound, -highs.getInfo().mip_dual_bound)
        add_tangents(rho)
    print(json.dumps({"value": best, "bound": bound}))


if __name__ == "__main__":
    main(sys.argv[1])
