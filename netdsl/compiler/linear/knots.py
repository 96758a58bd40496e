"""The points at which curves are approximated. They outlive a model, so that the next one is tighter."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any


class Knots:
    def __init__(self) -> None:
        self._points: dict[Hashable, set[Any]] = defaultdict(set)

    def of(self, key: Hashable) -> set[Any]:
        return self._points[key]

    def add(self, key: Hashable, points: Iterable[Any]) -> bool:
        """Whether any was new. Numbers that differ only by rounding count as one."""
        known = self._points[key]
        before = len(known)
        known.update(float(f"{point:.11g}") if isinstance(point, float) else point for point in points)
        return len(known) > before
