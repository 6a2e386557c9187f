"""Energy and distance as integers, in a unit chosen from the data."""

import math
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.integers import MAX_SUM, MAX_VARIABLE
from uavdsl.compiler.paper.graph import Graph


class Scale(NamedTuple):
    unit: float
    table: Ints
    """By shift, arc and load, rounded up; 0 where no sortie can have the entry."""
    ceiling: Ints
    """By shift: no valid sortie adds up to more."""


def scale(graph: Graph, costs: Floats, budgets: Floats, resolution: float) -> Scale:
    """Takes the largest power of ten that overstates no sortie by more than `resolution`.

    A coarser unit is taken only where that one would overflow a solver. `costs` is by shift, arc
    and load, and infinite where unusable; `budgets` caps a sortie of each shift.
    """
    legs = graph.max_stops + 1
    usable = np.where(np.isfinite(costs), costs, 0)
    dearest = usable.max(axis=2)
    ceiling = np.minimum(budgets, np.sort(dearest, axis=1)[:, -legs:].sum(axis=1))
    # The tenth that is kept free takes up the rounding.
    finest = max(
        ceiling[graph.shift_of].sum() / (0.9 * MAX_VARIABLE),
        dearest.sum(axis=1).max() / (0.9 * (MAX_SUM - MAX_VARIABLE)),
    )
    trips = np.concatenate([graph.round_trips(shift.min(axis=1)) for shift in costs])
    trips = trips[np.isfinite(trips) & (trips > 0)]
    wanted = resolution * trips.min() / legs if len(trips) else 1.0
    unit = max(10.0 ** math.floor(math.log10(wanted)), float(finest))
    table = np.ceil(usable / unit).astype(np.int64)
    return Scale(unit, table, (ceiling / unit).astype(np.int64) + legs)
