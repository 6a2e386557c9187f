"""Routes: where sorties call, what they carry on each leg, and when they arrive."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints, Records, padded


@dataclass(frozen=True)
class Routes(Records):
    """The stops of many sorties, a row each, in flying order.

    Rows are padded to one width. Padding holds a valid node number and 0 kg, and means nothing:
    only `called` tells it from a stop.
    """

    stops: Ints
    amounts: Floats
    """The kilograms handed over and collected, together."""
    sizes: Ints
    """The number of stops."""

    @staticmethod
    def of(stops: Sequence[Sequence[int]], amounts: Sequence[Sequence[float]]) -> "Routes":
        """From rows of any lengths."""
        sizes = np.array([len(row) for row in stops], dtype=np.int64)
        width = int(sizes.max(initial=1))
        return Routes(padded(stops, width, np.int64), padded(amounts, width, float), sizes)

    @staticmethod
    def flat(stops: Ints, amounts: Floats, sizes: Ints) -> "Routes":
        """From the stops of one route after another."""
        shape = len(sizes), sizes.max(initial=1)
        routes = Routes(np.zeros(shape, dtype=np.int64), np.zeros(shape), sizes)
        routes.stops[routes.called], routes.amounts[routes.called] = stops, amounts
        return routes

    @staticmethod
    def unpadded(stops: Ints, amounts: Floats) -> "Routes":
        """From rows that all have the same number of stops."""
        return Routes(stops, amounts, np.full(len(stops), stops.shape[1]))

    @cached_property
    def called(self) -> Bools:
        """The mask of `stops` and `amounts`: false for padding."""
        return np.asarray(np.arange(self.stops.shape[1]) < self.sizes[:, None])

    @cached_property
    def flown(self) -> Bools:
        """The mask of arrays by leg, which have one place more, for the way home."""
        return np.asarray(np.arange(self.stops.shape[1] + 1) <= self.sizes[:, None])

    def legs(self, base: Ints | int) -> tuple[Ints, Ints]:
        """The tail and the head of each leg, given each route's base. Padding stays at the base."""
        path = np.empty((len(self.stops), self.stops.shape[1] + 2), dtype=np.int64)
        path.T[:] = base
        np.copyto(path[:, 1:-1], self.stops, where=self.called)
        return path[:, :-1], path[:, 1:]

    def renumbered(self, number: Ints) -> "Routes":
        """The same routes, with `number[node]` for each node."""
        return Routes(number[self.stops], self.amounts, self.sizes)


def load_profile(amounts: Floats, collected: Floats | None = None) -> Floats:
    """The cargo on each leg, the homeward one last, from the amounts along the last axis.

    A UAV carries what it has yet to deliver, and the parts of the amounts that it has `collected`.
    The payload must hold on every leg.
    """
    cargo = np.zeros((*amounts.shape[:-1], amounts.shape[-1] + 1))
    if collected is not None:
        cargo[..., 1:], amounts = np.cumsum(collected, axis=-1), np.maximum(amounts - collected, 0)
    cargo[..., :-1] += np.cumsum(amounts[..., ::-1], axis=-1)[..., ::-1]
    return cargo


def cargo_before(cargo_after: Floats, amount: Floats) -> Floats:
    """With no pick-ups: from the cargo that leaves a stop to the cargo that reaches it.

    Pricing grows routes backwards with this, and relies on earlier stops never lightening a leg.
    """
    return cargo_after + amount


def arrival_times(seconds: Ints, stop_time: Ints | int) -> Ints:
    """When each leg ends after the take-off, from the durations and the stops at the heads."""
    return np.asarray(np.cumsum(seconds + stop_time, axis=-1) - stop_time)
