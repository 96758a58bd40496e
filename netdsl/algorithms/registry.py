"""Methods by name, and pipelines of them."""

from collections.abc import Sequence

from pydantic import ValidationError

from netdsl.algorithms.method import Method
from netdsl.backends.entry_points import Registry
from netdsl.ir.diagnostics import Diagnostic, InputError, did_you_mean
from netdsl.ir.problem import Stage

METHODS = Registry("netdsl.methods", Method, "method")

Pipeline = list[tuple[Stage, Method]]


def load_method(name: str) -> type[Method]:
    return METHODS.load(name)


def build_pipeline(stages: Sequence[Stage]) -> Pipeline:
    """Each stage with its method. The faults of all stages come out together."""
    pipeline: Pipeline = []
    faults: list[Diagnostic] = []
    for stage in stages:
        try:
            pipeline.append((stage, _build(stage)))
        except InputError as error:
            faults.extend(error.diagnostics)
    if faults:
        raise InputError(*faults)
    return pipeline


def stage_text(stage: Stage) -> str:
    """The stage as a spec would write it."""
    shown = {name: str(value).lower() if isinstance(value, bool) else value for name, value in stage.arguments.items()}
    arguments = ", ".join(f"{name} = {value}" for name, value in shown.items())
    return f"{stage.name}({arguments})" if arguments else stage.name


def _build(stage: Stage) -> Method:
    kind = METHODS.load(stage.name, stage.location)
    try:
        return kind(**stage.arguments)
    except ValidationError as error:
        known = list(kind.model_fields)
        fix = f"'{stage.name}' takes {', '.join(known) or 'no arguments'}"
        faults = []
        for fault in error.errors():
            name = str(fault["loc"][0]) if fault["loc"] else ""
            if fault["type"] == "extra_forbidden":
                message = f"'{stage.name}' has no argument '{name}'{did_you_mean(name, known)}"
            else:
                message = f"bad argument '{name}' of '{stage.name}': {fault['msg'][0].lower()}{fault['msg'][1:]}"
            faults.append(Diagnostic(message, stage.location, fix))
        raise InputError(*faults) from None
