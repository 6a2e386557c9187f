"""What is left to decide: some customers and some shifts, around sorties that stay as they are."""

from functools import cached_property

import numpy as np

from uavdsl.arrays import Bools, Floats, Ints
from uavdsl.compiler.sorties.tables.instance import Instance
from uavdsl.compiler.sorties.tables.leg_tables import LegTables
from uavdsl.compiler.sorties.tables.table import Table
from uavdsl.compiler.sorties.tables.terms import SUMS, Terms
from uavdsl.compiler.sorties.tables.timetable import Timetable
from uavdsl.mission import Goal

MOST_LEGS = 20_000_000
"""In the tables of one part, at 32 bytes each."""


class Quotas:
    """How many more sorties each shift, each period, and each cluster in a period may fly."""

    def __init__(self, instance: Instance, terms: Terms, kept: Table) -> None:
        self.span: Ints = np.minimum(
            instance.length, terms.cap(Goal.MAKESPAN) - instance.start
        ).astype(np.int64)
        """By period: the last second for a landing."""
        at_once = min(terms.cap(Goal.UAVS), instance.count.sum())
        landings = self.span // instance.spacing + 1 if instance.spacing else at_once
        each = np.where(self.span < 0, 0, np.minimum(landings, at_once)).astype(np.int64)
        self.period: Ints = each * instance.repeats
        period = instance.shift_period
        by_fleet = np.minimum(instance.count[instance.shift_fleet], each[period])
        self.shift: Ints = by_fleet * instance.repeats[period]
        self.cluster: Ints = instance.repeats[:, None] * instance.cluster_uavs
        self.cluster *= instance.cluster_flies
        self.kept_period, self.kept_seconds = period[kept.shift], kept.seconds
        np.subtract.at(self.shift, kept.shift, 1)
        np.subtract.at(self.period, self.kept_period, 1)
        np.subtract.at(self.cluster, (self.kept_period, instance.cluster[kept.stops[:, 0]]), 1)
        self.shift = np.minimum(self.shift, self.period[period])


class Part:
    """Local node numbers are places in `nodes`, and slots are places in `shifts`."""

    def __init__(
        self,
        kept: Timetable,
        terms: Terms,
        customers: Ints,
        shifts: Ints | None = None,
        like: "Part | None" = None,
    ) -> None:
        self.instance = instance = kept.instance
        self.kept, self.terms = kept, terms
        self.quotas = Quotas(instance, terms, kept.table())
        self.nodes: Ints = np.append(0, customers[kept.missing[customers] > 0])
        self.local: Ints = np.full(len(instance.demand), -1)
        self.local[self.nodes] = np.arange(len(self.nodes))
        shifts = np.arange(len(self.quotas.shift)) if shifts is None else shifts
        self.shifts: Ints = shifts[self.quotas.shift[shifts] > 0]
        self.slot: Ints = np.full(len(self.quotas.shift), -1)
        self.slot[self.shifts] = np.arange(len(self.shifts))
        self.period, fleet = instance.shift_period[self.shifts], instance.shift_fleet[self.shifts]
        self.payload, self.battery = instance.payload[fleet], instance.battery[fleet]
        self.stop_energy = instance.stop_energy[fleet]
        self.start, self.span = instance.start[self.period], self.quotas.span[self.period]
        self.opens, self.closes = instance.opens[self.nodes], instance.closes[self.nodes]
        self.cluster, self.priority = instance.cluster[self.nodes], instance.priority[self.nodes]
        shared = like and np.array_equal(like.shifts, self.shifts)
        self.legs: LegTables = (
            like.legs if like and shared else LegTables(instance, self.nodes, self.shifts)
        )
        self.reachable = self._reachable()
        """By slot and node. False only where no sortie of the shift can call."""
        self.demand: Floats = np.where(self.reachable.any(axis=0), kept.missing[self.nodes], 0)
        """Kilograms still to deliver; 0 for a customer that is out of reach."""
        self.worth: Floats = self.demand * self.priority
        elsewhere = kept.missing.copy()
        elsewhere[self.nodes[self.demand > 0]] = 0
        self.spent = {**kept.values(), Goal.SATISFACTION: float(elsewhere @ instance.priority)}
        """What each goal comes to outside the part."""

    def allowance(self, goal: Goal) -> float:
        """What the cap on a sum, or on the shortfall, leaves for this part."""
        return self.terms.cap(goal) * (1 + 1e-11) - self.spent[goal]

    @cached_property
    def capped_sums(self) -> list[Goal]:
        return [goal for goal in SUMS if goal in self.terms.caps]

    @cached_property
    def least_amount(self) -> Floats:
        """By node: the smallest delivery that the rules allow."""
        demand, step = self.instance.demand[self.nodes], self.instance.step
        if step is None:
            return demand
        return np.asarray(demand - np.floor((demand - self.instance.crumb) / step) * step)

    @cached_property
    def most_stops(self) -> Ints:
        """By slot."""
        loads = np.cumsum(np.sort(self.least_amount[self.demand > 0]))
        stops = np.searchsorted(loads, self.payload, side="right")
        if stop_time := self.instance.mission.stop_time:
            stops = np.minimum(stops, self.span // stop_time)
        return np.asarray(stops)

    @cached_property
    def most_sorties(self) -> int:
        wanted = self.demand > 0
        visits = np.floor(self.demand[wanted] / self.least_amount[wanted] + 1e-9).sum()
        limits = (self.quotas.shift[self.shifts].sum(), self.quotas.period.sum(), visits)
        return int(min(*limits, self.allowance(Goal.SORTIES)))

    @cached_property
    def trips(self) -> Floats:
        """By slot and node: no sortie that calls there costs less."""
        if self.terms.cost is Goal.DISTANCE:
            return np.tile(self.legs.metres[0] + self.legs.metres[:, 0], (len(self.shifts), 1))
        if self.terms.cost is Goal.ENERGY:
            return np.asarray(np.add(*self.legs.least_energy) + self.stop_energy[:, None])
        return np.asarray(np.add(*self.legs.least_seconds) + self.instance.mission.stop_time)

    @cached_property
    def round_trips(self) -> Floats:
        """By node: roughly what it costs to serve the customer alone."""
        total = np.where(self.reachable, self.trips, 0).sum(axis=0)
        return np.asarray(total / np.maximum(self.reachable.sum(axis=0), 1))

    @cached_property
    def scale(self) -> float:
        """The cost of a typical sortie."""
        return float(self.round_trips.sum() / max(np.count_nonzero(self.demand), 1)) or 1.0

    def nearest(self, among: Bools, count: int) -> Ints:
        """By node: the nearest others of its cluster that are `among` those, then perhaps 0s."""
        ranked = self._ranked
        if not among[self.demand > 0].all():
            order = np.argsort(~among[ranked], axis=1, kind="stable")[:, :count]
            ranked = np.take_along_axis(ranked, order, axis=1)
        return np.asarray(ranked[:, :count] * among[ranked[:, :count]])

    @cached_property
    def apart(self) -> Bools:
        """By two nodes: whether no sortie calls at the second just before the first."""
        barred = (self.cluster[:, None] != self.cluster) | (self.demand == 0)
        np.fill_diagonal(barred, True)
        return np.asarray(barred)

    @cached_property
    def _ranked(self) -> Ints:
        barred = self.apart
        order = np.argsort(np.where(barred, np.inf, self.legs.metres), axis=1, kind="stable")
        return np.asarray(order * ~np.take_along_axis(barred, order, axis=1))

    def holds(self, table: Table) -> Table:
        """The rows, made elsewhere, that this part could fly."""
        slot, stops = self.slot[table.shift], self.local[table.stops]
        inside = np.flatnonzero((slot >= 0) & (stops >= 0).all(axis=1))
        table = table.take(inside)
        return self.tabulate(slot[inside], stops[inside], table.amounts)

    def tabulate(self, slot: Ints, stops: Ints, amounts: Floats) -> Table:
        """The valid sorties among these. `stops` are local, in flying order, and padded with 0."""
        base = np.zeros((len(slot), 1), dtype=np.int64)
        tail, head = np.hstack([base, stops]), np.hstack([stops, base])
        cargo = np.hstack([np.cumsum(amounts[:, ::-1], axis=1)[:, ::-1], base])
        legs, joules = self.legs.fly(slot[:, None], tail, head, cargo)
        real, called = (tail > 0) | (head > 0), stops > 0
        legs, sizes = legs * real, called.sum(axis=1)
        energy = np.where(real, joules, 0).sum(axis=1) + sizes * self.stop_energy[slot]
        stop_time = self.instance.mission.stop_time
        seconds = legs.sum(axis=1) + sizes * stop_time
        earliest = np.zeros_like(seconds)
        latest = self.instance.length[self.period[slot]] - seconds
        if self.instance.has_hours:
            arrival = np.cumsum(legs[:, :-1] + stop_time, axis=1) - stop_time
            arrival += self.start[slot, None]
            earliest = (self.opens[stops] - arrival).max(axis=1, initial=0)
            latest = np.minimum(latest, (self.closes[stops] - arrival).min(axis=1, initial=2**62))
        valid = (
            (sizes > 0)
            & (energy <= self.battery[slot])
            & (cargo[:, 0] <= self.payload[slot])
            & (earliest <= np.minimum(latest, self.span[slot] - seconds))
            & (amounts <= self.demand[stops] + self.instance.crumb).all(axis=1)
            & (self.reachable[slot[:, None], stops] | ~called).all(axis=1)
        )
        metres = self.legs.metres[head, tail].sum(axis=1)
        valid[valid] = self.sturdy(slot[valid], stops[valid], amounts[valid])
        columns = (self.nodes[stops], amounts, legs, energy, metres, seconds, earliest, latest)
        return Table(self.shifts[slot], *columns).take(valid)

    @property
    def tests_wind(self) -> bool:
        return self.instance.robustness.matters(self.terms.cap(Goal.RESISTANCE))

    def sturdy(self, slot: Ints, stops: Ints, amounts: Floats) -> Bools:
        """Whether each sortie stands the wind that it must."""
        cap = self.terms.cap(Goal.RESISTANCE)
        return self.instance.robustness.admits(self.shifts[slot], self.nodes[stops], amounts, cap)

    def _reachable(self) -> Bools:
        out, back = self.legs.least_seconds
        start, span = self.start[:, None], self.span[:, None]
        arrival = np.maximum(out, self.opens - start)
        reachable: Bools = (
            (self.nodes > 0)
            & (self.least_amount <= np.minimum(self.payload[:, None], self._wanted))
            & (arrival <= self.closes - start)
            & (arrival + self.instance.mission.stop_time + back <= span)
            & (np.add(*self.legs.least_energy) <= (self.battery - self.stop_energy)[:, None])
            & (self.quotas.cluster[self.period[:, None], self.cluster] > 0)
        )
        if self.instance.robustness.detours_never_help:
            slot, node = np.nonzero(reachable)
            reachable[slot, node] = self.sturdy(slot, node[:, None], self.least_amount[node, None])
        return reachable

    @property
    def _wanted(self) -> Floats:
        return np.asarray(self.kept.missing[self.nodes] + self.instance.crumb)
