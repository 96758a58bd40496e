"""Minoux's greedy deletion of links."""

import numpy as np

from netdsl.algorithms.concave.bundles import Bypass, bypass_for, divert, find_bypass
from netdsl.algorithms.concave.design import STEPS_PER_CALL, Design, steps_per_search
from netdsl.algorithms.concave.rerouting import LEAST_GAIN
from netdsl.algorithms.concave.workbench import Workbench
from netdsl.ir.base import Floats, Ints
from netdsl.kernels.jit import lean_kernel
from netdsl.kernels.link_cost import link_cost
from netdsl.kernels.route_store import cloned, forget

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
    searches = 1 + STEPS_PER_CALL // steps_per_search(design)
    until_resize = 0
    # New sizes change the prices, so deletions could otherwise undo each other without end.
    for _ in range(4 * links):
        if not until_resize:
            bench.resize(seen.store.load)
            seen.store.cost[:] = np.nan
            until_resize = 1 + len(bench.sizer.links) // RESIZES if bench.sizer.limits.present else -1
        link = -2
        if accelerated:
            while link == -2 and not bench.out_of_time():
                link = _still_best(seen, bypass, saving, searches)
        else:
            order, best = np.argsort(-saving, kind="stable"), 0.0
            for first in range(0, links, 8 * searches):
                if not bench.out_of_time():
                    link, best = _best_of(seen, bypass, order[first : first + 8 * searches], saving, link, best)
            if link >= 0:
                find_bypass(seen, bypass, link, np.inf)
        if link < 0:
            return
        if seen is not design:
            _move_load(seen, bypass)
        divert(design, bypass, cycles == "reroute")
        forget(design.journal)
        saving[link] = 0.0
        until_resize -= 1


def _move_load(design: Design, bypass: Bypass) -> None:
    store, arc, path = design.store, bypass.arc[0], bypass.path[: bypass.hops[0]]
    for way in 0, 1:
        store.load[:, (path ^ way) >> store.shift] += bypass.amount[way, :, None]
        store.load[:, (arc ^ way) >> store.shift] = 0.0
    store.cost[path >> 1] = store.cost[arc >> 1] = np.nan


@lean_kernel
def _saving(design: Design, bypass: Bypass, link: int, to_beat: float) -> float:
    """What deleting the link saves, or 0 if that is no more than `to_beat`."""
    cost = link_cost(design.costs, design.store, link) * (1 - LEAST_GAIN)
    return max(0.0, cost - find_bypass(design, bypass, link, cost - to_beat)) if cost > to_beat else 0.0


@lean_kernel
def _best_of(design: Design, bypass: Bypass, links: Ints, saving: Floats, link: int, best: float) -> tuple[int, float]:
    """Every link is priced at every step, but only far enough to see that it does not beat the best."""
    for other in links:
        found = _saving(design, bypass, other, best)
        saving[other] = found if found else min(saving[other], best)
        if found > best:
            link, best = other, found
    return link, best


@lean_kernel
def _still_best(design: Design, bypass: Bypass, saving: Floats, searches: int) -> int:
    """The link that stays ahead of all old savings when priced again; -1 if none saves, -2 if searches ran out."""
    priced = -1
    while True:
        link = 0
        for other in range(len(saving)):
            link = other if saving[other] > saving[link] else link
        if saving[link] <= 0 or link == priced:
            return link if saving[link] > 0 else -1
        if searches < 0:
            return -2
        saving[link], priced = _saving(design, bypass, link, 0.0), link
        searches -= 1
