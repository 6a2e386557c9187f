"""From the decisions of a formulation to a Plan, with every figure from the exact physics."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from uavdsl.flight.resistance import v_min
from uavdsl.flight.sortie import Flight, FlightLog, Physics
from uavdsl.flight.tracks import padded
from uavdsl.mission import Goal, Mission
from uavdsl.plans import Plan, Sortie, Stop
from uavdsl.plans.clock import timestamp
from uavdsl.tolerances import STRONGEST_WIND
from uavdsl.verifier.deliveries import mass_tolerance

_REMEMBERED_FLIGHTS = 20_000


@dataclass(frozen=True)
class Candidate:
    flights: tuple[Flight, ...]
    """By window, then by take-off."""
    values: Mapping[Goal, float]
    """In SI units, and satisfaction in percent. Resistance is there only if it is a goal."""
    missing: Mapping[int, float]
    """The kilograms that each customer lacks, by node number, for those that lack any."""
    by_solver: bool


class Decoder:
    def __init__(self, physics: Physics) -> None:
        self._physics = physics
        self._mission = physics.mission
        self._tolerance = mass_tolerance(physics.mission)
        self._log = lru_cache(_REMEMBERED_FLIGHTS)(physics.log)
        self._v_min: dict[Flight, float] = {}

    def candidate(self, flights: Sequence[Flight], *, by_solver: bool) -> Candidate:
        ordered = tuple(sorted(flights, key=lambda f: (f.window, f.takeoff, f.fleet, f.stops)))
        logs = [self._log(flight) for flight in ordered]
        landings = [int(log.arrivals[-1]) for log in logs]
        missing = self._missing(ordered)
        values = {
            Goal.SATISFACTION: _satisfaction(self._mission, missing),
            Goal.ENERGY: math.fsum(log.energy for log in logs),
            Goal.DISTANCE: math.fsum(log.metres.sum() for log in logs),
            Goal.FLIGHT_TIME: sum(landings) - sum(int(flight.takeoff) for flight in ordered),
            Goal.MAKESPAN: max(landings, default=0),
            Goal.SORTIES: len(ordered),
            Goal.UAVS: _uavs(ordered),
        }
        if Goal.RESISTANCE in self._mission.goals:
            values[Goal.RESISTANCE] = self.resistance(ordered)
        return Candidate(ordered, values, missing, by_solver)

    def resistance(self, flights: Sequence[Flight]) -> float:
        """The least vMIN. Flying nothing resists any wind."""
        routes = {replace(flight, takeoff=0) for flight in flights}
        if len(self._v_min) > _REMEMBERED_FLIGHTS:
            self._v_min.clear()
        # Of a window, only the air density matters.
        batches: dict[tuple[int, float], list[Flight]] = {}
        for route in routes - self._v_min.keys():
            density = self._mission.windows[route.window].weather.air_density
            batches.setdefault((route.fleet, density), []).append(route)
        for batch in batches.values():
            found = v_min(self._physics, batch[0].fleet, batch[0].window, *padded(batch))
            self._v_min.update(zip(batch, found.tolist(), strict=True))
        return min((self._v_min[route] for route in routes), default=STRONGEST_WIND)

    def plan(self, candidate: Candidate) -> Plan:
        """The sorties and the totals; what is proven about them is for the caller to add."""
        launched: Counter[tuple[int, int]] = Counter()
        sorties = []
        for flight in candidate.flights:
            launched[flight.window, flight.fleet] += 1
            uav = launched[flight.window, flight.fleet]
            sorties.append(_sortie(self._mission, flight, self._log(flight), uav))
        stated = {goal: as_stated(goal, value) for goal, value in candidate.values.items()}
        return Plan(
            mission=self._mission.name,
            satisfaction_percent=stated[Goal.SATISFACTION],
            energy_kj=stated[Goal.ENERGY],
            distance_m=stated[Goal.DISTANCE],
            flight_time_s=stated[Goal.FLIGHT_TIME],
            makespan_s=stated[Goal.MAKESPAN],
            start=timestamp(self._mission.start, 0),
            sorties=tuple(sorties),
            _lists_unserved=False,
            _mission=self._mission,
        )

    def _missing(self, flights: Sequence[Flight]) -> dict[int, float]:
        missing = [0.0, *(customer.demand for customer in self._mission.customers)]
        for flight in flights:
            for node, amount in zip(flight.stops, flight.amounts, strict=True):
                missing[node] -= float(amount)
        return {node: mass for node, mass in enumerate(missing) if mass > self._tolerance}


def as_stated(goal: Goal, value: float) -> float:
    """A goal's value in the unit and to the digits of the plan file."""
    if goal is Goal.ENERGY:
        return round(value / 1000, 3)
    return round(value, 9 if goal is Goal.SATISFACTION else 3)


def stated_mass(kilograms: float) -> float:
    """Drops the float noise of a sum, and keeps every digit of a pound."""
    return float(f"{kilograms:.14g}")


def _sortie(mission: Mission, flight: Flight, log: FlightLog, uav: int) -> Sortie:
    *arrivals, landing = log.arrivals.tolist()
    return Sortie(
        window=mission.windows[flight.window].name,
        fleet=mission.fleets[flight.fleet].name,
        uav=uav,
        takeoff_s=int(flight.takeoff),
        landing_s=landing,
        takeoff_time=timestamp(mission.start, int(flight.takeoff)),
        landing_time=timestamp(mission.start, landing),
        energy_kj=as_stated(Goal.ENERGY, log.energy),
        distance_m=as_stated(Goal.DISTANCE, float(log.metres.sum())),
        stops=tuple(
            Stop(
                node=(mission.customers[node - 1] if node else mission.base).name,
                arrival_s=arrival,
                arrival_time=timestamp(mission.start, arrival),
                delivered_kg=stated_mass(amount),
            )
            for node, arrival, amount in zip(flight.stops, arrivals, flight.amounts, strict=True)
        ),
    )


def _satisfaction(mission: Mission, missing: Mapping[int, float]) -> float:
    customers = mission.customers
    wanted = math.fsum(customer.priority * customer.demand for customer in customers)
    lacking = math.fsum(customers[node - 1].priority * mass for node, mass in missing.items())
    return 100 * (1 - lacking / wanted) if wanted else 100.0


def _uavs(flights: Sequence[Flight]) -> int:
    most: Counter[int] = Counter()
    for (fleet, _), count in Counter((f.fleet, f.window) for f in flights).items():
        most[fleet] = max(most[fleet], count)
    return most.total()
