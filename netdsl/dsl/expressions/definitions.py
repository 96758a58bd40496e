"""Params and lets, which may be written in any order."""

from collections.abc import Iterator

from netdsl.dsl.expressions import grounding
from netdsl.dsl.expressions.context import Context, Scope
from netdsl.dsl.expressions.values import Value
from netdsl.dsl.findings import give_up
from netdsl.dsl.parsing.syntax import Name, free_names
from netdsl.ir.diagnostics import InputError


def value_of(name: str, context: Context) -> Value:
    """Works out what the name depends on first, in a loop, so that a long chain of lets needs no deep recursion."""
    trail: dict[str, Iterator[Name]] = {}
    if not _is_settled(name, context):
        trail[name] = free_names(context.definitions[name].value)
    while trail:
        current = next(reversed(trail))
        waiting = (use for use in trail[current] if use.name in context.definitions)
        use = next((use for use in waiting if not _is_settled(use.name, context)), None)
        if use is None:
            del trail[current]
            _settle(current, context)
        elif use.name in trail:
            cycle = [*list(trail)[list(trail).index(use.name) :], use.name]
            message = f"'{use.name}' is defined in terms of itself: {' > '.join(cycle[-10:])}"
            context.findings.error(message, use.location, "break the cycle")
            context.broken_names.update(cycle)
        else:
            trail[use.name] = free_names(context.definitions[use.name].value)
    if name in context.broken_names:
        give_up()
    return context.params[name] if name in context.params else context.quantities[name]


def _is_settled(name: str, context: Context) -> bool:
    return name in context.params or name in context.quantities or name in context.broken_names


def _settle(name: str, context: Context) -> None:
    definition = context.definitions[name]
    try:
        value = grounding.ground(definition.value, Scope(context))
    except InputError as error:
        context.findings.add(*error.diagnostics)
        context.broken_names.add(name)
    else:
        (context.params if definition.keyword.text == "param" else context.quantities)[name] = value
