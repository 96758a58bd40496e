"""Backends by name."""

from netdsl.backends.checked import Checked
from netdsl.backends.entry_points import Registry
from netdsl.backends.interface import Backend

BACKENDS = Registry("netdsl.backends", Backend, "backend")


def backend_names() -> list[str]:
    return BACKENDS.names()


def load_backend(name: str) -> Backend:
    """The backend `highs`, `pyomo:gurobi` or the like, ready for any model and request."""
    family, _, solver = name.partition(":")
    return Checked(BACKENDS.load(family)(solver or None))
