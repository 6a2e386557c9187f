"""Sizes the fleet at one base of a working day, so that a simple dispatcher serves everyone.

Whenever a UAV is free, it takes the most urgent parcel that is there, and others close to it.
Where that would be too late, the fleet gets one more UAV.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uavdsl.flight.power import power_model
from uavdsl.flight.routes import load_profile
from uavdsl.flight.wind import fly_straight
from uavdsl.language import limits
from uavdsl.mission import STANDARD_AIR_DENSITY, Fleet, Strategy, Wind
from uavdsl.study.generator.drawing import Place, Site, nearest
from uavdsl.study.generator.recipe import Recipe
from uavdsl.study.generator.sizing import battery_for, flyable_winds

_NEIGHBOURS_TRIED = 4
_GIVING_WAY = 60
"""The seconds that a sortie is taken to wait for the traffic."""


class _Cost(NamedTuple):
    """Of a sortie, with each leg in the worst of the winds."""

    seconds: float
    energy: float
    cargo: float
    last_takeoff: float


def day_fleets(
    recipe: Recipe, bases: Sequence[Place], sites: Sequence[Site], winds: Sequence[Wind]
) -> list[Fleet]:
    """One for each base, to serve the customers that are nearest to it."""
    dispatchers = {base: _Dispatcher(recipe, base, winds) for base in bases}
    own: dict[Place, list[Site]] = {base: [] for base in bases}
    alone = []
    for site in sites:
        base = nearest(bases, site)
        cost = dispatchers[base].cost([site])
        if cost.cargo <= recipe.fleet.payload and cost.last_takeoff >= site.release:
            own[base].append(site)
            alone.append(cost.energy)
    fleet = recipe.fleet
    if not recipe.battery:
        fleet = replace(fleet, battery=battery_for(fleet, max(alone, default=0)))
    if recipe.uavs:
        counts = [len(range(number, recipe.uavs, len(bases))) for number in range(len(bases))]
    else:
        counts = [dispatchers[base].uavs(own[base], fleet.usable_energy) for base in bases]
    return [replace(fleet, count=min(count, limits.MAX_UAVS_PER_FLEET)) for count in counts]


class _Dispatcher:
    def __init__(self, recipe: Recipe, base: Place, winds: Sequence[Wind]) -> None:
        self._recipe, self._fleet, self._base = recipe, recipe.fleet, base
        self._winds = flyable_winds(recipe, winds)
        self._power = power_model(self._fleet, STANDARD_AIR_DENSITY)

    def uavs(self, sites: Sequence[Site], usable_energy: float) -> int:
        costs = {site: self.cost([site]) for site in sites}
        due = {site: c.last_takeoff for site, c in costs.items() if c.energy <= usable_energy}
        waiting, free_at = sorted(due, key=due.__getitem__), [0.0]
        while waiting:
            if free_at[0] > due[waiting[0]]:
                heapq.heappush(free_at, waiting[0].release)
            takeoff = max(free_at[0], min(site.release for site in waiting))
            tour = self._tour([s for s in waiting if s.release <= takeoff], takeoff, usable_energy)
            busy = self.cost(tour).seconds + (self._fleet.turnaround or 0) + _GIVING_WAY
            heapq.heapreplace(free_at, takeoff + busy)
            waiting = [site for site in waiting if site not in tour]
        return len(free_at)

    def _tour(self, ready: list[Site], takeoff: float, usable_energy: float) -> list[Site]:
        urgent, *others = ready
        tour = [urgent]
        others.sort(key=lambda site: math.hypot(site.x - urgent.x, site.y - urgent.y))
        for site in others[:_NEIGHBOURS_TRIED]:
            cost = self.cost([*tour, site])
            fits = cost.cargo <= self._fleet.payload and cost.energy <= usable_energy
            if fits and takeoff <= cost.last_takeoff:
                tour.append(site)
        return tour

    def cost(self, tour: Sequence[Site]) -> _Cost:
        recipe, stay = self._recipe, self._recipe.usual.stop_time
        legs = np.diff([self._base, *((site.x, site.y) for site in tour), self._base], axis=0)
        demands, pickups = np.array([(site.demand, site.pickup) for site in tour]).T
        cargo = load_profile(demands + pickups, pickups)
        airspeed, times = fly_straight(
            Strategy(recipe.strategy), self._fleet.speed, legs, self._winds
        )
        energy = (self._power.cruise(airspeed, cargo) * times).max(axis=0).sum()
        arrivals = np.cumsum(np.ceil(times).max(axis=0) + stay) - stay
        deadlines = [*(site.by for site in tour), recipe.day_length]
        return _Cost(arrivals[-1], energy, cargo.max(), (deadlines - arrivals).min())
