"""Typed access to the members of a plan's JSON objects."""

from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np

from netdsl.formats.plan_json import Keys
from netdsl.ir.diagnostics import did_you_mean

LARGEST_NUMBER = 1e100  # so that products of figures stay finite

_NUMBERS = int | float | np.integer | np.floating


class Fault(Exception):
    """A mistake at some value of the plan. It is given a line only if it is shown."""

    def __init__(self, keys: Keys, message: str, fix: str) -> None:
        super().__init__(keys, message, fix)
        self.keys, self.message, self.fix = keys, message, fix


class UnknownName(Fault):
    def __init__(self, keys: Keys, what: str, name: str, known: Collection[str]) -> None:
        some = ", ".join(f"'{other}'" for other in list(known)[:5]) + (", ..." if len(known) > 5 else "")
        super().__init__(keys, f"unknown {what} {name!r}", f"use one of {some}" if known else f"the spec has no {what}")
        self.name, self.known = name, known

    def suggestion(self) -> str:
        same_letters = [other for other in self.known if other.casefold() == self.name.casefold()]
        return did_you_mean(same_letters[0] if same_letters else self.name, self.known)


def as_name(value: Any, keys: Keys) -> str:
    """People write the node `7` without quotes."""
    if isinstance(value, bool) or not isinstance(value, str | _NUMBERS):
        raise Fault(keys, "expected a name", "write the name in double quotes")
    return str(value)


def look_up(value: Any, keys: Keys, what: str, known: Mapping[str, int]) -> int:
    name = as_name(value, keys)
    found = known.get(name, known.get(name.strip()))
    if found is None:
        raise UnknownName(keys, what, name, known)
    return found


def as_number(value: Any, keys: Keys) -> float:
    if isinstance(value, bool) or not isinstance(value, _NUMBERS) or not -LARGEST_NUMBER < value < LARGEST_NUMBER:
        raise Fault(keys, "expected a finite number", "write a bare number in the base unit, without quotes")
    return float(value)


class Fields:
    """A member that is null counts as missing. Unknown members are allowed, unless they look like a slip."""

    def __init__(self, data: Any, keys: Keys, known: frozenset[str]) -> None:
        if not isinstance(data, Mapping):
            raise Fault(keys, "expected an object", 'write it in braces, as {"key": value, ...}')
        for key in data.keys() - known:
            for meant in get_close_matches(str(key).strip().lower(), known - data.keys(), n=1, cutoff=0.75):
                raise Fault((*keys, key), f"unknown key '{key}'; did you mean '{meant}'?", f"write '{meant}'")
        self.data, self.keys = data, keys

    def __contains__(self, key: str) -> bool:
        return self.data.get(key) is not None

    def at(self, *keys: str | int) -> Keys:
        return (*self.keys, *keys)

    def index(self, key: str, what: str, known: Mapping[str, int]) -> int:
        if key not in self:
            raise Fault(self.keys, f"this {what} has no '{key}'", f'add "{key}": "..."')
        return look_up(self.data[key], self.at(key), what, known)

    def indices(self, key: str, what: str, known: Mapping[str, int]) -> list[int]:
        """A list of names, or one text with `>` between them as in the `candidates` table."""
        if isinstance(text := self.data[key], str):
            return [look_up(name, self.at(key), what, known) for name in ([text] if text in known else text.split(">"))]
        try:
            return [known[name] for name in self.items(key)]
        except (KeyError, TypeError):
            return [look_up(name, self.at(key, i), what, known) for i, name in enumerate(self.items(key))]

    def number(self, key: str) -> float:
        return as_number(self.data[key], self.at(key))

    def flag(self, key: str) -> bool:
        if key in self and self.data[key] not in (True, False):
            raise Fault(self.at(key), "expected true or false", "write true or false, without quotes")
        return bool(self.data.get(key))

    def items(self, key: str) -> Sequence[Any]:
        if key in self and not isinstance(self.data[key], list | tuple):
            raise Fault(self.at(key), f"'{key}' must be a list", "put it in square brackets")
        return self.data.get(key) or ()
