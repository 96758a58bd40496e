"""Small loss networks as text, and their blocking by means that share nothing with the product."""

import itertools
import math
import random

import numpy as np

import netdsl

CHANNEL = 0.064


def erlang_b(channels, erlangs):
    blocking = 1.0
    for n in range(1, channels + 1):
        blocking = erlangs * blocking / (n + erlangs * blocking)
    return blocking


def markov_chain(capacities, streams):
    """The blocking of each stream of calls (erlangs, width, [links of each route]), from the balance equations."""
    kinds = [(s, links) for s, (_, _, routes) in enumerate(streams) for links in routes]

    def fits(state):
        busy = [0] * len(capacities)
        for calls, (stream, links) in zip(state, kinds, strict=True):
            for link in links:
                busy[link] += calls * streams[stream][1]
        return all(used <= capacity for used, capacity in zip(busy, capacities, strict=True))

    ranges = [range(max(capacities) // streams[stream][1] + 1) for stream, _ in kinds]
    number = {state: i for i, state in enumerate(filter(fits, itertools.product(*ranges)))}
    rates, blocked = np.zeros((len(number), len(number))), np.ones((len(number), len(streams)))
    for state, i in number.items():
        for k, (stream, _) in enumerate(kinds):
            more, fewer = ((*state[:k], state[k] + change, *state[k + 1 :]) for change in (1, -1))
            if blocked[i, stream] and more in number:
                rates[i, number[more]], blocked[i, stream] = streams[stream][0], 0
            if state[k]:
                rates[i, number[fewer]] = state[k]
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[0] = 1
    return np.linalg.solve(balance, np.eye(len(number))[0]) @ blocked


def table(header, rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header.split(), *rows])


def network_text(links, streams, rest="", topology="undirected", holding=60):
    """`links` are (from, to, channels), and `streams` (from, to, erlangs, width). Stream i is di, of service si."""
    services = [(f"s{i}", f"{64 * width} kbps", holding) for i, (*_, width) in enumerate(streams)]
    demands = [(f"d{i}", a, b, f"s{i}", erlangs, width) for i, (a, b, erlangs, width) in enumerate(streams)]
    return f"""
topology {topology} {{ links {{
{table("from to capacity", [(a, b, n * CHANNEL if n < math.inf else "unlimited") for a, b, n in links])}
}} }}
services {{
{table("name bandwidth holding", services)}
}}
demands {{
{table("name from to service erlangs revenue", demands)}
}}
queue loss {{ channel = 64 kbps }}
{rest}
"""


def plan_of(*routes):
    """Each demand's first and second path, as in "ab acb". A node's name is one letter."""
    roles = "primary", "alternate"
    return {
        "demands": [
            {
                "name": f"d{i}",
                "routes": [{"nodes": list(p), "role": r} for p, r in zip(paths.split(), roles, strict=False)],
            }
            for i, paths in enumerate(routes)
        ]
    }


def evaluated(text, plan):
    return netdsl.evaluate(netdsl.loads(text), plan)._answer.evaluation


def random_network(seed, objectives, capacity=""):
    """Four or five nodes on a ring with chords, two hours, and three services with their own hop limits."""
    draw = random.Random(seed)
    nodes = "abcde"[: draw.choice([4, 5])]
    pairs = list(zip(nodes, nodes[1:] + nodes[0], strict=True)) + draw.sample([("a", "c"), ("b", "d"), ("a", "b")], 2)
    size = draw.choice([1, 1, 60])
    links = [(a, b, CHANNEL * size * draw.randint(0, 25), draw.randint(0, 3), draw.randint(1, 5)) for a, b in pairs]
    demands = [
        (
            *draw.sample(nodes, 2),
            service,
            *(size * draw.choice([0, 1, 4, 15]) / width for _ in range(2)),
            draw.choice(["true", "false"]),
        )
        for service, width in [("voice", 1), ("video", 5), ("data", 3)] * 2
    ]
    return f"""
hours day, night
topology {draw.choice(["undirected", "duplex"])} {{ links {{
{table("from to capacity unit_cost latency", links)}
setup_cost = 2
}} }}
services {{
| name  | class       | bandwidth | revenue | max_hops | realtime |
| voice | qos         | 64 kbps   | 1       | 2        | true     |
| video | qos         | 300 kbps  | 7       | 3        | false    |
| data  | best_effort | 192 kbps  | 2       | 4        | false    |
}}
demands {{
{table("from to service erlangs@day erlangs@night optional", demands)}
}}
routing alternate
queue loss {{ channel = 64 kbps }}
{capacity}
let qos = sum(s.earned for s in services if s.class == "qos")
{objectives}
"""
