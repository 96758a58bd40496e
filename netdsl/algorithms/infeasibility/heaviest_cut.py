"""Looking for a side of a weighted graph whose edges to the other side add up to more than zero."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from netdsl.algorithms.task import Task
from netdsl.backends.interface import LinearModel
from netdsl.ir.base import Flags

_MOST_SEEDS = 100
_MOST_EDGES_FOR_A_SOLVER = 5_000


def promising_sides(graphs: dict[int, csr_array], task: Task) -> Iterator[tuple[int, Flags]]:
    """Quick guesses for every graph, then a solver's. It leaves most of the time for other explanations."""
    reserve = 0.75 * task.remaining
    for key, weights in graphs.items():
        both_ways = csr_array(weights + weights.T)
        for seed in np.argsort(-both_ways.sum(axis=1), kind="stable")[:_MOST_SEEDS]:
            yield key, _grown(weights, both_ways, seed)
            if task.run.clock.interrupted or (task.remaining <= reserve and weights.shape[0] > _MOST_SEEDS):
                return
    for key, weights in graphs.items():
        if weights.nnz <= _MOST_EDGES_FOR_A_SOLVER:
            seconds = min(task.remaining - reserve, 5.0)
            request = task.request(time_limit=seconds, gap=0.1, node_limit=200, should_stop=lambda: task.out_of_time)
            values = task.backend.solve(_as_model(weights), request).values
            if values is not None:
                yield key, values[: weights.shape[0]] > 0.5


def _grown(weights: csr_array, both_ways: csr_array, seed: int) -> Flags:
    """From the seed, take in the node that adds most until none is left, and keep the best side on the way."""
    gains = weights.sum(axis=1)
    order, steps, node = [], [], seed
    for _ in range(len(gains) - 1):
        order.append(node)
        steps.append(gains[node])
        row = slice(both_ways.indptr[node], both_ways.indptr[node + 1])
        gains[both_ways.indices[row]] -= both_ways.data[row]
        gains[node] = -np.inf
        node = int(gains.argmax())
    return np.isin(np.arange(len(gains)), order[: int(np.cumsum(steps).argmax()) + 1])


def _as_model(weights: csr_array) -> LinearModel:
    """A column for each node, 1 on the side, and for each edge, 1 if it leaves the side."""
    edges, nodes = weights.tocoo(), eye_array(weights.shape[0], format="csr")
    leaves, tail, head = eye_array(edges.nnz, format="csr"), nodes[edges.row], nodes[edges.col]
    gain, loss = edges.data > 0, edges.data <= 0
    blocks = [[-tail[gain], leaves[gain]], [head[gain], leaves[gain]], [(tail - head)[loss], -leaves[loss]]]
    limits = np.repeat([0.0, 1.0, 0.0], [gain.sum(), gain.sum(), loss.sum()])
    cost = np.concatenate([np.zeros(nodes.shape[0]), -1000 * edges.data])
    bounds, whole = (np.zeros(len(cost)), np.ones(len(cost))), np.arange(len(cost)) < nodes.shape[0]
    return LinearModel(cost, csr_array(block_array(blocks)), np.full(len(limits), -np.inf), limits, *bounds, whole)
