"""A linear expression of a model's columns."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from netdsl.ir.base import Floats, Ints


@dataclass(frozen=True, slots=True, eq=False)
class Affine:
    """`weights @ x[columns] + constant`. A column may come more than once."""

    columns: Ints
    weights: Floats
    constant: float = 0.0

    @classmethod
    def of(cls, columns: ArrayLike, weights: ArrayLike = 1.0, constant: float = 0.0) -> "Affine":
        indices = np.asarray(columns, np.int64).ravel()
        return cls(indices, np.broadcast_to(np.asarray(weights, float).ravel(), indices.shape), float(constant))

    def __add__(self, other: "Affine | float") -> "Affine":
        if isinstance(other, Affine):
            return total([self, other])
        return Affine(self.columns, self.weights, self.constant + float(other))

    def __mul__(self, factor: float) -> "Affine":
        return Affine(self.columns, self.weights * factor, self.constant * float(factor)) if factor else ZERO

    def __neg__(self) -> "Affine":
        return self * -1.0

    def __sub__(self, other: "Affine | float") -> "Affine":
        return self + -other

    def __rsub__(self, other: float) -> "Affine":
        return -self + other

    def merged(self) -> "Affine":
        """The same value with each column once, and none at weight zero."""
        if len(self.columns) == 1 and self.weights[0]:
            return self
        columns, positions = np.unique(self.columns, return_inverse=True)
        weights = np.bincount(positions, self.weights, len(columns)).astype(float)
        return Affine(columns[weights != 0], weights[weights != 0], self.constant)

    def at(self, values: Floats) -> float:
        return float(self.weights @ values[self.columns]) + self.constant


ZERO = Affine(np.zeros(0, np.int64), np.zeros(0))


def constant(value: float) -> Affine:
    return ZERO + value


def total(parts: Iterable[Affine]) -> Affine:
    listed = list(parts)
    if len(listed) <= 1:
        return listed[0] if listed else ZERO
    columns, weights = np.concatenate([p.columns for p in listed]), np.concatenate([p.weights for p in listed])
    return Affine(columns, weights, sum(p.constant for p in listed))
