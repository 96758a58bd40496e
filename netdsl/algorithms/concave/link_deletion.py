"""Minoux's greedy deletion of links."""

import numpy as np

from netdsl.algorithms.concave.bundles import Bypass, bypass_for, divert, find_bypass
from netdsl.algorithms.concave.design import Design
from netdsl.algorithms.concave.rerouting import LEAST_GAIN
from netdsl.algorithms.concave.workbench import Workbench
from netdsl.ir.base import Floats, Ints
from netdsl.kernels.jit import lean_kernel
from netdsl.kernels.link_cost import link_cost
from netdsl.kernels.references import by_reference
from netdsl.kernels.route_store import cloned, forget

LINKS_PER_CALL = 1000
RESIZES = 50  # a packet network is sized anew once this many-th of its links is gone


def delete_links(bench: Workbench, accelerated: bool, cycles: str) -> None:
    if bench.start(bench.distance):
        bench.record()
        _delete(bench, accelerated, cycles)
        bench.record()
    bench.finish()


def _delete(bench: Workbench, accelerated: bool, cycles: str) -> None:
    design, links = bench.design, len(bench.price)
    # With cycles kept, the search goes by loads of its own, in which the traffic still runs round them.
    seen = design._replace(store=cloned(design.store)) if cycles == "keep" else design
    bypass, saving = bypass_for(design), np.full(links, np.inf)
    pricing, routing, room = by_reference(seen), by_reference(design), by_reference(bypass)
    until_resize = 0
    # New sizes change the prices, so deletions could otherwise undo each other without end.
    for _ in range(4 * links):
        if not until_resize:
            bench.resize(seen.store.load)
            seen.store.cost[:] = np.nan
            until_resize = 1 + len(bench.sizer.links) // RESIZES if bench.sizer.limits.present else -1
        link = (_still_best if accelerated else _best_of_all)(bench, pricing, room, saving)
        if link < 0:
            return
        if seen is not design:
            _move_load(seen, bypass)
        divert(routing, room, cycles == "reroute")
        forget(design.journal)
        saving[link] = 0.0
        until_resize -= 1


def _best_of_all(bench: Workbench, design: Design, bypass: Bypass, saving: Floats) -> int:
    """The link whose deletion saves most, with its bypass; or -1. Last step's savings only set the order of trying."""
    order, link, best = np.argsort(-saving, kind="stable"), -1, 0.0
    for first in range(0, len(order), LINKS_PER_CALL):
        if bench.out_of_time():
            return -1
        link, best = _price_links(design, bypass, order[first : first + LINKS_PER_CALL], saving, link, best)
    return _price_links(design, bypass, np.array([link]), saving, -1, 0.0)[0] if link >= 0 else -1


def _still_best(bench: Workbench, design: Design, bypass: Bypass, saving: Floats) -> int:
    """The link that stays ahead of all old savings when it is priced again, with its bypass; or -1."""
    leader = saving.argmax(keepdims=True)
    while saving[leader[0]] > 0 and not bench.out_of_time():
        link = _price_links(design, bypass, leader, saving, -1, 0.0)[0]
        leader = saving.argmax(keepdims=True)
        if link >= 0 and saving[link] >= saving[leader[0]]:
            return link
    return -1


def _move_load(design: Design, bypass: Bypass) -> None:
    store, arc, path = design.store, bypass.arc[0], bypass.path[: bypass.hops[0]]
    for way in 0, 1:
        store.load[:, (path ^ way) >> store.shift] += bypass.amount[way, :, None]
        store.load[:, (arc ^ way) >> store.shift] = 0.0
    store.cost[path >> 1] = store.cost[arc >> 1] = np.nan


@lean_kernel
def _price_links(
    design: Design, bypass: Bypass, links: Ints, saving: Floats, link: int, best: float
) -> tuple[int, float]:
    """The link whose deletion saves most, if that is more than `best`. Others are priced only far enough to lose."""
    for other in links:
        cost = link_cost(design.costs, design.store, other) * (1 - LEAST_GAIN)
        found = cost - find_bypass(design, bypass, other, cost - best) if cost > best else 0.0
        saving[other] = found if found > best else min(saving[other], best)
        if found > best:
            link, best = other, found
    return link, best
