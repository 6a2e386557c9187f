"""Climbs a smooth concave function by projected L-BFGS."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Bools, Floats

_PAIRS_REMEMBERED = 10
_TRIES = 5
_BACKTRACKING = 0.3
_LONGEST_STEP = 10
"""In heats."""


class Point(NamedTuple):
    """The function may answer for a point beside the one that was asked for."""

    at: Floats
    value: float
    slope: Floats


class Ascent:
    """The function bends within a `heat`, and may jump by about as much."""

    def __init__(
        self, function: Callable[[Floats], Point], start: Floats, signed: Bools, heat: float
    ) -> None:
        """Coordinates that are not `signed` stay at 0 or above."""
        self._function, self._signed, self._heat = function, signed, heat
        self.point = function(start)
        self._pairs: deque[tuple[Floats, Floats]] = deque(maxlen=_PAIRS_REMEMBERED)

    def step(self, scales: Floats) -> None:
        """`scales` is a guess at the inverse of each coordinate's curvature, in heats."""
        old, direction = self.point, self._direction(scales)
        length = min(1, _LONGEST_STEP * self._heat / (np.abs(direction).max() or 1))
        for _ in range(_TRIES):
            wanted = old.at + length * direction
            wanted = np.where(self._signed, wanted, wanted.clip(0))
            new, move = self._function(wanted), wanted - old.at
            # Slopes are steadier than values.
            if _dot(new.slope + old.slope, move) >= 0 and new.value >= old.value - self._heat:
                break
            length *= _BACKTRACKING
        self._pairs.append((move, old.slope - new.slope))
        self.point = new

    def _direction(self, scales: Floats) -> Floats:
        free = self._signed | (self.point.at > 0) | (self.point.slope > 0)
        masked = ((move * free, change * free) for move, change in self._pairs)
        pairs = [(move, change, _dot(move, change)) for move, change in masked]
        pairs = [pair for pair in pairs if pair[2] > 1e-12 * self._heat]
        direction, weights, size = self.point.slope * free, [], self._heat
        for move, change, bend in reversed(pairs):
            weights.append(_dot(move, direction) / bend)
            direction = direction - weights[-1] * change
        if pairs:
            _, change, bend = pairs[-1]
            size = bend / _dot(change, scales * change)
        direction = direction * scales * size
        for (move, change, bend), weight in zip(pairs, reversed(weights), strict=True):
            direction = direction + move * (weight - _dot(change, direction) / bend)
        return direction


def _dot(one: Floats, other: Floats) -> float:
    """Not by BLAS, whose threads would keep other cores busy."""
    return float((one * other).sum())
