"""Sorties as the rows of a table."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.mission import Goal

Keys = NDArray[np.uint64]


class Route(NamedTuple):
    """One row. `earliest` and `latest` bound the take-off, in seconds after the window opens."""

    shift: int
    stops: tuple[int, ...]
    amounts: tuple[float, ...]
    legs: tuple[int, ...]
    """The seconds of each leg."""
    energy: float
    metres: float
    seconds: int
    earliest: int
    latest: int


@dataclass(frozen=True)
class Columns:
    """Arrays with one entry, or one zero-padded row, for each item."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def take(self, index: Ints | Bools | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[index] for column in fields(self)))

    @classmethod
    def join(cls, pieces: Sequence[Self]) -> Self:
        return cls(*(_stack([getattr(p, column.name) for p in pieces]) for column in fields(cls)))


@dataclass(frozen=True)
class Table(Columns):
    """The fields of Route, as arrays."""

    shift: Ints
    stops: Ints
    amounts: Floats
    legs: Ints
    energy: Floats
    metres: Floats
    seconds: Ints
    earliest: Ints
    latest: Ints

    @staticmethod
    def of(routes: Sequence[Route]) -> "Table":
        width = max((len(route.stops) for route in routes), default=1)

        def column(name: str, kind: type, size: int = 0) -> NDArray[Any]:
            values = [getattr(route, name) for route in routes]
            if size:
                values = [(*row, *(0,) * (size - len(row))) for row in values]
            return np.array(values, dtype=kind).reshape((-1, size) if size else -1)

        return Table(
            column("shift", np.int64),
            column("stops", np.int64, width),
            column("amounts", float, width),
            column("legs", np.int64, width + 1),
            column("energy", float),
            column("metres", float),
            column("seconds", np.int64),
            column("earliest", np.int64),
            column("latest", np.int64),
        )

    def route(self, row: int) -> Route:
        size = int(self.sizes[row])
        return Route(
            int(self.shift[row]),
            tuple(self.stops[row, :size].tolist()),
            tuple(self.amounts[row, :size].tolist()),
            tuple(self.legs[row, : size + 1].tolist()),
            float(self.energy[row]),
            float(self.metres[row]),
            int(self.seconds[row]),
            int(self.earliest[row]),
            int(self.latest[row]),
        )

    @cached_property
    def sizes(self) -> Ints:
        return np.asarray(np.count_nonzero(self.stops, axis=1))

    @cached_property
    def route_keys(self) -> Keys:
        """Equal for rows that differ at most in their amounts."""
        return _route_keys(self.shift, self.stops)

    @cached_property
    def keys(self) -> Keys:
        """Equal for equal rows."""
        return row_keys(self.shift, self.stops, self.amounts)

    def distinct(self) -> "Table":
        return self.take(np.sort(np.unique(self.keys, return_index=True)[1]))

    def cost(self, goal: Goal) -> Floats:
        """What each row adds to a goal that is a sum over the sorties; 0 for any other goal."""
        columns = {
            Goal.ENERGY: self.energy,
            Goal.DISTANCE: self.metres,
            Goal.FLIGHT_TIME: self.seconds,
        }
        return np.asarray(columns.get(goal, np.full(len(self), goal is Goal.SORTIES)), dtype=float)


def scramble(values: Ints) -> Keys:
    """Spreads integers over 64 bits, so that sums of them can stand for sets."""
    mixed = (values.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(31))) * np.uint64(0xD1342543DE82EF95)
    return np.asarray(mixed ^ (mixed >> np.uint64(29)))


def delivery_keys(group: Ints, stops: Ints, amounts: Floats) -> Keys:
    """Equal within a group for rows that deliver the same, in any order."""
    # The lowest bits of an amount depend on how it was worked out.
    rounded = (np.ascontiguousarray(amounts).view(np.int64) + 2**17) >> 18
    parcels = scramble((rounded << 16) ^ stops) * (stops > 0)
    return np.asarray(parcels.sum(axis=1, dtype=np.uint64) + scramble(~group))


def row_keys(shift: Ints, stops: Ints, amounts: Floats) -> Keys:
    return _route_keys(shift, stops) + delivery_keys(shift, stops, amounts)


def _route_keys(shift: Ints, stops: Ints) -> Keys:
    mixed = scramble(stops + (np.arange(stops.shape[1]) << 24)) * (stops > 0)
    return np.asarray(mixed.sum(axis=1, dtype=np.uint64) + scramble(~shift))


def _stack(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    if arrays[0].ndim == 1:
        return np.concatenate(arrays)
    stacked = np.zeros((sum(map(len, arrays)), max(a.shape[1] for a in arrays)), arrays[0].dtype)
    top = 0
    for array in arrays:
        stacked[top : top + len(array), : array.shape[1]] = array
        top += len(array)
    return stacked
