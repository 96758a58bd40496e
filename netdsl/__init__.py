"""A modelling language for network planning."""

from importlib import import_module

TYPE_CHECKING = False  # type checkers read this as true; importing `typing` for it would slow every command
if TYPE_CHECKING:
    from netdsl.api.core import evaluate as evaluate
    from netdsl.api.core import load as load
    from netdsl.api.core import loads as loads
    from netdsl.api.core import solve as solve
    from netdsl.api.cvxpy_bridge import to_cvxpy as to_cvxpy
    from netdsl.api.graphs import from_networkx as from_networkx
    from netdsl.api.pyomo_bridge import to_pyomo as to_pyomo
    from netdsl.api.result import Result as Result
    from netdsl.ir.diagnostics import InputError as InputError
    from netdsl.ir.problem import Problem as Problem

# Each public name, and the module that is imported when the name is first used.
_HOMES = {
    "InputError": "netdsl.ir.diagnostics",
    "Problem": "netdsl.ir.problem",
    "Result": "netdsl.api.result",
    "evaluate": "netdsl.api.core",
    "from_networkx": "netdsl.api.graphs",
    "load": "netdsl.api.core",
    "loads": "netdsl.api.core",
    "solve": "netdsl.api.core",
    "to_cvxpy": "netdsl.api.cvxpy_bridge",
    "to_pyomo": "netdsl.api.pyomo_bridge",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("netdsl")
    if name not in _HOMES:
        raise AttributeError(f"module 'netdsl' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
