"""Dual values: the reduced cost that they give each column, and the bound that they prove."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from uavdsl.arrays import Floats, Ints
from uavdsl.mission import Goal
from uavdsl.native import Kernel
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.cuts import Cuts, SubsetRowDuals
from uavdsl.optimiser.goals import COSTS, Values
from uavdsl.optimiser.subproblem import Subproblem
from uavdsl.tolerances import BOUND_NOISE


@dataclass(frozen=True)
class Duals:
    """The master's dual values, gathered as pricing needs them."""

    subproblem: Subproblem
    weights: Values
    """Of each of COSTS: its part in the objective, plus the dual of its cap."""
    delivery: Floats
    """By local node: what each kilogram earns."""
    launch: Floats
    """By slot and cluster: what each sortie pays for its quotas; infinite where none may fly."""
    cuts: Cuts = field(default_factory=Cuts.none)
    of_cuts: Floats = field(default_factory=lambda: np.zeros(0))
    """Never negative."""
    of_time: Floats | float = 0.0
    """By row of `UavTime`; never negative."""

    @staticmethod
    def savings(subproblem: Subproblem) -> "Duals":
        """A guess that needs no master: a customer pays for a trip of its own, as in the method of
        Clarke and Wright, and more for its priority."""
        demand, priority, scale = subproblem.demand, subproblem.priority, subproblem.scale
        wanted = demand > 0
        load = np.where(wanted, np.minimum(demand, subproblem.payload.max(initial=0)), 1)
        typical_worth = (priority * load)[wanted].sum() / max(wanted.sum(), 1) or 1
        delivery = subproblem.typical_trip / scale / load + priority / typical_worth
        weights = {goal: (goal is subproblem.constraints.cost) / scale for goal in COSTS}
        launch = np.zeros(subproblem.quotas.cluster[subproblem.period].shape)
        return Duals(subproblem, weights, delivery, launch)

    @cached_property
    def subset_rows(self) -> SubsetRowDuals:
        """The duals of the cuts that labels keep track of."""
        return SubsetRowDuals(self.cuts, self.of_cuts, len(self.subproblem.nodes))

    def reduced_costs(self, columns: Columns) -> Floats:
        """Exact, with every cut. Each column leaves at its best take-off."""
        subproblem = self.subproblem
        stops = subproblem.local[columns.stops]
        cost = self.launch[subproblem.slot[columns.shift], subproblem.cluster[stops[:, 0]]]
        cost = cost - (self.delivery[stops] * columns.amounts).sum(axis=1)
        for goal, weight in self.weights.items():
            cost += weight * subproblem.instance.cost(columns, goal) if weight else 0
        if subproblem.instance.timed:
            cost += self.best_takeoffs(columns)[1]
        if len(self.cuts):
            column, cut = self.cuts.hits(subproblem, columns)
            cost += np.bincount(column, self.of_cuts[cut], len(columns))
        return np.asarray(cost)

    @cached_property
    def time_prices(self) -> dict[str, ArrayLike]:
        """As `native/time_prices.hpp` takes them."""
        time = self.subproblem.uav_time
        prices = np.resize(self.of_time, len(time.limits)) / time.width
        return {
            "origin": time.origin,
            "width": time.width,
            "buckets": time.buckets,
            "prices": prices,
        }

    def best_takeoffs(self, columns: Columns) -> tuple[Ints, Floats]:
        """Each column's cheapest take-off, and what its UAV and its delay cost then."""
        instance, first = self.subproblem.instance, columns.earliest
        last_landing = self.subproblem.quotas.span[instance.shift_period[columns.shift]]
        last = np.minimum(columns.latest, last_landing - columns.seconds)
        slope = self.weights[Goal.WAITING] * instance.urgency(columns)
        found = Kernel("TimePrices", **self.time_prices).call(
            "cheapest",
            fleet=instance.shift_fleet[columns.shift],
            first=first,
            last=last,
            busy=instance.busy(columns),
            slope=slope,
            # Where time is free, columns are scattered, so that they do not all compete for it.
            preferred=first
            + (columns.keys >> np.uint64(8)).astype(np.int64) % (last - first + 1).clip(1),
        )
        return found.ints("second")[0], found["cost"] + slope * (found["second"] - first)

    def cheapest(self, columns: Columns, count: int) -> Columns:
        """The best of the columns, made elsewhere, that may fly in the subproblem."""
        columns = self.subproblem.adopt(columns)
        return columns.take(np.argsort(self.reduced_costs(columns), kind="stable")[:count])

    def of_flight(
        self, seconds: Ints | Floats | int, energy: Floats, metres: Floats | float
    ) -> Floats:
        """What a leg or a stop adds to a reduced cost. It is infinite if the energy is."""
        # The tiny weight keeps a leg that cannot be flown at infinity.
        cost = (self.weights[Goal.ENERGY] or 1e-300) * energy
        if self.weights[Goal.DISTANCE]:
            cost = cost + self.weights[Goal.DISTANCE] * metres
        if self.weights[Goal.FLIGHT_TIME]:
            cost = cost + self.weights[Goal.FLIGHT_TIME] * seconds
        return np.asarray(cost)


@dataclass(frozen=True)
class DualBound:
    """A Lagrangian bound, with the duals that prove it. All figures are in units of `unit`.

    Invariant: every plan within the subproblem's constraints has an objective of at least `value`,
    plus the positive reduced costs of its columns, plus the duals of whatever it leaves unused.
    """

    objective: Goal
    unit: float
    value: float
    duals: Duals
    missing: Floats
    """By local node: the reduced cost of each kilogram that is not delivered."""
    spare: Floats
    """By slot: the dual of each sortie short of the quota."""
    least_sorties: int
    extra_sortie: float
    """The dual of each sortie above `least_sorties`."""
    converged: bool = False
    """Whether exact pricing found no negative reduced cost to speak of."""

    @property
    def least(self) -> float:
        """The bound on the whole plan, in the objective's own unit."""
        return self.duals.subproblem.spent[self.objective] + self.value * self.unit

    @property
    def merit(self) -> float:
        """For choosing among bounds. Of two equal ones, only a converged one can fix columns."""
        return self.least + self.converged * BOUND_NOISE * self.unit
