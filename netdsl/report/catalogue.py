"""The installed methods and backends, as text."""

from dataclasses import asdict
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from netdsl.algorithms.registry import METHODS
from netdsl.backends.registry import BACKENDS
from netdsl.report.terminal_text import table


def catalogue() -> str:
    methods = []
    for name, method in METHODS.load_all().items():
        methods.append([name, method.summary])
        if arguments := [_argument(*field) for field in method.model_fields.items()]:
            methods.append(["", f"({', '.join(arguments)})"])
    backends = [
        [
            name,
            backend.summary,
            ", ".join(k.replace("_", " ") for k, has in asdict(backend.capabilities).items() if has),
        ]
        for name, backend in BACKENDS.load_all().items()
    ]
    lines = ["Methods, with their arguments (the default first)", *table([], methods, "<<")]
    return "\n".join([*lines, "", "Backends", *table([], backends, "<<<")])


def _argument(name: str, field: FieldInfo) -> str:
    if field.is_required() or field.default is None:
        return f"{name} = ..."
    choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
    values = dict.fromkeys([field.get_default(call_default_factory=True), *choices])
    return f"{name} = " + " | ".join(str(value).lower() if isinstance(value, bool) else str(value) for value in values)
