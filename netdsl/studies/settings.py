"""The flags of `solve`, as the settings of a study's problems."""

from typing import Any

from netdsl.api.settings import LARGEST_SEED, gap_of, time_limit_of, whole_number
from netdsl.dsl.loader import parse_method
from netdsl.ir.diagnostics import Diagnostic, InputError
from netdsl.ir.problem import Problem


def settings_of(
    method: str | None,
    backend: str | None,
    time_limit: str | None,
    gap: str | None,
    seed: int | None,
    threads: int | None,
) -> dict[str, Any]:
    """Those that are given, checked."""
    if backend is not None and not backend.strip():
        raise InputError(Diagnostic(f"the backend cannot be {backend!r}", fix="give a name, or leave it out"))
    given = {
        "method": None if method is None else parse_method(method),
        "backend": backend,
        "time_limit": time_limit_of(time_limit),
        "gap": gap_of(gap),
        "seed": whole_number("the seed", seed, 0, LARGEST_SEED),
        "threads": whole_number("the number of threads", threads, 1, 1024),
    }
    return {name: value for name, value in given.items() if value is not None}


def with_settings(problem: Problem, given: dict[str, Any]) -> Problem:
    """One thread unless more are asked for, so that a result does not depend on the machine that found it."""
    changes = {"threads": problem.settings.threads or 1, **given}
    if "backend" in given:
        changes["backend_location"] = None
    return problem.model_copy(update={"settings": problem.settings.model_copy(update=changes)})
