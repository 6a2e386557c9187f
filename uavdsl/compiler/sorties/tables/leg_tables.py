"""Every leg between some nodes, for several shifts at once."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from uavdsl.arrays import Floats, Ints
from uavdsl.compiler.sorties.tables.instance import Instance
from uavdsl.flight.legs import NEVER
from uavdsl.flight.power import hover_speed_of, lift_power_of


class LegTables:
    """Nodes are numbered by their place in `nodes`, and shifts, as slots, by theirs in `shifts`.

    Shifts with the same fleet and weather share a table. No leg leads from cluster to cluster.
    """

    def __init__(self, instance: Instance, nodes: Ints, shifts: Ints) -> None:
        self._instance, self._nodes = instance, nodes
        by_slot = [instance.legs(shift) for shift in shifts.tolist()]
        numbers = {legs: number for number, legs in enumerate(dict.fromkeys(by_slot))}
        self._legs = list(numbers)
        self.table_of: Ints = np.array([numbers[legs] for legs in by_slot], dtype=np.int64)
        self._mass = np.array([legs.fleet.empty_mass for legs in self._legs])
        self._air = np.array([x.weather.air_density * x.fleet.width**2 for x in self._legs])

        # By table, head and tail: sorties are grown backwards, so a head is given.
        shape = (len(self._legs), len(nodes), len(nodes))
        self.seconds: Ints = np.empty(shape, dtype=np.int64)
        self._drag, self._time, self._airspeed = np.empty((3, *shape))
        varies = any(legs.airspeed_varies for legs in self._legs)
        self._slowest = np.empty(shape) if varies else None
        for number, legs in enumerate(self._legs):
            terms = legs.terms(nodes[None, :], nodes[:, None])
            self.seconds[number], self._drag[number] = terms.seconds, terms.drag_energy
            self._time[number], self._airspeed[number] = terms.time, terms.airspeed
            if self._slowest is not None:
                self._slowest[number] = terms.slowest
        cluster = instance.cluster[nodes]
        barred = (cluster[:, None] != cluster) & (nodes[:, None] > 0) & (nodes > 0)
        barred[1:, 1:] |= np.eye(len(nodes) - 1, dtype=bool)
        self.seconds[:, barred], self._drag[:, barred] = NEVER, np.inf
        self.metres: Floats = instance.physics.network.length(nodes[None, :], nodes[:, None])

    def fly(self, slot: Ints, tail: Ints, head: Ints, cargo: Floats) -> tuple[Ints, Floats]:
        """Seconds and joules. The arguments broadcast."""
        table, size = self.table_of[slot], len(self._nodes)
        index = (table * size + head) * size + tail
        mass, air = self._mass[table] + cargo, self._air[table]
        lift = lift_power_of(mass, air, self._airspeed.take(index))
        energy = self._drag.take(index) + self._time.take(index) * lift
        if self._slowest is not None:
            slow = (self._slowest.take(index) < hover_speed_of(mass, air)) & np.isfinite(energy)
            if slow.any():
                picked = (array[slow] for array in np.broadcast_arrays(table, tail, head, cargo))
                energy[slow] = self._energy_by_table(*picked)
        return self.seconds.take(index), energy

    @cached_property
    def least_seconds(self) -> tuple[Floats, Floats]:
        """By slot and node: lower bounds on the way out from the base, and on the way back."""
        return self._shortest(self.seconds)

    @cached_property
    def least_energy(self) -> tuple[Floats, Floats]:
        """The same for energy, flying empty."""
        if self._slowest is not None:
            return self._shortest(self._drag)
        tables = zip(self._drag, self._time, self._mass, self._air, self._airspeed, strict=True)
        return self._shortest(drag + time * lift_power_of(*rest) for drag, time, *rest in tables)

    def _shortest(self, cost: Iterable[Floats | Ints]) -> tuple[Floats, Floats]:
        """In wind, or round an obstacle, the direct leg is not always the cheapest way."""
        found = np.empty((2, len(self._legs), len(self._nodes)))
        for number, table in enumerate(cost):
            for way, matrix in enumerate((table, table.T)):
                least = matrix[:, 0].astype(float)
                while ((better := (matrix + least).min(axis=1)) < least * (1 - 1e-12)).any():
                    least = np.minimum(least, better)
                found[way, number] = least * (1 - 1e-9)
        return found[0][self.table_of], found[1][self.table_of]

    def _energy_by_table(self, table: Ints, tail: Ints, head: Ints, cargo: Floats) -> Floats:
        energy = np.empty(len(table))
        for number in np.unique(table).tolist():
            own = table == number
            ends = self._nodes[tail[own]], self._nodes[head[own]]
            energy[own] = self._legs[number].energy(*ends, cargo[own])
        return energy
