"""Columns, which are whole sorties without a take-off time, and a pool of good ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uavdsl.arrays import Floats, Ints, padded
from uavdsl.flight.routes import Routes
from uavdsl.mission import Goal

Keys = NDArray[np.uint64]

_POOLED_PER_CUSTOMER = 40
_PLANS_POOLED = 5


class Column(NamedTuple):
    """A sortie that keeps every rule that it can keep alone."""

    shift: int
    stops: tuple[int, ...]
    amounts: tuple[float, ...]
    leg_seconds: tuple[int, ...]
    energy: float
    metres: float
    seconds: int
    earliest: int
    """With `latest`, the bounds on its take-off, counted from the start of its period."""
    latest: int


@dataclass(frozen=True)
class Columns(Routes):
    """Many of `Column`, as arrays. Stops are numbered as in the mission."""

    shift: Ints
    leg_seconds: Ints
    energy: Floats
    metres: Floats
    seconds: Ints
    earliest: Ints
    latest: Ints

    @staticmethod
    def listed(columns: Sequence[Column] = ()) -> "Columns":
        """From a list, which may be empty."""
        shift, stops, amounts, legs, *rest = zip(*columns, strict=True) if columns else [()] * 9
        routes = Routes.of(stops, amounts)
        return Columns(
            *(routes.stops, routes.amounts, routes.sizes, np.array(shift, dtype=np.int64)),
            padded(legs, routes.stops.shape[1] + 1, np.int64),
            *np.array(rest[:2], dtype=float),
            *np.array(rest[2:], dtype=np.int64),
        )

    def column(self, index: int) -> Column:
        """One of them."""
        size = int(self.sizes[index])
        return Column(
            int(self.shift[index]),
            tuple(self.stops[index, :size].tolist()),
            tuple(self.amounts[index, :size].tolist()),
            tuple(self.leg_seconds[index, : size + 1].tolist()),
            float(self.energy[index]),
            float(self.metres[index]),
            int(self.seconds[index]),
            int(self.earliest[index]),
            int(self.latest[index]),
        )

    @cached_property
    def path_keys(self) -> Keys:
        """Equal for columns that differ at most in their amounts."""
        return _path_keys(self.shift, self)

    @cached_property
    def keys(self) -> Keys:
        """Equal for equal columns."""
        return column_keys(self.shift, self)

    def distinct(self) -> "Columns":
        """The first of each set of equal columns."""
        return self.take(np.sort(np.unique(self.keys, return_index=True)[1]))

    def pinned(self, delays: Ints) -> "Columns":
        """With only those take-offs."""
        return replace(self, earliest=delays, latest=delays)

    def cost(self, goal: Goal) -> Floats:
        """What each adds to a sum that no take-off changes; 0 for any other goal."""
        sums = {
            Goal.ENERGY: self.energy,
            Goal.DISTANCE: self.metres,
            Goal.FLIGHT_TIME: self.seconds,
        }
        return np.asarray(sums.get(goal, np.full(len(self), goal is Goal.SORTIES)), dtype=float)


class ColumnPool:
    """Good columns seen so far, which give a head start to each new master."""

    def __init__(self, customers: int) -> None:
        self._most = 4000 + _POOLED_PER_CUSTOMER * min(customers, 1000)
        self._merged = Columns.listed()
        self._recent: list[Columns] = []
        self.flown = Columns.listed()
        """Those of the last few plans that could not be improved."""

    @property
    def columns(self) -> Columns:
        """The newest first. It lags a little, since merging costs time."""
        if sum(map(len, self._recent)) * 20 > len(self._merged):
            merged = Columns.join([*reversed(self._recent), self._merged])
            self._merged, self._recent = merged.distinct().take(slice(self._most)), []
        return self._merged

    def add(self, columns: Columns) -> None:
        """They push the oldest out."""
        self._recent.append(columns)

    def add_plan(self, columns: Columns) -> None:
        """Keeps the columns of a local optimum in `flown`."""
        joined = Columns.join([columns, self.flown])
        self.flown = joined.distinct().take(slice(_PLANS_POOLED * len(columns)))


def delivery_keys(group: Ints, routes: Routes) -> Keys:
    """Equal within a group for routes that deliver the same, in any order."""
    # The lowest bits of an amount depend on how it was worked out.
    rounded = (np.ascontiguousarray(routes.amounts).view(np.int64) + 2**17) >> 18
    parcels = _scramble((rounded << 16) ^ routes.stops) * routes.called
    return np.asarray(parcels.sum(axis=1, dtype=np.uint64) + _scramble(~group))


def column_keys(shift: Ints, routes: Routes) -> Keys:
    """Equal for equal routes of one shift."""
    return _path_keys(shift, routes) + delivery_keys(shift, routes)


def _path_keys(shift: Ints, routes: Routes) -> Keys:
    mixed = _scramble(routes.stops + (np.arange(routes.stops.shape[1]) << 24)) * routes.called
    return np.asarray(mixed.sum(axis=1, dtype=np.uint64) + _scramble(~shift))


def _scramble(values: Ints) -> Keys:
    """Spreads integers over 64 bits, so that sums of them can stand for sets."""
    mixed = (values.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xD1342543DE82EF95)
    return np.asarray(mixed ^ (mixed >> np.uint64(29)))
