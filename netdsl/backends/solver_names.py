"""Errors about what follows the colon in a backend's name."""

from collections.abc import Iterable

from netdsl.ir.diagnostics import Diagnostic, InputError, did_you_mean


def refuse_solver(backend: str, solver: str | None) -> None:
    if solver is not None:
        message = f"the backend '{backend}' takes no solver after the colon"
        raise InputError(Diagnostic(message, fix=f"write {backend}, pyomo:{solver} or cvxpy:{solver}"))


def missing_solver(backend: str, solver: str, installed: Iterable[str]) -> InputError:
    names = sorted(installed)
    message = f"{backend} finds no installed solver '{solver}'{did_you_mean(solver, names)}"
    choices = ", ".join(f"{backend}:{name}" for name in names)
    return InputError(Diagnostic(message, fix=f"install it with its licence, or choose one of {choices}"))
