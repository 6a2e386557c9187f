"""What the seed decides.

Each matter has a random stream of its own, so that a sweep over one parameter leaves the rest
of the mission as it is. Only `random()` is used, whose sequence Python promises to keep.
"""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import count
from random import Random
from statistics import NormalDist
from typing import NamedTuple

from uavdsl.mission import Wind
from uavdsl.study.generator.recipe import Recipe

_TOWNS = 4
_TOWN_SPREAD = 0.12
"""The standard deviation around a town's centre, as a share of half the area's side."""
_WINDS = 6
_WIND_SPEEDS = (6, 12)
_DAY_WIND_SPEEDS = (2, 8)
_ORDERS_FOR_A_BASE = 500
_SHARE_WITH_PICKUP = 0.25
_STEPS_OF_A_DAY = 120
"""Releases and deadlines fall on these: in ten hours, every five minutes."""
_STEPS_TO_DELIVER = (12, 18, 24)

Place = tuple[int, int]


class Site(NamedTuple):
    """Metres east and north of the centre, kilograms, and seconds."""

    x: int
    y: int
    demand: float
    priority: int = 1
    pickup: float = 0
    release: int = 0
    by: int = 0
    """0 for no deadline."""


def draw_sites(recipe: Recipe) -> list[Site]:
    demands, priorities = _stream(recipe, "demands"), _stream(recipe, "priorities")
    sites: list[Site] = []
    rays = set()
    for x, y in _positions(recipe):
        # No two lie on one ray from the base, so that sorties in different sectors never meet.
        divisor = math.gcd(x, y)
        if divisor and (ray := (x // divisor, y // divisor)) not in rays:
            rays.add(ray)
            priority = _between(priorities, 1, recipe.priorities)
            sites.append(Site(x, y, _demand(demands, recipe), priority))
        if len(sites) == recipe.customers:
            break
    return sites


def day_bases(recipe: Recipe) -> list[Place]:
    """One at the centre, or several on a ring halfway out. Each has a UAV."""
    number = min(math.ceil(recipe.customers / _ORDERS_FOR_A_BASE + 0.5), recipe.uavs or math.inf)
    radius = _half_side(recipe) / 2 if number > 1 else 0
    ring = (cmath.rect(radius, math.tau * turn / number) for turn in range(int(number)))
    return [(round(at.real), round(at.imag)) for at in ring]


def nearest(bases: Sequence[Place], site: Site) -> Place:
    return min(bases, key=lambda base: math.dist(base, (site.x, site.y)))


def draw_orders(recipe: Recipe, bases: Sequence[Place]) -> Iterator[Site]:
    """The sites of a day. A far one comes earlier, and has longer, if it would be out of reach."""
    pickups, times = _stream(recipe, "pickups"), _stream(recipe, "times")
    step = max(recipe.day_length // _STEPS_OF_A_DAY, 1)
    for site in draw_sites(recipe):
        pickup = _demand(pickups, recipe) * (pickups.random() < _SHARE_WITH_PICKUP)
        metres = math.dist(nearest(bases, site), (site.x, site.y))
        # No drawn wind takes more than half the speed.
        way = math.ceil((2 * metres / recipe.fleet.speed + recipe.usual.stop_time) / step)
        latest = recipe.day_length // step - max(*_STEPS_TO_DELIVER, 2 * way)
        release = _between(times, 0, max(latest, 0))
        allowed = _STEPS_TO_DELIVER[_between(times, 0, len(_STEPS_TO_DELIVER) - 1)]
        by = min((release + max(allowed, way)) * step, recipe.day_length)
        yield site._replace(pickup=pickup, release=release * step, by=by)


def draw_day_winds(recipe: Recipe) -> tuple[Wind, ...]:
    """Unless they are given, each window's wind is a little off the one before."""
    if recipe.wind:
        return recipe.wind[: recipe.windows]
    stream, (least, most) = _stream(recipe, "winds"), _DAY_WIND_SPEEDS
    winds = [Wind(_between(stream, least, most), _between(stream, 0, 359))]
    while len(winds) < (recipe.windows or 0):
        speed = round(winds[-1].speed + _between(stream, -15, 15) / 10, 1)
        bearing = winds[-1].from_bearing + _between(stream, -25, 25)
        winds.append(Wind(min(max(speed, least), most), bearing % 360))
    return tuple(winds)


def draw_winds(recipe: Recipe) -> tuple[Wind, ...]:
    """The windows take these in turn."""
    stream = _stream(recipe, "winds")
    winds = recipe.wind or tuple(
        Wind(_between(stream, *_WIND_SPEEDS), 10 * _between(stream, 0, 35)) for _ in range(_WINDS)
    )
    return winds[: recipe.windows]


def _half_side(recipe: Recipe) -> int:
    return math.floor(math.sqrt(recipe.area or recipe.usual.area) * 500)


def _positions(recipe: Recipe) -> Iterator[tuple[int, int]]:
    stream = _stream(recipe, "positions")
    half = _half_side(recipe)
    if recipe.layout == "uniform":
        while True:
            yield _between(stream, -half, half), _between(stream, -half, half)
    inner = half * 3 // 4
    towns = [
        [NormalDist(_between(stream, -inner, inner), half * _TOWN_SPREAD) for _ in "xy"]
        for _ in range(_TOWNS)
    ]
    for turn in count():
        x, y = (round(axis.inv_cdf(stream.random() or 0.5)) for axis in towns[turn % _TOWNS])
        if max(abs(x), abs(y)) <= half:
            yield x, y


def _demand(stream: Random, recipe: Recipe) -> float:
    """A round figure: a multiple of 1, 2 or 5 times a power of ten above the least."""
    least, most = recipe.demand or recipe.usual.demand
    spread = round(most - least, 6)
    if not spread:
        return least
    power = 10.0 ** math.floor(math.log10(spread / 4))
    step = max(
        factor * power for factor in (1, 2, 5) if factor == 1 or factor * power * 4 <= spread
    )
    return round(least + step * _between(stream, 0, math.floor(spread / step + 1e-9)), 6)


def _between(stream: Random, least: int, most: int) -> int:
    return least + math.floor(stream.random() * (most - least + 1))


def _stream(recipe: Recipe, matter: str) -> Random:
    return Random(f"{recipe.seed} {matter}")
