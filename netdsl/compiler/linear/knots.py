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

    def add_near(self, key: Hashable, point: float, shares: Iterable[float]) -> bool:
        """Whether the point is new. If so, it brings neighbours that lie these shares of it to either side."""
        if not self.add(key, [point]):
            return False
        self.add(key, [point * (1 + sign * share) for share in shares for sign in (-1, 1)])
        return True
