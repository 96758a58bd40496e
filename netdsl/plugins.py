"""What a plug-in backend or method may import. docs/plugins.md lists the attributes that are public."""

from importlib import import_module
from typing import TYPE_CHECKING

from netdsl.backends.interface import Backend, Capabilities, Cuts, LinearModel, Request, Solution
from netdsl.ir.diagnostics import Diagnostic, InputError

if TYPE_CHECKING:
    from netdsl.algorithms.method import Method
    from netdsl.algorithms.task import Task
    from netdsl.compiler.features import Feature
    from netdsl.ir.plan import Plan, Route, Routes

# Imported when first used, so that a backend's worker process starts without them.
_HOMES = {
    "Feature": "netdsl.compiler.features",
    "Method": "netdsl.algorithms.method",
    "Plan": "netdsl.ir.plan",
    "Route": "netdsl.ir.plan",
    "Routes": "netdsl.ir.plan",
    "Task": "netdsl.algorithms.task",
}

__all__ = [
    "Backend",
    "Capabilities",
    "Cuts",
    "Diagnostic",
    "Feature",
    "InputError",
    "LinearModel",
    "Method",
    "Plan",
    "Request",
    "Route",
    "Routes",
    "Solution",
    "Task",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'netdsl.plugins' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)
