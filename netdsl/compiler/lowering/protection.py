"""Rows that keep a backup path apart from its working path."""

from collections import defaultdict

import numpy as np

from netdsl.compiler.lowering.traffic import Traffic


def keep_backups_apart(traffic: Traffic) -> None:
    slots, builder, links, arcs = traffic.slots, traffic.builder, traffic.problem.links, traffic.arcs
    working, count = slots.protected[:, None], len(slots.protected)
    backup, admitted = slots.backup_of[working], traffic.admitted[slots.demand[working]]
    rows = builder.rows(
        lambda i: f"disjoint[{slots.name(working[i // len(links), 0])},{links.names[i % len(links)]}]",
        count * len(links),
        [(np.arange(count * len(links)).reshape(count, len(links)), admitted, -1.0)],
        upper=0.0,
    ).reshape(count, len(links))
    for paths in (working, backup):
        traffic.count_usage(rows[:, arcs // 2], paths, arcs)

    groups = defaultdict(list)
    for link, risks in enumerate(links.risks):
        for risk in set(risks):
            groups[risk].append(link)
    for risk, members in sorted(groups.items()):
        if len(members) == 1:
            continue
        # Each group belongs to the backup (1) or to the working path (0).
        owner = builder.columns(f"backup_risks[{risk}]", count, upper=1.0)[:, None]
        group_arcs = np.array([traffic.arcs_of(link) for link in members])
        block = np.arange(count * len(members)).reshape(count, -1)
        for paths, entries in (
            (working, [(block, owner, 1.0), (block, admitted, -1.0)]),
            (backup, [(block, owner, -1.0)]),
        ):
            rows = builder.rows(f"risk[{risk}]", block.size, entries, upper=0.0).reshape(block.shape)
            traffic.count_usage(rows[:, :, None], paths[:, :, None], group_arcs)
