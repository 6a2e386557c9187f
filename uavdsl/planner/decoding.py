"""From the decisions of a formulation to a Plan, with every figure from the exact physics."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from uavdsl.flight.roster import assign_uavs, duty, uavs_needed
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.flight.wind_limits import SortieLimits, wind_limits
from uavdsl.mission import Goal
from uavdsl.optimiser.goals import SHORTFALLS, Ranking, Values, frailty_of
from uavdsl.planner.told import Told, keep_uavs
from uavdsl.plans import Plan, Sortie, Stop, WindLimit
from uavdsl.plans.clock import timestamp
from uavdsl.tolerances import STRONGEST_WIND
from uavdsl.verifier.deliveries import mass_tolerance

_REMEMBERED_FLIGHTS = 20_000
_REMEMBERED_PLANS = 8


@dataclass(frozen=True)
class Candidate:
    """A plan that a formulation has offered."""

    flights: tuple[Flight, ...]
    """By window, then by take-off."""
    uavs: tuple[int, ...]
    """The number of each flight's UAV within its fleet."""
    values: Values
    """As costs. The frailty is 0 unless resistance is a goal."""
    missing: Mapping[int, float]
    """The kilograms that each customer lacks, by node number, for those that lack any."""
    by_solver: bool


class Decoder:
    """Works out the figures of plans, and remembers those of their flights."""

    def __init__(self, physics: Physics, told: Told | None = None) -> None:
        self._physics, self._mission, self._told = physics, physics.mission, told
        self._commitments = physics.commitments
        self._ranking = Ranking(physics.mission, physics.commitments)
        self._customers = dict(enumerate(self._mission.customers, len(self._mission.bases)))
        self._tolerance = mass_tolerance(physics.mission)
        self._log = lru_cache(_REMEMBERED_FLIGHTS)(physics.log)
        self._least_limits = lru_cache(_REMEMBERED_PLANS)(
            lambda routes: wind_limits(physics, list(routes), least_only=True)
        )

    def candidate(self, flights: Sequence[Flight], *, by_solver: bool) -> Candidate:
        """The flights with their UAVs and their value in every goal."""
        mission = self._mission
        ordered = tuple(sorted(flights, key=lambda f: (f.window, f.takeoff, f.fleet, f.stops)))
        logs = [self._log(flight) for flight in ordered]
        landings = [int(log.arrivals[-1]) for log in logs]
        missing = self._missing(ordered)
        uavs, needed = self._uavs(ordered)
        lacking = [(self._customers[node].priority, mass) for node, mass in missing.items()]
        waits = (
            self._customers[node].priority * (arrival - self._customers[node].release)
            for flight, log in zip(ordered, logs, strict=True)
            for node, arrival in zip(flight.stops, log.arrivals.tolist(), strict=False)
        )
        resistance = (
            self.resistance(ordered) if Goal.RESISTANCE in mission.goals else STRONGEST_WIND
        )
        values = {
            Goal.SATISFACTION: math.fsum(priority * mass for priority, mass in lacking),
            Goal.ORDERS: math.fsum(priority for priority, _ in lacking),
            Goal.WAITING: math.fsum(waits),
            Goal.ENERGY: math.fsum(log.energy for log in logs),
            Goal.DISTANCE: math.fsum(log.metres.sum() for log in logs),
            Goal.FLIGHT_TIME: sum(landings) - sum(int(flight.takeoff) for flight in ordered),
            Goal.MAKESPAN: max([self._commitments.last_landing, *landings]),
            Goal.SORTIES: len(ordered),
            Goal.UAVS: needed,
            Goal.RESISTANCE: float(frailty_of(resistance)),
        }
        return Candidate(ordered, uavs, values, missing, by_solver)

    def resistance(self, flights: Sequence[Flight]) -> float:
        """The least vMIN. Flying nothing resists any wind."""
        return min((each.v_min for each in self._limits_of(flights)), default=STRONGEST_WIND)

    def wind_to_fly_by(self, flights: Sequence[Flight]) -> WindLimit | None:
        """The least of any flight."""
        return min((each.fly_by for each in self._limits_of(flights)), default=None)

    def _limits_of(self, flights: Sequence[Flight]) -> list[SortieLimits]:
        return self._least_limits(frozenset(replace(flight, takeoff=0) for flight in flights))

    def stated(self, goal: Goal, cost: float) -> float:
        """For the whole day, as the plan file has it. Frailty stays as it is."""
        if goal in SHORTFALLS:
            return round(max(self._ranking.percent(goal, cost), 0.0), 9)
        cost += self._commitments.spent.get(goal, 0)
        return round(cost / 1000 if goal is Goal.ENERGY else cost, 3)

    def plan(self, candidate: Candidate) -> Plan:
        """The sorties and the totals; what is proven about them is for the caller to add."""
        stated = {goal: self.stated(goal, value) for goal, value in candidate.values.items()}
        return Plan(
            mission=self._mission.name,
            satisfaction_percent=stated[Goal.SATISFACTION],
            energy_kj=stated[Goal.ENERGY],
            distance_m=stated[Goal.DISTANCE],
            flight_time_s=stated[Goal.FLIGHT_TIME],
            makespan_s=stated[Goal.MAKESPAN],
            start=timestamp(self._mission.start, 0),
            sorties=tuple(map(self._sortie, candidate.flights, candidate.uavs)),
            _lists_unserved=False,
            _mission=self._mission,
        )

    def _uavs(self, flights: Sequence[Flight]) -> tuple[tuple[int, ...], int]:
        """The number of each flight's UAV, and the fewest UAVs that could fly them all."""
        mission, numbers, total = self._mission, dict[int, int](), 0
        wishes = self._told.wishes(flights) if self._told else []
        for fleet in range(len(mission.fleets)):
            own = {n: flight for n, flight in enumerate(flights) if flight.fleet == fleet}
            duties = [
                duty(
                    mission, fleet, f.window, f.takeoff, int(self._log(f).arrivals[-1]) - f.takeoff
                )
                for f in own.values()
            ]
            total += (needed := uavs_needed(duties + self._commitments.duties(fleet)))
            size = mission.fleets[fleet].count
            count = needed if Goal.UAVS in mission.goals else size
            if self._told:
                ready = {u: x for (f, u), x in self._commitments.ready.items() if f == fleet}
                dealt = keep_uavs(duties, [wishes[n] for n in own], ready, size, count)
            elif mission.has_turnaround:
                dealt = assign_uavs(duties, count)
            else:
                dealt = [n - duties.index(d) for n, d in enumerate(duties)]
            numbers.update(zip(own, dealt, strict=True))
        return tuple(numbers[n] + 1 for n in range(len(flights))), total

    def _missing(self, flights: Sequence[Flight]) -> dict[int, float]:
        missing = {node: customer.mass for node, customer in self._customers.items()}
        for flight in flights:
            for node, amount in zip(flight.stops, flight.amounts, strict=True):
                missing[node] -= float(amount)
        return {node: mass for node, mass in missing.items() if mass > self._tolerance}

    def _sortie(self, flight: Flight, uav: int) -> Sortie:
        mission, log = self._mission, self._log(flight)
        *arrivals, landing = log.arrivals.tolist()
        customers = (self._customers[node] for node in flight.stops)
        calls = zip(customers, arrivals, flight.amounts, strict=True)
        return Sortie(
            window=mission.windows[flight.window].name,
            fleet=mission.fleets[flight.fleet].name,
            uav=uav,
            takeoff_s=int(flight.takeoff),
            landing_s=landing,
            takeoff_time=timestamp(mission.start, int(flight.takeoff)),
            landing_time=timestamp(mission.start, landing),
            energy_kj=round(log.energy / 1000, 3),
            distance_m=round(float(log.metres.sum()), 3),
            stops=tuple(
                Stop(
                    node=customer.name,
                    arrival_s=arrival,
                    arrival_time=timestamp(mission.start, arrival),
                    delivered_kg=stated_mass(customer.demand if customer.pickup else amount),
                    collected_kg=stated_mass(customer.pickup)
                    if self._physics.has_pickups
                    else None,
                )
                for customer, arrival, amount in calls
            ),
        )


def stated_mass(kilograms: float) -> float:
    """Drops the float noise of a sum, and keeps every digit of a pound."""
    return float(f"{kilograms:.14g}")
