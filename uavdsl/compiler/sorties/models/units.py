"""A part's masses, worths and costs as integers that no solver overflows on."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.integers import MAX_SUM, MAX_VARIABLE, common_measure
from uavdsl.compiler.sorties.tables.part import Part
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.mission import Goal

_MOST_POINTS = 10**8
_FINEST_SHARE_OF_A_STEP = 1000


class Scale(NamedTuple):
    """Values are rounded up, so a plan's total is too high by less than `slack` units."""

    unit: float
    slack: int = 0

    def of(self, values: Floats) -> Ints:
        return np.asarray(np.ceil(values / self.unit - 1e-7), dtype=np.int64)


class Deliveries:
    """By local node: demand in pieces, and the points that are lost with each piece."""

    def __init__(self, part: Part) -> None:
        wanted = part.demand > 0
        self.piece: Floats = np.where(wanted, part.demand, 1)
        """Kilograms."""
        self.exact = True
        """Whether every amount is a whole number of pieces."""
        if step := part.instance.step:
            for node in np.flatnonzero(wanted).tolist():
                share = part.least_amount[node] / step
                near = Fraction(share).limit_denominator(_FINEST_SHARE_OF_A_STEP)
                exact = math.isclose(near, share, rel_tol=1e-9)
                self.piece[node] = step / (near.denominator if exact else _FINEST_SHARE_OF_A_STEP)
                self.exact &= exact
        self.demand = self.pieces(np.arange(len(wanted)), part.demand)
        worth = self.piece * part.priority * wanted
        total = float(worth @ self.demand)
        unit = common_measure(worth[wanted].tolist(), _MOST_POINTS)
        self.scale = Scale(total / _MOST_POINTS, int(self.demand.sum()))
        if unit and total <= unit * _MOST_POINTS:
            self.scale = Scale(unit)
        self.points = np.maximum(self.scale.of(worth), wanted)

    @property
    def step(self) -> float:
        """The shortfalls of two plans differ by a multiple of this, if it is not 0."""
        return self.scale.unit if self.exact and not self.scale.slack else 0.0

    def pieces(self, node: Ints, kilograms: Floats) -> Ints:
        return np.asarray(np.ceil(kilograms / self.piece[node] - 1e-6), dtype=np.int64)


def cost_scale(
    table: Table, goal: Goal, most_sorties: int, most: float, resolution: float
) -> Scale:
    """A unit that overstates a plan of cost `most` by less than `resolution`, if one fits."""
    finest = max(table.cost(goal).sum() / (0.7 * MAX_SUM), most / (0.8 * MAX_VARIABLE))
    if goal in (Goal.FLIGHT_TIME, Goal.SORTIES) and finest <= 1:
        return Scale(1)
    wanted = resolution * most / max(most_sorties, 1) or 1
    return Scale(max(10.0 ** math.floor(math.log10(wanted)), finest), most_sorties)
