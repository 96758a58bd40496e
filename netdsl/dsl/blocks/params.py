"""Params, and the values that override them."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from netdsl.dsl.expressions.context import Context
from netdsl.dsl.expressions.definitions import value_of
from netdsl.dsl.expressions.values import Number, Text, Value
from netdsl.dsl.findings import fail, shorten
from netdsl.dsl.parsing.syntax import Definition, Expression, NumberLiteral, StringLiteral
from netdsl.dsl.tables.column import spell_number
from netdsl.dsl.tables.numbers import read_literal
from netdsl.dsl.units import Kind, Measure, clash, unit_advice
from netdsl.formats.cells import unquote
from netdsl.ir.diagnostics import Diagnostic, did_you_mean
from netdsl.ir.problem import Value as PlainValue


def parse_value(text: str) -> PlainValue:
    """A literal of the language, or else the text itself. A number with a unit comes in its base unit."""
    text = text.strip()
    is_padded = text[:1] == "0" and text[1:2].isdigit()  # such as node 007
    literal = None if is_padded else read_literal(text)
    return unquote(text) if literal is None else plain_value(Number(*literal), keep_kind=True)


def plain_value(value: Value, keep_kind: bool = False) -> PlainValue:
    assert isinstance(value, Number | Text)
    if isinstance(value, Text):
        return value.value
    if value.kind is Kind.TRUTH:
        return bool(value.value)
    if keep_kind and value.kind is not Kind.BARE:
        measure = Measure(value.value)
        measure.kind = value.kind
        return measure
    return int(value.value) if value.value.is_integer() and abs(value.value) < 2**53 else value.value


def read_params(context: Context, overrides: Mapping[str, Any]) -> dict[str, PlainValue]:
    names = [name for name, definition in context.definitions.items() if definition.keyword.text == "param"]
    declared = {name: context.findings.attempt(value_of, name, context) for name in names}
    for name, given in overrides.items():
        with context.findings.collecting():
            if name not in declared:
                _refuse_unknown(str(name), names, context)
            elif (value := declared[name]) is not None:
                definition = context.definitions[name]
                context.definitions[name] = Definition(
                    definition.keyword, definition.name, _literal(definition, value, given)
                )
    context.params.clear()  # a param may be worked out from one that is overridden
    context.forget_quantities()
    values = {name: context.findings.attempt(value_of, name, context) for name in names}
    return {name: plain_value(value) for name, value in values.items() if value is not None}


def refuses_override(diagnostic: Diagnostic) -> bool:
    """Whether the fault is an override's own name or kind, and not something that follows from its value."""
    return (
        re.match(r"unknown param '|param '[^']*' (is .*, and )?cannot be (set to|a) ", diagnostic.message) is not None
    )


def _refuse_unknown(name: str, names: list[str], context: Context) -> None:
    if name not in context.broken_names and context.is_complete:
        fix = f"the spec's params are {', '.join(names)}" if names else f"declare it in the spec: param {name} = ..."
        where = context.definitions[name].name.location if name in context.definitions else None
        fail(f"unknown param '{shorten(name)}'{did_you_mean(name, names)}", where, fix)


def _literal(definition: Definition, declared: Value, given: Any) -> Expression:
    """The override, as if it were written in the spec."""
    name, first, last = definition.name, definition.value.first, definition.value.last
    if not isinstance(given, str | Real | np.bool_):
        fail(f"param '{name.text}' cannot be a {type(given).__name__}", name.location, "give a number, a bool or text")
    if isinstance(declared, Text):
        text = (
            given
            if isinstance(given, str)
            else str(given).lower()
            if isinstance(given, bool)
            else spell_number(float(given))
        )
        return StringLiteral(first, last, (), text)
    assert isinstance(declared, Number)
    number, kind = _as_number(given)
    wants_truth = declared.kind is Kind.TRUTH
    if (
        math.isnan(number)
        or clash(kind, declared.kind)
        or (number not in (0, 1) if wants_truth else kind is Kind.TRUTH)
    ):
        wanted = "a number" if declared.kind is Kind.BARE else declared.kind.value
        fix = "give a number, such as 2.5" if wanted == "a number" else unit_advice(declared.kind)
        found = kind.value if isinstance(given, Measure) else shorten(repr(given))
        fail(f"param '{name.text}' is {wanted}, and cannot be set to {found}", name.location, fix)
    return NumberLiteral(first, last, (), number, declared.kind if wants_truth or kind is Kind.BARE else kind)


def _as_number(given: Any) -> tuple[float, Kind]:
    if isinstance(given, str):
        return read_literal(given.strip()) or (math.nan, Kind.BARE)
    if isinstance(given, bool | np.bool_):
        return float(given), Kind.TRUTH
    try:
        return float(given), given.kind if isinstance(given, Measure) else Kind.BARE
    except OverflowError:
        return math.nan, Kind.BARE
