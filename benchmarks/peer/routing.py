"""A mission as PyVRP can see it: a profile for each fleet and weather, costed at half load."""

import math
import time
from typing import Any, NamedTuple

import numpy as np
import pyvrp

from uavdsl.arrays import Ints
from uavdsl.flight.sortie import Flight, Physics
from uavdsl.mission import Fleet, Goal, Mission, Weather

# PyVRP's penalties have a fixed range, so costs and loads are scaled to suit it.
_MEAN_ROUND_TRIP = 10_000
_MEAN_PRIZE = 30 * _MEAN_ROUND_TRIP
_LEAST_CAPACITY = 100
_FORBIDDEN = 10**8
_SHARE_TO_SERVE_ALL = 0.3
_INFEASIBLE_COST = 2**62


class _Profile(NamedTuple):
    costs: Ints
    seconds: Ints
    battery: int
    """In the unit of the costs."""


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
    """Routes that leave as their windows open, and the time at which the first were found.

    PyVRP searches best when every visit is required, so prizes come only if that fails.
    """
    mission = physics.mission
    payload = max(fleet.payload for fleet in mission.fleets)
    nodes = [n for n, customer in enumerate(mission.customers, 1) if 0 < customer.demand <= payload]
    if not nodes:
        return [], time.monotonic()
    lift = sum(fleet.count * fleet.payload for fleet in mission.fleets) * len(mission.windows)
    may_serve_all = sum(mission.customers[node - 1].demand for node in nodes) <= lift
    for required in (True, False) if may_serve_all else (False,):
        data = _problem(physics, nodes, required=required)
        now = time.monotonic()
        share = _SHARE_TO_SERVE_ALL if required else 1
        stop = _Stop(deadline, now + share * (deadline - now))
        best = pyvrp.solve(data, stop, seed, collect_stats=False).best
        if best.is_feasible():
            flights = [_flight(mission, nodes, route) for route in best.routes()]
            return flights, stop.found_at or time.monotonic()
    return [], None


def _problem(physics: Physics, nodes: list[int], *, required: bool) -> pyvrp.ProblemData:
    mission = physics.mission
    customers = [mission.customers[node - 1] for node in nodes]
    loads, capacities = _loads([c.demand for c in customers], [f.payload for f in mission.fleets])
    mean_worth = sum(c.priority * c.demand for c in customers) / len(customers)
    clients = [
        pyvrp.Client(
            location=node,
            delivery=[load],
            service_duration=mission.stop_time,
            tw_early=customer.hours[0] if customer.hours else 0,
            tw_late=customer.hours[1] if customer.hours else mission.windows[-1].end,
            prize=round(_MEAN_PRIZE * customer.priority * customer.demand / mean_worth)
            * (not required),
            required=required,
        )
        for node, customer, load in zip(nodes, customers, loads, strict=True)
    ]
    profiles = _profiles(physics)
    vehicles = [
        pyvrp.VehicleType(
            num_available=fleet.count,
            capacity=[capacity],
            tw_early=window.start,
            tw_late=window.end,
            max_distance=profiles[fleet, window.weather].battery,
            profile=list(profiles).index((fleet, window.weather)),
        )
        for window in mission.windows
        for fleet, capacity in zip(mission.fleets, capacities, strict=True)
    ]
    # PyVRP's stubs give its matrices a type that no array has.
    costs: list[Any] = [profile.costs for profile in profiles.values()]
    durations: list[Any] = [profile.seconds for profile in profiles.values()]
    return pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in physics.network.positions.tolist()],
        clients,
        [pyvrp.Depot(0)],
        vehicles,
        costs,
        durations,
    )


def _loads(demands: list[float], payloads: list[float]) -> tuple[list[int], list[int]]:
    """Whole numbers, rounded so that what fits in them fits in kilograms."""
    loads = [math.ceil(mass * 1000 - 1e-6) for mass in demands]
    capacities = [math.floor(mass * 1000 + 1e-6) for mass in payloads]
    unit = math.gcd(*loads, *capacities)
    factor = math.ceil(_LEAST_CAPACITY * unit / max(capacities))
    return [n // unit * factor for n in loads], [n // unit * factor for n in capacities]


def _profiles(physics: Physics) -> dict[tuple[Fleet, Weather], _Profile]:
    mission = physics.mission
    numbers = np.arange(len(mission.nodes))
    tail, head = numbers[:, None], numbers[None, :]
    by_distance = next((g for g in mission.goals if not g.maximized), None) is Goal.DISTANCE
    profiles: dict[tuple[Fleet, Weather], _Profile] = {}
    scale = 0.0
    for w, window in enumerate(mission.windows):
        for f, fleet in enumerate(mission.fleets):
            if (fleet, window.weather) in profiles:
                continue
            legs, cargo = physics.legs(f, w), fleet.payload / 2
            seconds, joules = legs.fly(tail, head, cargo)
            costs, battery = joules + legs.stop_energy(cargo) * (head > 0), fleet.usable_energy
            flyable = np.isfinite(costs)
            if by_distance:
                # A route has one cost, so the battery becomes a range at the mean consumption.
                metres = physics.network.length(tail, head)
                battery *= metres[flyable].sum() / (costs[flyable].sum() or 1)
                costs = np.where(flyable, metres, np.inf)
            trips = (costs[0] + costs[:, 0])[1:]
            if not scale and (trips := trips[np.isfinite(trips) & (trips > 0)]).size:
                scale = _MEAN_ROUND_TRIP / trips.mean()
            whole = np.where(flyable, np.rint(costs * (scale or 1)), _FORBIDDEN).astype(np.int64)
            seconds = np.minimum(seconds, _FORBIDDEN)
            np.fill_diagonal(whole, 0)
            np.fill_diagonal(seconds, 0)
            limit = min(int(battery * scale), _FORBIDDEN - 1)
            profiles[fleet, window.weather] = _Profile(whole, seconds, limit)
    return profiles


def _flight(mission: Mission, nodes: list[int], route: pyvrp.Route) -> Flight:
    window, fleet = divmod(route.vehicle_type(), len(mission.fleets))
    stops = tuple(nodes[activity.idx] for activity in route if activity.is_client())
    amounts = tuple(mission.customers[node - 1].demand for node in stops)
    return Flight(window, fleet, mission.windows[window].start, stops, amounts)
