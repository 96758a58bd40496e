"""`a if c else b`, `and` and `or`. Each part is worked out only for the rows that reach it."""

from typing import cast

import numpy as np

from netdsl.dsl.expressions import grounding
from netdsl.dsl.expressions.arithmetic import Operand, Quantity, apply, common_kind
from netdsl.dsl.expressions.context import Scope
from netdsl.dsl.expressions.values import Cells, Figure, Member, NeedsOneRow, Number, Value, as_column, kind_of
from netdsl.dsl.findings import each, fail
from netdsl.dsl.parsing.syntax import Chain, Choice
from netdsl.dsl.tables.column import Column
from netdsl.dsl.tables.schema import Field
from netdsl.dsl.units import Kind
from netdsl.ir.base import Flags
from netdsl.ir.terms import Operator


def choose(node: Choice, scope: Scope) -> Value:
    then, test, otherwise = node.parts
    condition, _ = grounding.operand(test, scope)
    if isinstance(condition, Figure):
        branches = each(lambda part: grounding.operand(part, scope), (then, otherwise))
        kind = (
            Kind.TRUTH if all(one.kind is Kind.TRUTH for one, _ in branches) else common_kind(branches, "choose from")
        )
        return apply("if", [(condition, test), *branches], kind, node, scope)
    if isinstance(condition.value, np.ndarray):
        return _choose_by_row(condition.value != 0, node, scope)
    taken, skipped = (then, otherwise) if condition.value else (otherwise, then)
    scope.context.findings.attempt(grounding.check_unreached, skipped, scope)
    return grounding.ground(taken, scope)


def _choose_by_row(holds: Flags, node: Choice, scope: Scope) -> Value:
    branches = [(node.parts[0], np.flatnonzero(holds)), (node.parts[2], np.flatnonzero(~holds))]
    first, second = each(lambda branch: grounding.ground(branch[0], scope.narrowed(branch[1])), branches)
    if isinstance(first, Figure) or isinstance(second, Figure):
        if not scope.is_dry:
            raise NeedsOneRow
        return first if isinstance(first, Figure) else second
    if isinstance(first, Member) and isinstance(second, Member):
        if first.sheet is not second.sheet:
            fail(
                f"cannot choose from a {first.sheet.noun} and a {second.sheet.noun}", node.location, "use two of a kind"
            )
        rows = np.zeros(len(holds), np.int64)
        rows[holds], rows[~holds] = first.rows, second.rows
        return Member(first.sheet, rows)
    kinds: list[Operand] = [(Number(0.0, kind_of(first)), node.parts[0]), (Number(0.0, kind_of(second)), node.parts[2])]
    columns = [
        as_column(value, len(rows), part.text, part)
        for value, (part, rows) in zip((first, second), branches, strict=True)
    ]
    column = Column.constant(np.nan, len(holds), columns[0].origin)
    for (_, rows), cells in zip(branches, columns, strict=True):
        column = column.replaced(rows, cells)
    return Cells(column, np.arange(len(holds)), Field(common_kind(kinds, "choose from")))


def connect(node: Chain, scope: Scope) -> Quantity:
    """`and` or `or`, from left to right until the answer is known."""
    deciding = node.operators[0] == "or"  # the truth that settles the answer
    undecided = np.arange(1 if scope.size is None else scope.size)
    figures: list[Operand] = []
    for part in node.parts:
        if not len(undecided):
            grounding.check_unreached(part, scope)
            continue
        quantity, _ = grounding.operand(part, scope if scope.size is None else scope.narrowed(undecided))
        if isinstance(quantity, Number):
            undecided = undecided[np.broadcast_to((quantity.value != 0) != deciding, len(undecided))]
        elif scope.size is None:
            figures.append((quantity, part))
        else:
            raise NeedsOneRow
    if scope.size is not None:
        truths = np.full(scope.size, float(deciding))
        truths[undecided] = not deciding
        return Number(truths, Kind.TRUTH)
    if not len(undecided) or not figures:
        return Number(float(deciding != bool(len(undecided))), Kind.TRUTH)
    if len(figures) == 1:
        return truth_of(figures[0], scope)
    return apply(cast(Operator, node.operators[0]), figures, Kind.TRUTH, node, scope)


def truth_of(operand: Operand, scope: Scope) -> Quantity:
    """1 or 0."""
    quantity, node = operand
    if quantity.kind is Kind.TRUTH:
        return quantity
    return apply("!=", [operand, (Number(0.0), node)], Kind.TRUTH, node, scope)
