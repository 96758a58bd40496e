"""A square a-b-c-d with the diagonal a-c, and short ways to write plans for it."""

import netdsl


def square(rest="", demands="| a | c | 6 |", columns="", topology="undirected", capacity=10):
    """`columns` are formulas for the demands, whose rows are from, to and rate."""
    return f"""
topology {topology} {{
  links {{
    | from | to | length | latency | risks |
    | a    | b  | 1      | 1 ms    | north |
    | b    | c  | 1      | 2 ms    |       |
    | c    | d  | 2      | 3 ms    |       |
    | d    | a  | 2      | 4 ms    |       |
    | a    | c  | 3      | 5 ms    | north |
    capacity = {capacity}
  }}
}}
demands {{
  | from | to | rate |
  {demands}
  {columns}
}}
{rest}
"""


def route(nodes, **more):
    return {"nodes": list(nodes), **more}


def plan(*routes, links=()):
    """Each route belongs to the demand named in its `demand`, or else to a-c."""
    by_demand = {}
    for written in routes:
        by_demand.setdefault(written.get("demand", "a-c"), []).append(written)
    return {"demands": [{"name": name, "routes": r} for name, r in by_demand.items()], "links": list(links)}


def evaluate(text, *routes, links=()):
    return netdsl.evaluate(netdsl.loads(text), plan(*routes, links=links))
