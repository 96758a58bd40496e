"""Where the nodes go on the map."""

import numpy as np

from netdsl.ir.base import Floats, Ints
from netdsl.ir.tables import Nodes

MOST_NODES_REFINED = 1200  # each round of refining visits every pair
REFINING_ROUNDS = 100
MOST_PIVOTS = 50


def positions(nodes: Nodes, source: Ints, target: Ints) -> tuple[Floats, bool]:
    """[node, 2] with y downwards and the longer side from 0 to 1, and whether these are the spec's coordinates."""
    points = np.column_stack([nodes.x, nodes.y]).astype(float)
    known = np.isfinite(points).all(axis=1)
    given = len(np.unique(points[known], axis=0)) > 1
    if given:
        points[known] = _scaled(_projected(points[known]) if nodes.geographic else points[known])
        points = _among_neighbours(points, known, source, target)
    else:
        points = _by_hops(len(nodes), source, target)
    return _scaled(_parted(_scaled(points * [1, -1]))), given


def _projected(degrees: Floats) -> Floats:
    """Equirectangular, cut at the date line or at Greenwich, whichever gives the narrower map."""
    longitude, latitude = degrees.T
    longitude = min(longitude, longitude % 360, key=lambda choice: round(np.ptp(choice), 6))
    return np.column_stack([longitude * np.cos(np.radians(latitude.mean())), latitude])


def _among_neighbours(points: Floats, known: np.ndarray, source: Ints, target: Ints) -> Floats:
    """A node without coordinates settles between its neighbours, pulled a little aside so that it hides nothing."""
    if known.all():
        return points
    ends, others = np.concatenate([source, target]), np.concatenate([target, source])
    degree = np.bincount(ends, minlength=len(points))[:, None]
    aside = points[known].mean(axis=0) + 0.6 * _spokes(np.arange(len(points)))
    points = np.where(known[:, None], points, aside)
    for _ in range(50):
        pull = 0.3 * aside
        np.add.at(pull, ends, points[others])
        points = np.where(known[:, None], points, pull / (degree + 0.3))
    return points


def _by_hops(count: int, source: Ints, target: Ints) -> Floats:
    """Distances on the page follow the hop counts: pivot scaling, then stress majorisation."""
    if count < 3:
        return np.column_stack([np.arange(count, dtype=float), np.zeros(count)])
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import shortest_path

    refined = count <= MOST_NODES_REFINED
    pivots = np.arange(count) if refined else np.linspace(0, count - 1, MOST_PIVOTS).astype(int)
    graph = coo_array((np.ones(len(source)), (source.astype(np.int32), target.astype(np.int32))), (count, count))
    hops = shortest_path(graph.tocsr(), directed=False, unweighted=True, indices=pivots)
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    squares = hops.T**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    # Nodes with the same neighbours would otherwise start on one spot, and stay there.
    points = _scaled(_widest_first(centred)) + 0.01 * _spokes(np.arange(count))
    return _squared_up(_widest_first(_refined(points, hops)), source, target) if refined else points


def _refined(points: Floats, hops: Floats) -> Floats:
    """NetworkX's Kamada-Kawai layout has the same aim, but takes several times as long at 500 nodes."""
    from scipy.spatial.distance import cdist

    pull = np.divide(1, hops, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag((pull**2).sum(axis=1)) - pull**2 + 1 / len(points))
    for _ in range(REFINING_ROUNDS):
        push = pull / np.maximum(cdist(points, points), 1e-9)
        points = inverse @ (push.sum(axis=1)[:, None] * points - push @ points)
    return points


def _squared_up(points: Floats, source: Ints, target: Ints) -> Floats:
    """A ring or a grid has no widest direction: it is turned until its links run level and upright."""
    places = points[:, 0] + 1j * points[:, 1]
    leaning = np.exp(4j * np.angle(places[target] - places[source])).sum()
    if abs(leaning) > len(source) / 2:
        places *= np.exp(-1j * np.angle(leaning) / 4)
    return np.column_stack([places.real, places.imag])


def _widest_first(points: Floats) -> Floats:
    """The two principal components."""
    directions, spreads, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return directions[:, :2] * spreads[:2]


def _parted(points: Floats) -> Floats:
    """Nodes on one spot move into a small ring."""
    if not len(points):
        return points
    _, spot, crowd = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    return points + 0.02 * _spokes(np.arange(len(points))) * (crowd[spot.ravel()] > 1)[:, None]


def _spokes(numbers: Ints) -> Floats:
    """A unit vector for each number, a golden angle apart."""
    angles = numbers * np.pi * (3 - np.sqrt(5))
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _scaled(points: Floats) -> Floats:
    if not len(points):
        return points
    return (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1.0)
