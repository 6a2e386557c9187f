"""Sizes what a recipe leaves open, so that a simple plan serves everyone.

That plan sweeps around the base. Its sorties keep to sectors of their own, so they never cross,
and each can be flown in every wind of the mission.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from uavdsl.flight.power import power_model
from uavdsl.flight.routes import load_profile
from uavdsl.flight.wind import Winds, fly_straight
from uavdsl.language import limits
from uavdsl.mission import STANDARD_AIR_DENSITY, Fleet, Strategy, Wind
from uavdsl.study.generator.drawing import Site
from uavdsl.study.generator.recipe import Recipe

_BATTERY_STEP = 100_000
_WINDOW_STEP = 100
_LONGEST_SORTIE = 86_400
_SHARE_OF_WINDOW = 0.75
"""What a sortie with several stops may take of a given window; the rest staggers take-offs."""


class Sizes(NamedTuple):
    fleet: Fleet
    windows: int
    window_length: int


class _Cost(NamedTuple):
    """Of a sortie, in the worst of the winds."""

    seconds: float
    energy: float


def size(recipe: Recipe, sites: Sequence[Site], winds: Sequence[Wind]) -> Sizes:
    sweep = _Sweep(recipe, winds)
    shuttles, rests = _full_loads(recipe, sites)
    if not recipe.battery:
        sweep.grow_battery([*shuttles, *rests])
    # Shuttles to one customer meet head-on, so they fly in waves, one after another.
    waves = 1 + max(shuttles.values(), default=0)
    tours = sweep.tours(rests)
    sorties = max(len(tours) + sum(shuttles.values()), 1)
    flown = [*tours, *([site] for site in shuttles if sweep.fits([site]))]
    longest = math.ceil(max((sweep.cost(tour).seconds for tour in flown), default=1))
    gap = max(recipe.usual.stop_time, recipe.usual.takeoff_interval)

    most_at_once = recipe.uavs or limits.MAX_UAVS_PER_FLEET
    if recipe.window_length:
        spare = int(recipe.window_length) - waves * (longest + gap)
        most_at_once = min(most_at_once, 1 + max(spare // gap, 0))
    usual_windows = 1 if recipe.uavs else math.ceil(math.sqrt(sorties) / 2)
    windows = recipe.windows or min(
        max(math.ceil(sorties / most_at_once), usual_windows, len(recipe.wind)), limits.MAX_WINDOWS
    )
    at_once = min(math.ceil(sorties / windows), limits.MAX_UAVS_PER_FLEET)
    uavs = recipe.uavs or at_once
    needed = waves * (longest + gap) + gap * min(uavs, at_once)
    length = int(recipe.window_length or _round_up(needed, _WINDOW_STEP))
    return Sizes(replace(sweep.fleet, count=uavs), windows, length)


def flyable_winds(recipe: Recipe, winds: Sequence[Wind]) -> Winds:
    """As a column. A wind that no UAV can fly against grounds its windows, whatever their size."""
    holds_ground = recipe.strategy == Strategy.CONSTANT_GROUND_SPEED
    flyable = [wind.vector for wind in winds if holds_ground or wind.speed < recipe.fleet.speed]
    return np.array([[complex(*wind)] for wind in flyable] or [[0j]])


def battery_for(fleet: Fleet, energy: float) -> float:
    """The fleet's own, or a round figure that gives so much above the reserve."""
    return max(fleet.battery, _round_up(energy / (1 - fleet.reserve), _BATTERY_STEP))


def _full_loads(recipe: Recipe, sites: Sequence[Site]) -> tuple[dict[Site, int], list[Site]]:
    """The number of full loads for each demand that needs some, and what is then left over."""
    payload = recipe.fleet.payload
    if not recipe.split:
        return {}, [site for site in sites if site.demand <= payload]
    load = math.floor(payload / recipe.split + 1e-9) * recipe.split
    shuttles, rests = {}, []
    for site in sites:
        if trips := max(math.ceil((site.demand - payload) / load - 1e-9), 0):
            shuttles[site._replace(demand=load)] = trips
        rests.append(site._replace(demand=site.demand - trips * load))
    return shuttles, rests


class _Sweep:
    def __init__(self, recipe: Recipe, winds: Sequence[Wind]) -> None:
        self.fleet = recipe.fleet
        self._recipe = recipe
        self._strategy = Strategy(recipe.strategy)
        self._winds = flyable_winds(recipe, winds)

    def grow_battery(self, sites: Sequence[Site]) -> None:
        costs = (self.cost([site]) for site in sites)
        most = max((cost.energy for cost in costs if cost.seconds < _LONGEST_SORTIE), default=0)
        self.fleet = replace(self.fleet, battery=battery_for(self.fleet, most))

    def tours(self, sites: Sequence[Site]) -> list[list[Site]]:
        tours: list[list[Site]] = []
        for site in sorted(sites, key=_angle):
            narrow = bool(tours) and _angle(site) - _angle(tours[-1][0]) < math.pi
            if narrow and self.fits([*tours[-1], site]):
                tours[-1].append(site)
            elif self.fits([site]):
                tours.append([site])
        return tours

    def fits(self, tour: Sequence[Site]) -> bool:
        if sum(site.demand for site in tour) > self.fleet.payload + 1e-9:
            return False
        cost = self.cost(tour)
        share = _SHARE_OF_WINDOW if len(tour) > 1 else 1
        allowed = (self._recipe.window_length or _LONGEST_SORTIE) * share
        return cost.energy <= self.fleet.usable_energy and cost.seconds <= allowed

    def cost(self, tour: Sequence[Site]) -> _Cost:
        stops = sorted(tour, key=lambda site: math.hypot(site.x, site.y))
        legs = np.diff([(0, 0), *((site.x, site.y) for site in stops), (0, 0)], axis=0)
        cargo = load_profile(np.array([site.demand for site in stops]))
        airspeed, times = fly_straight(self._strategy, self.fleet.speed, legs, self._winds)
        energy = power_model(self.fleet, STANDARD_AIR_DENSITY).cruise(airspeed, cargo) * times
        waiting = len(stops) * self._recipe.usual.stop_time
        return _Cost(np.ceil(times).sum(axis=1).max() + waiting, energy.sum(axis=1).max())


def _angle(site: Site) -> float:
    return math.atan2(site.y, site.x)


def _round_up(value: float, step: int) -> int:
    return math.ceil(value / step) * step
