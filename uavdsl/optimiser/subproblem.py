"""What is left to decide: some customers and some shifts, around sorties that stay as they are."""

from functools import cached_property

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.flight.legs import LegTables
from uavdsl.flight.roster import most_sorties
from uavdsl.flight.routes import Routes, arrival_times, load_profile
from uavdsl.flight.survival import Survival
from uavdsl.flight.wind import NEVER
from uavdsl.mission import Goal
from uavdsl.optimiser.columns import Columns
from uavdsl.optimiser.goals import SUMS, StageConstraints
from uavdsl.optimiser.instance import Instance
from uavdsl.optimiser.timetable import Timetable
from uavdsl.tolerances import NOISE

MOST_LEGS = 20_000_000
"""In the tables of one subproblem."""
_MOST_CUSTOMERS_AT_ONCE = 1500


class Quotas:
    """Upper bounds on how many sorties can join the `kept` ones.

    There is one for each shift, for each site, and for each cluster in each period.
    """

    def __init__(self, instance: Instance, constraints: StageConstraints, kept: Columns) -> None:
        last_landing = constraints.cap(Goal.MAKESPAN) - instance.start
        self.span: Ints = np.minimum(instance.length, last_landing).astype(np.int64)
        """By period: the last second for a landing."""
        uavs = min(constraints.cap(Goal.UAVS), instance.count.sum())
        in_window = most_sorties(uavs, self.span)
        if spacing := instance.physics.separation.spacing:
            in_window = np.minimum(in_window, np.maximum(self.span // spacing + 1, 0))
        if occupancy := instance.physics.separation.occupancy:
            in_window = np.minimum(in_window, np.maximum(self.span / occupancy, 0)).astype(np.int64)
        self.site: Ints = (in_window * instance.repeats)[instance.site_period]
        period = instance.shift_period
        by_fleet = most_sorties(instance.count[instance.shift_fleet], self.span[period])
        self.shift: Ints = by_fleet * instance.repeats[period]
        self.cluster: Ints = instance.repeats[:, None] * instance.cluster_uavs
        self.cluster *= instance.cluster_flies
        np.subtract.at(self.shift, kept.shift, 1)
        np.subtract.at(self.site, instance.shift_site[kept.shift], 1)
        np.subtract.at(self.cluster, (period[kept.shift], instance.cluster[kept.stops[:, 0]]), 1)
        self.shift = np.minimum(self.shift, self.site[instance.shift_site])
        self.period: Ints = self.site.reshape(len(self.span), -1).sum(axis=1)
        """What the sites of each period add up to."""


class Subproblem:
    """The part of an instance that one master and its pricing work on.

    *Local* node numbers are places in `nodes`, which begins with the bases. A *slot* is a place
    in `shifts`. Only the subproblem of the `whole` mission proves anything about the mission.
    """

    def __init__(
        self,
        kept: Timetable,
        constraints: StageConstraints,
        customers: Ints,
        shifts: Ints | None = None,
        like: "Subproblem | None" = None,
    ) -> None:
        """`like` has the same customers, and may lend its tables of legs."""
        self.instance = instance = kept.instance
        self.kept, self.constraints = kept, constraints
        self.quotas = Quotas(instance, constraints, kept.columns())
        bases = instance.physics.network.bases
        self.bases = len(bases)
        self.nodes: Ints = np.append(bases, customers[kept.missing[customers] > 0])
        self.local: Ints = np.full(len(instance.demand), -1)
        self.local[self.nodes] = np.arange(len(self.nodes))
        shifts = np.arange(len(self.quotas.shift)) if shifts is None else shifts
        self.shifts: Ints = shifts[self.quotas.shift[shifts] > 0]
        self.slot: Ints = np.full(len(self.quotas.shift), -1)
        self.slot[self.shifts] = np.arange(len(self.shifts))
        self.period, fleet = instance.shift_period[self.shifts], instance.shift_fleet[self.shifts]
        self.payload, self.battery = instance.payload[fleet], instance.battery[fleet]
        self.start, self.span = instance.start[self.period], self.quotas.span[self.period]
        self.opens, self.closes = instance.opens[self.nodes], instance.closes[self.nodes]
        self.cluster, self.priority = instance.cluster[self.nodes], instance.priority[self.nodes]
        shared = like and np.array_equal(like.shifts, self.shifts)
        self.legs: LegTables = like.legs if like and shared else self._tabulate()
        self.least_stop_energy: Floats = np.zeros(len(self.shifts))
        self.least_stop_energy += self.legs.stop_energy(np.arange(len(self.shifts)), 0.0)
        self.reachable = self._reachable()
        """By slot and node. False only where it is proven that no sortie of the shift can call."""
        self.demand: Floats = np.where(self.reachable.any(axis=0), kept.missing[self.nodes], 0)
        """Kilograms still to deliver; 0 for a base, and for a customer that is out of reach."""
        self.worth: Floats = self.demand * self.priority
        elsewhere = kept.missing.copy()
        elsewhere[self.nodes[self.demand > 0]] = 0
        self.spent = {**kept.values(), Goal.SATISFACTION: float(elsewhere @ instance.priority)}
        """What each goal comes to outside the subproblem."""

    @staticmethod
    def whole(
        instance: Instance, constraints: StageConstraints, like: "Subproblem | None" = None
    ) -> "Subproblem | None":
        """The entire mission, unless its tables would be too large."""
        customers = np.flatnonzero(instance.demand)
        weathers = {window.weather for window in instance.mission.windows}
        legs = len(weathers) * len(instance.count) * len(customers) ** 2
        by_shift = len(instance.shift_fleet) * len(customers) * 100
        if max(legs, by_shift) > MOST_LEGS or len(customers) > _MOST_CUSTOMERS_AT_ONCE:
            return None
        return Subproblem(Timetable(instance), constraints, customers, like=like)

    def allowance(self, goal: Goal) -> float:
        """What the cap on a sum, or on the shortfall, leaves for this subproblem."""
        return self.constraints.cap(goal) * (1 + NOISE) - self.spent[goal]

    @cached_property
    def capped_sums(self) -> list[Goal]:
        """The goals among SUMS that have a cap."""
        return [goal for goal in SUMS if goal in self.constraints.caps]

    @cached_property
    def least_amount(self) -> Floats:
        """By node: the smallest delivery that the rules allow."""
        demand, step = self.instance.demand[self.nodes], self.instance.step
        if step is None:
            return demand
        return np.asarray(demand - np.floor((demand - self.instance.crumb) / step) * step)

    @cached_property
    def most_stops(self) -> Ints:
        """By slot: no sortie has more."""
        loads = np.cumsum(np.sort(self.least_amount[self.demand > 0]))
        stops = np.searchsorted(loads, self.payload, side="right")
        if stop_time := self.instance.mission.stop_time:
            stops = np.minimum(stops, self.span // stop_time)
        return np.asarray(stops)

    @cached_property
    def most_sorties(self) -> int:
        """No solution has more."""
        wanted = self.demand > 0
        visits = np.floor(self.demand[wanted] / self.least_amount[wanted] + 1e-9).sum()
        limits = (self.quotas.shift[self.shifts].sum(), self.quotas.site.sum(), visits)
        return int(min(*limits, self.allowance(Goal.SORTIES)))

    @cached_property
    def least_trip(self) -> Floats:
        """By slot and node: no sortie that calls there costs less; infinite if none can.

        It takes the shortest paths out and back, so it needs no triangle inequality.
        """
        if self.constraints.cost is Goal.DISTANCE:
            trips = np.add(*self.legs.least_metres)
        elif self.constraints.cost is Goal.ENERGY:
            trips = np.add(*self.legs.least_energy) + self.least_stop_energy[:, None]
        else:
            trips = np.add(*self.legs.least_seconds) + self.instance.mission.stop_time
        return np.where(self.reachable, trips, np.inf)

    @cached_property
    def typical_trip(self) -> Floats:
        """By node: roughly what it costs to serve the customer alone."""
        total = np.where(self.reachable, self.least_trip, 0).sum(axis=0)
        return np.asarray(total / np.maximum(self.reachable.sum(axis=0), 1))

    @cached_property
    def scale(self) -> float:
        """The cost of a typical sortie."""
        return float(self.typical_trip.sum() / max(np.count_nonzero(self.demand), 1)) or 1.0

    @cached_property
    def apart(self) -> Bools:
        """By two nodes: whether no sortie calls at the second just before the first."""
        barred = (self.cluster[:, None] != self.cluster) | (self.demand == 0)
        np.fill_diagonal(barred, True)
        return np.asarray(barred)

    def nearest(self, among: Bools, count: int) -> Ints:
        """By node: the nearest others of its cluster that are `among` those.

        A short list is filled up with a node that is not `reachable`.
        """
        ranked = self._by_distance
        if not among[self.demand > 0].all():
            order = np.argsort(~among[ranked], axis=1, kind="stable")[:, :count]
            ranked = np.take_along_axis(ranked, order, axis=1)
        return np.asarray(ranked[:, :count] * among[ranked[:, :count]])

    @property
    def tests_wind(self) -> bool:
        """Whether a sortie must survive more than the forecast."""
        return self.instance.robustness.matters(self.constraints.cap(Goal.RESISTANCE))

    def survival(self, slot: Ints, routes: Routes) -> Ints:
        """The `Survival` of each local route in the winds that it must stand."""
        cap, routes = self.constraints.cap(Goal.RESISTANCE), routes.renumbered(self.nodes)
        return self.instance.robustness.survival(self.shifts[slot], routes, cap)

    def columns(self, slot: Ints, routes: Routes) -> Columns:
        """Those of the local routes that may fly."""
        columns, survival = self.evaluate(slot, routes)
        return columns.take(survival == Survival.SAFE) if self.tests_wind else columns

    def adopt(self, columns: Columns) -> Columns:
        """Those of the columns, made elsewhere, that may fly here."""
        slot, routes = self.slot[columns.shift], columns.renumbered(self.local)
        inside = np.flatnonzero((slot >= 0) & (routes.stops >= 0).all(axis=1))
        return self.columns(slot[inside], routes.take(inside))

    def evaluate(self, slot: Ints, routes: Routes) -> tuple[Columns, Ints]:
        """Those of the local routes that keep the rules in the forecast, and their `Survival`."""
        stops, called, stop_time = routes.stops, routes.called, self.instance.mission.stop_time
        (tail, head), cargo = routes.legs(self.legs.base[slot]), load_profile(routes.amounts)
        # Padding stays at the base, which takes no time and no energy.
        leg_seconds, joules = self.legs.fly(slot[:, None], tail, head, cargo)
        at_stops = self.legs.stop_energy(slot[:, None], cargo[:, :-1]) * called
        energy = joules.sum(axis=1) + at_stops.sum(axis=1)
        leg_seconds *= routes.flown
        seconds = leg_seconds.sum(axis=1) + routes.sizes * stop_time
        earliest, latest = np.zeros_like(seconds), self.instance.length[self.period[slot]] - seconds
        if self.instance.has_hours:
            arrival = self.start[slot, None] + arrival_times(leg_seconds[:, :-1], stop_time)
            earliest = (self.opens[stops] - arrival).max(axis=1, initial=0, where=called)
            last = (self.closes[stops] - arrival).min(axis=1, initial=NEVER, where=called)
            latest = np.minimum(latest, last)
        valid = np.flatnonzero(
            (routes.sizes > 0)
            & (energy <= self.battery[slot])
            & (cargo.max(axis=1) <= self.payload[slot])
            & (earliest <= np.minimum(latest, self.span[slot] - seconds))
            & (routes.amounts <= self.demand[stops] + self.instance.crumb).all(axis=1)
            & (self.reachable[slot[:, None], stops] | ~called).all(axis=1)
        )
        columns = Columns(
            *(self.nodes[stops], routes.amounts, routes.sizes, self.shifts[slot], leg_seconds),
            *(energy, self.legs.metres[head, tail].sum(axis=1), seconds, earliest, latest),
        ).take(valid)
        cap = self.constraints.cap(Goal.RESISTANCE)
        return columns, self.instance.robustness.survival(columns.shift, columns, cap)

    def _tabulate(self) -> LegTables:
        """No leg leads from one cluster to another, or from a customer to itself."""
        barred = (self.cluster[:, None] != self.cluster) | np.eye(len(self.nodes), dtype=bool)
        barred[: self.bases] = barred[:, : self.bases] = False
        by_slot = [self.instance.legs(shift) for shift in self.shifts.tolist()]
        return LegTables(self.instance.physics.network, by_slot, self.nodes, barred)

    @cached_property
    def _by_distance(self) -> Ints:
        order = np.argsort(np.where(self.apart, np.inf, self.legs.metres), axis=1, kind="stable")
        return np.asarray(order * ~np.take_along_axis(self.apart, order, axis=1))

    def _reachable(self) -> Bools:
        instance, (out, back) = self.instance, self.legs.least_seconds
        start, missing = self.start[:, None], self.kept.missing[self.nodes]
        arrival = np.maximum(out, self.opens - start)
        reachable: Bools = (
            (missing > 0)
            & (self.least_amount <= np.minimum(self.payload[:, None], missing + instance.crumb))
            & (arrival <= self.closes - start)
            & (arrival + instance.mission.stop_time + back <= self.span[:, None])
            & (np.add(*self.legs.least_energy) <= (self.battery - self.least_stop_energy)[:, None])
            & (self.quotas.cluster[self.period[:, None], self.cluster] > 0)
        )
        if instance.physics.detours_never_help and self.tests_wind:
            slot, node = np.nonzero(reachable)
            alone = Routes.unpadded(node[:, None], self.least_amount[node, None])
            reachable[slot, node] = self.survival(slot, alone) != Survival.FAILS
        return reachable
