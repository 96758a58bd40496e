"""The values of terms for one plan."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from netdsl.evaluation.arithmetic import OPERATORS
from netdsl.ir.terms import Constant, Operation, Outcome, Term


class Program:
    """Terms flattened into numbered slots, arguments first. `slots[i]` holds the value of the i-th term given."""

    def __init__(self, terms: Iterable[Term]) -> None:
        self._constants: list[float] = []
        self._steps: list[tuple[int, str, list[int]]] = []
        reads: defaultdict[str, list[tuple[int, ...]]] = defaultdict(list)
        slot_of: dict[int, int] = {}
        roots = list(terms)
        waiting = list(roots)
        while waiting:
            term = waiting[-1]
            if id(term) in slot_of:
                waiting.pop()
                continue
            if isinstance(term, Operation) and (missing := [a for a in term.arguments if id(a) not in slot_of]):
                waiting.extend(missing)
                continue
            slot = slot_of[id(term)] = len(self._constants)
            self._constants.append(term.value if isinstance(term, Constant) else math.nan)
            if isinstance(term, Operation):
                self._steps.append((slot, term.operator, [slot_of[id(a)] for a in term.arguments]))
            elif isinstance(term, Outcome):
                reads[term.kind].append((slot, *_position(term)))
        self.slots = [slot_of[id(term)] for term in roots]
        self._blank = np.array(self._constants, np.float64)
        self._reads = {kind: tuple(np.array(rows).T) for kind, rows in reads.items()}

    def reads(self, kind: str) -> bool:
        return kind in self._reads

    def run(self, figures: Mapping[str, Any]) -> list[float]:
        """The value in every slot."""
        known = self._blank.copy()
        for kind, (slots, *position) in self._reads.items():
            known[slots] = figures[kind][tuple(position)] if position else figures[kind]
        values: list[float] = known.tolist()
        for slot, operator, arguments in self._steps:
            values[slot] = OPERATORS[operator](*[values[a] for a in arguments])
        return values

    def magnitudes(self, values: list[float]) -> list[float]:
        """For every slot, the size of the largest amount that went into it, before any cancelled out."""
        sizes = [abs(value) for value in values]
        for slot, operator, arguments in self._steps:
            size = 0.0
            if operator in ("add", "negate", "abs"):
                size = max((sizes[a] for a in arguments), default=0.0)
            elif operator == "multiply":
                size = math.prod(sizes[a] for a in arguments)
            elif operator == "divide" and values[arguments[1]]:
                size = sizes[arguments[0]] / abs(values[arguments[1]])
            elif operator in ("min", "max", "min_if", "max_if", "if"):
                size = max((sizes[a] for a in arguments if values[a] == values[slot]), default=0.0)
            if math.isfinite(size):
                sizes[slot] = max(sizes[slot], size)
        return sizes


def _position(outcome: Outcome) -> tuple[int, ...]:
    """Where the outcome lies in the array of its kind."""
    if outcome.kind == "link.modules":
        return (outcome.other,)
    if "." not in outcome.kind:
        return ()
    return tuple(index for index in (outcome.hour, outcome.index, outcome.other) if index >= 0)
