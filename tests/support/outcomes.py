"""What one plan for a described spec achieves, by formulas written apart from netdsl's."""

import math
from functools import cached_property
from itertools import combinations

from tests.support.description import CEILING, MESSAGE_SIZE

SLACK = 1e-9


class Routing:
    """`routes[demand]` is None if it is refused, or else for each hour a working path and a backup path or None."""

    def __init__(self, spec, routes):
        self.spec, self.routes = spec, routes
        self.queues = [[[0.0, 0.0] for _ in spec.links] for _ in range(spec.hours)]  # [hour][link][side]
        for demand, hourly in zip(spec.demands, routes, strict=True):
            for hour, (working, backup) in enumerate(hourly or ()):
                for link, forward in working + (backup or ()):
                    self.queues[hour][link][self.side(forward)] += demand.rates[hour]
        self.peaks = [max(max(queues[link]) for queues in self.queues) for link in range(len(spec.links))]

    def side(self, forward):
        return int(self.spec.topology == "duplex" and not forward)


class Outcomes:
    """A routing, with for each link the capacity added, its cost and its module counts, and the links that are open."""

    def __init__(self, routing, purchases, open_set):
        self.spec, self.routing, self.purchases, self.open_set = routing.spec, routing, purchases, open_set
        self.routes, self.queues = routing.routes, routing.queues
        self.links, self.hours = range(len(self.spec.links)), range(self.spec.hours)

    def of(self, quantity):
        return getattr(self, quantity[0])(*quantity[1:])

    @cached_property
    def cost(self):
        return sum(weight * self.of(quantity) for weight, quantity in self.spec.costs)

    @property
    def worth(self):
        """The objective's value, in its own sense."""
        return self.cost if self.spec.sense == "minimize" else -self.cost

    @cached_property
    def feasible(self):
        """Whether capacities and constraints hold. The routes themselves are taken to be allowed."""
        ceiling = (1 if self.spec.cv is None else CEILING) * (1 + SLACK)
        fits = all(peak <= ceiling * self.capacity(link) for link, peak in enumerate(self.routing.peaks) if peak)
        return fits and all(self.obeys(rule) for rule in self.spec.rules)

    def obeys(self, rule):
        excess = self.of(rule.quantity) - rule.limit
        return {"<=": excess, ">=": -excess, "==": abs(excess)}[rule.relation] <= SLACK * abs(rule.limit)

    def plan_file(self):
        """The plan as a dict that `netdsl.evaluate` reads."""
        links = [
            {"name": f"l{link}", "open": link in self.open_set}
            | ({"modules": {f"m{m}": n for m, n in enumerate(counts) if n}} if counts else {"added": added})
            for link, (added, _, counts) in enumerate(self.purchases)
        ]
        demands = [
            {
                "name": f"d{demand}",
                "routes": [
                    {"hour": f"h{hour}", "role": role, "links": [f"l{link}" for link, _ in path]}
                    for hour, pair in enumerate(hourly or ())
                    for role, path in zip(("primary", "backup"), pair, strict=True)
                    if path
                ],
            }
            for demand, hourly in enumerate(self.routes)
        ]
        return {"links": links, "demands": demands}

    def capacity(self, link):
        return self.spec.links[link].capacity + self.purchases[link][0]

    def messages(self, load, link):
        capacity = self.capacity(link)
        if self.spec.cv is None or load == 0:
            return 0.0
        return load * self.sojourn(load, capacity) if load < capacity else math.inf

    def sojourn(self, load, capacity):
        """The time a message of 1 Mbit spends at a link: its sending, and the Pollaczek-Khinchine wait."""
        return 1 / capacity + (1 + self.spec.cv**2) * load / (2 * capacity * (capacity - load))

    def working(self, demand, hour):
        return self.routes[demand][hour][0] if self.routes[demand] else ()

    def node_sets(self, demand, hour):
        paths = self.routes[demand][hour] if self.routes[demand] else ()
        return [{node for link, _ in path for node in self.spec.links[link][:2]} for path in paths if path]

    def revenue(self):
        return sum(demand.revenue for demand, routes in zip(self.spec.demands, self.routes, strict=True) if routes)

    def flow_cost(self):
        return sum(self.spec.links[i].unit_costs[h] * sum(self.queues[h][i]) for i in self.links for h in self.hours)

    def capacity_cost(self):
        return sum(cost for _, cost, _ in self.purchases) + sum(self.spec.links[i].setup_cost for i in self.open_set)

    def link_backlog(self, link, hour):
        return sum(self.messages(load, link) for load in self.queues[hour][link])

    def backlog(self):
        return sum(self.link_backlog(link, hour) for link in self.links for hour in self.hours)

    def mean_delay(self):
        delays = [0.0]
        for hour in self.hours:
            rate = sum(d.rates[hour] for d, routes in zip(self.spec.demands, self.routes, strict=True) if routes)
            if rate:
                delays.append(MESSAGE_SIZE * sum(self.link_backlog(link, hour) for link in self.links) / rate)
        return max(delays)

    def load(self, link, hour):
        return max(self.queues[hour][link])

    def utilization(self, link, hour):
        load, capacity = self.load(link, hour), self.capacity(link)
        return 0.0 if not load else load / capacity if capacity else math.inf

    def max_utilization(self):
        return max(self.utilization(link, hour) for link in self.links for hour in self.hours)

    headroom = max_utilization

    def peak_load(self):
        return max(self.routing.peaks)

    def total_load(self):
        return sum(self.load(link, hour) for link in self.links for hour in self.hours)

    def imbalance(self, one, other, hour):
        return abs(sum(self.queues[hour][one]) - sum(self.queues[hour][other]))

    def open(self, link):
        return int(link in self.open_set)

    def open_links(self):
        return len(self.open_set)

    def admitted(self, demand):
        return int(self.routes[demand] is not None)

    def admitted_demands(self):
        return sum(routes is not None for routes in self.routes)

    def both_admitted(self, one, other):
        return self.admitted(one) * self.admitted(other)

    def hops(self, demand, hour):
        return len(self.working(demand, hour))

    def total_hops(self):
        return sum(self.hops(demand, hour) for demand in range(len(self.routes)) for hour in self.hours)

    def latency(self, demand, hour):
        return sum(self.spec.links[link].latency for link, _ in self.working(demand, hour))

    def worst_latency(self):
        return max(self.latency(demand, hour) for demand in range(len(self.routes)) for hour in self.hours)

    def delay(self, demand, hour):
        """For an hour in which the demand has traffic."""
        loads = [(self.queues[hour][i][self.routing.side(forward)], i) for i, forward in self.working(demand, hour)]
        return self.latency(demand, hour) + sum(MESSAGE_SIZE * self.messages(load, i) / load for load, i in loads)

    def avoid_link(self, demand, link, hour):
        paths = self.routes[demand][hour] if self.routes[demand] else ()
        return int(any(link == used for path in paths for used, _ in path or ()))

    def avoid_node(self, demand, node, hour):
        return int(any(node in nodes for nodes in self.node_sets(demand, hour)))

    def via(self, demand, node, hour):
        return self.avoid_node(demand, node, hour) - self.admitted(demand)

    def node_flow(self, node, hour):
        demands = enumerate(self.spec.demands)
        return sum(demand.rates[hour] for d, demand in demands for nodes in self.node_sets(d, hour) if node in nodes)

    def degree(self, node):
        return sum(node in self.spec.links[link][:2] for link in self.open_set)

    def least_degree(self):
        return min(map(self.degree, range(self.spec.nodes)))

    def stock(self, module):
        return sum(counts[module] for _, _, counts in self.purchases if counts)

    def connectivity(self):
        nodes = set(range(self.spec.nodes))
        for size in range(len(nodes) - 1):
            if any(self.is_split(nodes - set(lost)) for lost in combinations(nodes, size)):
                return size
        return len(nodes) - 1

    def is_split(self, nodes):
        pairs = [ends for link in self.open_set if (ends := set(self.spec.links[link][:2])) <= nodes]
        reached = {min(nodes)}
        for _ in nodes:
            reached = reached.union(*(ends for ends in pairs if ends & reached))
        return reached != nodes
