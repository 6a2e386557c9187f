"""A mission as PyVRP can see it: a vehicle type for each shift, with a reload for a turnaround."""

import math
import time
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import pyvrp

from benchmarks.peer.profiles import FORBIDDEN, MEAN_ROUND_TRIP, Shift, profiles_of, shifts_of
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.mission import Customer, Goal, Mission

_MEAN_PRIZE = 30 * MEAN_ROUND_TRIP
_LEAST_CAPACITY = 100
_SHARE_TO_SERVE_ALL = 0.3
_INFEASIBLE_COST = 2**62


class _Stop:
    """Ends the search at the deadline, or at `patience` if nothing is feasible by then."""

    def __init__(self, deadline: float, patience: float) -> None:
        self._deadline = deadline
        self._patience = patience
        self.found_at: float | None = None

    def __call__(self, best_cost: float) -> bool:
        now = time.monotonic()
        if self.found_at is None and best_cost < _INFEASIBLE_COST:
            self.found_at = now
        return now >= (self._deadline if self.found_at else self._patience)


def best_routes(physics: Physics, deadline: float, seed: int) -> tuple[list[Flight], float | None]:
    """Routes with no thought of separation, and the time at which the first were found.

    PyVRP searches best when every visit is required, so prizes come only if that fails.
    """
    mission, shifts = physics.mission, shifts_of(physics)
    payload = max(fleet.payload for fleet in mission.fleets)
    numbered = enumerate(mission.customers, len(mission.bases))
    orders = {n: c for n, c in numbered if 0 < max(c.demand, c.pickup) <= payload}
    orders = {n: c for n, c in orders.items() if c.release <= _hours(mission, c)[1]}
    if not (orders and shifts):
        return [], time.monotonic()
    lift = sum(fleet.count * fleet.payload for fleet in mission.fleets) * len(mission.windows)
    may_serve_all = mission.has_turnaround or sum(c.demand for c in orders.values()) <= lift
    for required in (True, False) if may_serve_all else (False,):
        data = _problem(physics, shifts, orders, required=required)
        now = time.monotonic()
        share = _SHARE_TO_SERVE_ALL if required else 1
        stop = _Stop(deadline, now + share * (deadline - now))
        best = pyvrp.solve(data, stop, seed, collect_stats=False).best
        if best.is_feasible():
            flights = [
                f for route in best.routes() for f in _flights(mission, shifts, orders, route)
            ]
            return flights, stop.found_at or time.monotonic()
    return [], None


def worth(mission: Mission, customer: Customer) -> float:
    """What serving it adds to the first of the goals satisfaction and orders."""
    goal = next((g for g in mission.goals if g in (Goal.SATISFACTION, Goal.ORDERS)), None)
    return customer.priority * (1 if goal is Goal.ORDERS else customer.mass)


def _hours(mission: Mission, customer: Customer) -> tuple[int, int]:
    return customer.hours or (0, mission.windows[-1].end)


def _problem(
    physics: Physics, shifts: list[Shift], orders: dict[int, Customer], *, required: bool
) -> pyvrp.ProblemData:
    mission = physics.mission
    # A depot's service comes before each trip, the first too, and after the trip's release. So
    # PyVRP's clock runs ahead of ours by that time, in all but the releases.
    turnarounds = [fleet.turnaround or 0 for fleet in mission.fleets]
    ahead = max(turnarounds)
    masses = [mass for c in orders.values() for mass in (c.demand, c.pickup)]
    loads, capacities = _loads(masses, [fleet.payload for fleet in mission.fleets])
    mean_worth = sum(worth(mission, c) for c in orders.values()) / len(orders)
    clients = [
        pyvrp.Client(
            location=node,
            delivery=[delivery],
            pickup=[pickup],
            service_duration=mission.stop_time_at(customer),
            tw_early=_hours(mission, customer)[0] + ahead,
            tw_late=_hours(mission, customer)[1] + ahead,
            release_time=customer.release + ahead - min(turnarounds),
            prize=round(_MEAN_PRIZE * worth(mission, customer) / mean_worth) * (not required),
            required=required,
        )
        for (node, customer), delivery, pickup in zip(
            orders.items(), loads[::2], loads[1::2], strict=True
        )
    ]
    homes = list(zip(physics.network.base_of.tolist(), turnarounds, strict=True))
    depots = list(dict.fromkeys(homes))
    profiles, profile_of = profiles_of(physics, shifts)
    vehicles = []
    for (fleet, windows), profile in zip(shifts, profile_of, strict=True):
        depot = depots.index(homes[fleet])
        # PyVRP limits the distance of a whole route, and not that of each trip.
        limit = FORBIDDEN - 1 if mission.has_turnaround else profiles[profile].battery
        vehicles.append(
            pyvrp.VehicleType(
                num_available=mission.fleets[fleet].count,
                capacity=[capacities[fleet]],
                start_depot=depot,
                end_depot=depot,
                reload_depots=[depot] * mission.has_turnaround,
                tw_early=mission.windows[windows[0]].start + ahead - turnarounds[fleet],
                tw_late=mission.windows[windows[-1]].end + ahead,
                max_distance=limit,
                profile=profile,
            )
        )
    # PyVRP's stubs give its matrices a type that no array has.
    costs: list[Any] = [profile.costs for profile in profiles]
    durations: list[Any] = [profile.seconds for profile in profiles]
    return pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in physics.network.positions.tolist()],
        clients,
        [pyvrp.Depot(base, service_duration=seconds) for base, seconds in depots],
        vehicles,
        costs,
        durations,
    )


def _loads(masses: list[float], payloads: list[float]) -> tuple[list[int], list[int]]:
    """Whole numbers, rounded so that what fits in them fits in kilograms."""
    loads = [math.ceil(mass * 1000 - 1e-6) for mass in masses]
    capacities = [math.floor(mass * 1000 + 1e-6) for mass in payloads]
    unit = math.gcd(*loads, *capacities)
    factor = math.ceil(_LEAST_CAPACITY * unit / max(capacities))
    return [n // unit * factor for n in loads], [n // unit * factor for n in capacities]


def _flights(
    mission: Mission, shifts: list[Shift], orders: dict[int, Customer], route: pyvrp.Route
) -> Iterator[Flight]:
    """One for each trip, in the first window of the shift, at about PyVRP's time."""
    (fleet, windows), nodes = shifts[route.vehicle_type()], list(orders)
    ahead = max(each.turnaround or 0 for each in mission.fleets)
    for _, (start, *visits) in groupby(route, lambda activity: activity.trip):
        if stops := tuple(nodes[visit.idx] for visit in visits if visit.is_client()):
            amounts = tuple(orders[node].mass for node in stops)
            yield Flight(windows[0], fleet, start.end_time - ahead, stops, amounts)
