"""The columns that the language knows."""

from typing import NamedTuple

from netdsl.dsl.units import Kind


class Field(NamedTuple):
    kind: Kind | None  # None for text
    default: float | str | None = None
    varies_by_hour: bool = False
    choices: tuple[str, ...] = ()
    refers_to: str = ""  # the table whose rows it names


TEXT = Field(None)
OWN = Field(Kind.ANY, varies_by_hour=True)
_NODE = Field(None, refers_to="nodes")
_ALWAYS_TEXT = ("name", "from", "to", "service", "link", "demand")

_TRAFFIC = {
    "rate": Field(Kind.RATE, varies_by_hour=True),
    "erlangs": Field(Kind.PLAIN, varies_by_hour=True),
    "revenue": Field(Kind.PLAIN, 0.0),
    "optional": Field(Kind.TRUTH, 0.0),
    "max_hops": Field(Kind.PLAIN, float("inf")),
    "protected": Field(Kind.TRUTH, 0.0),
}

FIELDS: dict[str, dict[str, Field]] = {
    "hours": {"name": TEXT},
    "nodes": {"name": TEXT, **dict.fromkeys(("x", "y", "lon", "lat"), Field(Kind.PLAIN))},
    "links": {
        "from": _NODE,
        "to": _NODE,
        "name": TEXT,
        "capacity": Field(Kind.RATE),
        "length": Field(Kind.PLAIN),
        "unit_cost": Field(Kind.PLAIN, 0.0, varies_by_hour=True),
        "setup_cost": Field(Kind.PLAIN, 0.0),
        "latency": Field(Kind.TIME, 0.0),
        "risks": Field(None, ""),
    },
    "services": {
        "name": TEXT,
        "class": Field(None, "qos", choices=("qos", "best_effort")),
        "bandwidth": Field(Kind.RATE),
        "holding": Field(Kind.TIME),
        "realtime": Field(Kind.TRUTH, 0.0),
        **_TRAFFIC,
    },
    "demands": {"from": _NODE, "to": _NODE, "service": Field(None, "", refers_to="services"), "name": TEXT, **_TRAFFIC},
    "candidates": {"demand": Field(None, refers_to="demands"), "nodes": TEXT, "links": TEXT, "hour": TEXT},
    "capacity": {
        "name": TEXT,
        "size": Field(Kind.RATE),
        "cost": Field(Kind.PLAIN),
        "link": Field(None, refers_to="links"),
    },
}


def field_of(table: str, column: str) -> Field:
    return FIELDS[table].get(column) or (TEXT if column in _ALWAYS_TEXT else OWN)


def row_noun(table: str) -> str:
    return "module" if table == "capacity" else table.removesuffix("s")
