"""The kinds of spec that can be generated, and the checks on their options."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from netdsl.formats import limits
from netdsl.formats.spec_writer import comment, number
from netdsl.ir.diagnostics import Diagnostic, InputError, did_you_mean
from netdsl.studies.generators.concave import concave, packet
from netdsl.studies.generators.gravity import gravity
from netdsl.studies.generators.loss import loss
from netdsl.studies.generators.modular import modular
from netdsl.studies.generators.packing import multi_hour, packing
from netdsl.studies.generators.topologies import MOST_NODES

KINDS: dict[str, Callable[..., str]] = {
    recipe.__name__: recipe for recipe in (packing, multi_hour, modular, concave, packet, loss, gravity)
}
_COUNTS = {
    "nodes": (2, MOST_NODES),
    "seed": (0, 2**63 - 1),
    "demands": (1, limits.ROWS),
    "links": (1, limits.GENERATED_LINKS),
    "hours": (1, 168),
}


def generate(kind: str, nodes: int | None = None, seed: int = 0, **options: Any) -> str:
    """The text of a spec. The same arguments give the same text; an option that is None counts as not given."""
    if kind not in KINDS:
        message = f"there is no kind '{kind}'{did_you_mean(kind, KINDS)}"
        raise InputError(Diagnostic(message, fix=f"choose one of {', '.join(KINDS)}"))
    options = {name: value for name, value in options.items() if value is not None}
    _check_names(kind, options)
    given = {**({} if nodes is None else {"nodes": nodes}), "seed": seed, **options}
    _check_values(given)
    flags = " ".join(_flag(name, value) for name, value in given.items() if name != "folder")
    text = KINDS[kind](np.random.default_rng(seed), nodes, **options)
    return "\n".join([*comment(f"Made by `netdsl generate {kind} {flags}`."), text])


def _flag(name: str, value: Any) -> str:
    shown = Path(value).name if name == "topology" else number(value) if isinstance(value, float) else value
    return f"--{name} {shown}"


def _check_names(kind: str, options: dict[str, Any]) -> None:
    parameters = inspect.signature(KINDS[kind]).parameters.values()
    known = [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
    for name in options:
        if name not in known:
            usable = ", ".join(f"--{other}" for other in known if other != "folder")
            raise InputError(Diagnostic(f"--{name} does not apply to '{kind}'", fix=f"its options are {usable}"))


def _check_values(given: dict[str, Any]) -> None:
    if "nodes" not in given and "topology" not in given:
        raise InputError(Diagnostic("the number of nodes is missing", fix="add --nodes 20"))
    for first, second in (("nodes", "topology"), ("demands", "load")):
        if first in given and second in given:
            raise InputError(Diagnostic(f"--{first} and --{second} exclude each other", fix="leave out one of them"))
    for name, (least, most) in _COUNTS.items():
        value = given.get(name, least)
        if not isinstance(value, int | np.integer) or not least <= value <= most:
            raise InputError(
                Diagnostic(f"--{name} cannot be {value}", fix=f"give a whole number from {least} to {most:,}")
            )
    load = given.get("load", 100)
    if not isinstance(load, int | float) or not 0 < load <= 100:
        raise InputError(Diagnostic(f"--load cannot be {load}", fix="give a percentage above 0 and up to 100"))
